#include "job_specs.h"

#include "specs.h"
#include "values.h"

namespace framereel::binding {
namespace {

Origin toOrigin(Napi::Value value) {
  const auto from = value.As<Napi::Object>();
  return {optionalOf(from["use"], toTrackUse), small(from["graph"]), small(from["graphOutput"])};
}

GraphSpec toGraphSpec(Napi::Value value) {
  const auto from = value.As<Napi::Object>();
  return {text(from["description"]), text(from["scalerFlags"]), listOf(from["inputs"], toOrigin),
          flag(from["toneMapsFirst"]), flag(from["retimes"])};
}

StreamSpec toStreamSpec(Napi::Value value) {
  using Wish = StreamSpec::Wish;
  const auto from = value.As<Napi::Object>();
  StreamSpec stream{toOrigin(from["origin"])};
  for (const AVMediaType type :
       {AVMEDIA_TYPE_VIDEO, AVMEDIA_TYPE_AUDIO, AVMEDIA_TYPE_SUBTITLE, AVMEDIA_TYPE_ATTACHMENT}) {
    if (text(from["type"]) == av_get_media_type_string(type)) stream.type = type;
  }
  const std::string wish = text(from["wish"]);
  stream.output = small(from["output"]);
  stream.wish = wish == "copy" ? Wish::kCopy : wish == "encode" ? Wish::kEncode : Wish::kAny;
  stream.encoder = toCodecSpec(from["encoder"]);
  stream.cutEncoder = toCodecSpec(from["cutEncoder"]);
  stream.filter = text(from["filter"]);
  stream.bitstreamFilters = text(from["bitstreamFilters"]);
  stream.labels.metadata = toOptions(from["metadata"]);
  stream.labels.codecTag = static_cast<uint32_t>(integer(from["codecTag"]));
  stream.labels.disposition = small(from["disposition"]);
  stream.rotation = optionalOf(from["rotation"], small);
  stream.endless = flag(from["endless"]);
  stream.maxFrames = integer(from["maxFrames"], INT64_MAX);
  stream.sameAs = optionalOf(from["sameAs"], small);
  return stream;
}

RenditionSpec toRenditionSpec(Napi::Value value, Running& running) {
  const auto from = value.As<Napi::Object>();
  const auto toOutput = [&](Napi::Value item) {
    const auto given = item.As<Napi::Object>();
    Output output{toOutputSpec(given["output"]), text(given["target"])};
    if (const auto stream = optionalOf(given["stream"], small)) output.spec.sink = running.sinkTo(*stream);
    return output;
  };
  return {listOf(from["outputs"], toOutput),     listOf(from["streams"], toStreamSpec), listOf(from["chapters"], toCue),
          microseconds(from["maxTime"], kNever), integer(from["maxBytes"], INT64_MAX),  flag(from["shortest"]),
          microseconds(from["expectedDuration"])};
}

}  // namespace

InputSpec toInputSpec(Napi::Value value, Running& running) {
  const auto from = value.As<Napi::Object>();
  const auto toPart = [&](Napi::Value item) {
    const auto part = item.As<Napi::Object>();
    const auto sameAs = optionalOf(part["sameAs"], small);
    return InputSpec::Part{sameAs ? Source{} : toSource(part["source"], &running), sameAs, microseconds(part["start"]),
                           microseconds(part["end"], kNever), optionalOf(part["title"], text)};
  };
  InputSpec input{listOf(from["parts"], toPart), flag(from["joined"]), flag(from["fitsMismatches"]),
                  flag(from["copiesChanges"])};
  input.decode = flag(from["decode"]);
  input.measure = flag(from["measure"]);
  return input;
}

JobSpec toJobSpec(Napi::Value value, Running& running) {
  const auto from = value.As<Napi::Object>();
  return {listOf(from["graphs"], toGraphSpec),
          listOf(from["renditions"], [&](Napi::Value rendition) { return toRenditionSpec(rendition, running); })};
}

RemuxSpec toRemuxSpec(Napi::Object from) {
  return {{toSource(from["source"])},
          {toOutputSpec(from["output"]), text(from["target"])},
          listOf(from["chapters"], toCue),
          listOf(from["captions"], toCue),
          toCodecSpec(from["cutEncoder"])};
}

PicturesSpec toPicturesSpec(Napi::Object from, Running& running) {
  const auto toTimes = [](Napi::Value list) {
    return listOf(list, [](Napi::Value time) { return microseconds(time); });
  };
  return {toSource(from["source"], &running),
          optionalOf(from["at"], toTimes),
          microseconds(from["every"]),
          flag(from["keyframes"]),
          microseconds(from["start"]),
          microseconds(from["end"], kNever),
          {small(from["width"]), small(from["height"])},
          toCodecSpec(from["encoder"])};
}

}  // namespace framereel::binding

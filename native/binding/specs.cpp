#include "specs.h"

#include "image/frame.h"

namespace framereel::binding {
namespace {

Options toOptions(Napi::Value value) {
  return listOf(value, [](Napi::Value entry) {
    const auto pair = entry.As<Napi::Array>();
    return std::make_pair(text(pair.Get(0u)), text(pair.Get(1u)));
  });
}

AVRational toRational(Napi::Value value) {
  if (value.IsUndefined()) return {0, 1};
  const auto object = value.As<Napi::Object>();
  return {static_cast<int>(integer(object["num"])), static_cast<int>(integer(object["den"]))};
}

int small(Napi::Value value) { return static_cast<int>(integer(value)); }
std::vector<double> toNumbers(Napi::Value value) {
  return listOf(value, [](Napi::Value item) { return number(item); });
}

CodecSpec toCodecSpec(Napi::Value value) {
  CodecSpec spec;
  if (value.IsUndefined()) return spec;
  const auto from = value.As<Napi::Object>();
  const Napi::Value variableRate = from["variableRate"];
  spec.name = text(from["name"]);
  spec.options = toOptions(from["options"]);
  spec.format = text(from["format"]);
  spec.sampleRate = small(from["sampleRate"]);
  spec.channels = small(from["channels"]);
  spec.rate = toRational(from["rate"]);
  spec.displayAspect = toRational(from["displayAspect"]);
  if (!variableRate.IsUndefined())
    spec.pacing = flag(variableRate) ? CodecSpec::Pacing::kVariable : CodecSpec::Pacing::kConstant;
  if (from.Has("scalerFlags")) spec.scalerFlags = text(from["scalerFlags"]);
  spec.keyframeSeconds = toNumbers(from["keyframeSeconds"]);
  spec.keyframeExpression = text(from["keyframeExpression"]);
  spec.toneMapFirst = flag(from["toneMapFirst"]);
  spec.pass = small(from["pass"]);
  spec.passLog = text(from["passLog"]);
  return spec;
}

SourceLimits toLimits(Napi::Value value) {
  SourceLimits limits;
  if (value.IsUndefined()) return limits;
  const auto from = value.As<Napi::Object>();
  return {static_cast<int64_t>(std::min(number(from["pixels"], 1e15), 1e15)),
          microseconds(from["duration"], limits.duration), microseconds(from["gap"], limits.gap)};
}

TrackUse toTrackUse(Napi::Value value) {
  const auto use = value.As<Napi::Object>();
  return {small(use["input"]),         small(use["track"]),
          microseconds(use["start"]),  microseconds(use["end"], kNever),
          microseconds(use["offset"]), microseconds(use["loopUntil"])};
}

AudioPlan toAudioPlan(Napi::Value value) {
  const auto from = value.As<Napi::Object>();
  return {optionalOf(from["source"], toSource),
          toTrackUse(from),
          small(from["sampleRate"]),
          small(from["channels"]),
          toCodecSpec(from["encoder"]),
          text(from["filter"]),
          toOptions(from["metadata"]),
          flag(from["shortest"]),
          microseconds(from["skipped"]),
          microseconds(from["maxLag"], kNever)};
}

Output toOutput(Napi::Value value) {
  const auto from = value.As<Napi::Object>();
  return {toOutputSpec(from["output"]), text(from["target"]), listOf(from["streams"], small)};
}

Transcoding toTranscoding(Napi::Value value) {
  if (value.IsUndefined()) return {};
  const auto from = value.As<Napi::Object>();
  return {toCodecSpec(from["encoder"]), text(from["filter"]),        flag(from["always"]),
          flag(from["drop"]),           toOptions(from["metadata"]), flag(from["copy"])};
}

StreamSpec toStreamSpec(Napi::Value value) {
  const auto from = value.As<Napi::Object>();
  return {optionalOf(from["use"], toTrackUse),
          small(from["graphOutput"]),
          toCodecSpec(from["encoder"]),
          text(from["filter"]),
          {toOptions(from["metadata"]),
           {},
           {0, 1},
           static_cast<uint32_t>(integer(from["codecTag"])),
           small(from["disposition"])},
          optionalOf(from["rotation"], small),
          {flag(from["endless"]), integer(from["maxFrames"], INT64_MAX)},
          toCodecSpec(from["fallback"])};
}

}  // namespace

Frame toImage(Napi::Value value) {
  const auto bytes = value.As<Napi::Uint8Array>();
  Frame image;
  image.assign(readImageHeader(bytes.Data(), bytes.ByteLength()), bytes.Data(), bytes.ByteLength());
  return image;
}

Size toSize(Napi::Value value) {
  if (value.IsUndefined()) return {};
  const auto object = value.As<Napi::Object>();
  const int64_t width = integer(object["width"]), height = integer(object["height"]);
  checkSizeLimits(width, height);
  return {static_cast<int>(width), static_cast<int>(height)};
}

Cue toCue(Napi::Value value) {
  const auto cue = value.As<Napi::Object>();
  return {text(cue["text"]), integer(cue["start"]), integer(cue["end"])};
}

Source toSource(Napi::Value value) {
  const auto from = value.As<Napi::Object>();
  const Napi::Value bytes = from["bytes"];
  return {text(from["path"]),
          text(from["name"]),
          bytes.IsUndefined() ? nullptr : std::make_shared<const Bytes>(bytesOf(bytes)),
          toRational(from["rate"]),
          toLimits(from["limits"]),
          flag(from["salvage"])};
}

PacketStream toPacketStream(Napi::Value value) {
  const auto from = value.As<Napi::Object>();
  const AVCodecDescriptor* codec = avcodec_descriptor_get_by_name(text(from["codec"]).c_str());
  if (!codec) throw Error(code::kNotInBuild, "This build does not know the codec " + text(from["codec"]));
  PacketStream stream{codec->id, toSize(from["size"]), small(from["sampleRate"]), small(from["channels"]),
                      bytesOf(from["description"])};
  stream.primaries = static_cast<AVColorPrimaries>(integer(from["primaries"], stream.primaries));
  stream.transfer = static_cast<AVColorTransferCharacteristic>(integer(from["transfer"], stream.transfer));
  stream.matrix = static_cast<AVColorSpace>(integer(from["matrix"], stream.matrix));
  if (const Napi::Value full = from["fullRange"]; !full.IsUndefined())
    stream.range = flag(full) ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
  stream.displayAspect = toRational(from["displayAspect"]);
  stream.rotation = small(from["rotation"]);
  return stream;
}

OutputSpec toOutputSpec(Napi::Value value) {
  const auto spec = value.As<Napi::Object>();
  return {text(spec["format"]),
          text(spec["path"]),
          {},
          toOptions(spec["options"]),
          toOptions(spec["metadata"]),
          toOptions(spec["videoMetadata"]),
          static_cast<uint32_t>(integer(spec["codecTag"])),
          {text(spec["scratchName"]), text(spec["lockPath"]), listOf(spec["staged"], text)}};
}

Plan toPlan(Napi::Value value) {
  const auto from = value.As<Napi::Object>();
  const auto encoder = from.Get("encoder").As<Napi::Object>();
  const std::string fit = text(from["fit"]);
  Plan plan;
  plan.rate = toRational(from["rate"]);
  plan.rateIsDefault = flag(from["rateIsDefault"]);
  plan.variableRate = flag(from["variableRate"]);
  plan.size = toSize(from["size"]);
  plan.fit = fit == "cover" ? Fit::kCover : fit == "fill" ? Fit::kFill : Fit::kContain;
  plan.stretchTo = toSize(from["stretchTo"]);
  plan.displayAspect = toRational(from["displayAspect"]);
  plan.filter = text(from["filter"]);
  plan.scalerFlags = text(from["scalerFlags"]);
  plan.encoder = {text(encoder["name"]), text(encoder["pixelFormat"]), toOptions(encoder["options"]),
                  flag(encoder["cheapRepeats"])};
  plan.keyframeSeconds = toNumbers(from["keyframeSeconds"]);
  plan.keyframeExpression = text(from["keyframeExpression"]);
  plan.audio = optionalOf(from["audio"], toAudioPlan);
  plan.packets = flag(from["packets"]);
  plan.videoPackets = optionalOf(from["videoPackets"], toPacketStream);
  plan.audioPackets = optionalOf(from["audioPackets"], toPacketStream);
  plan.skipSeconds = number(from["skipSeconds"]);
  plan.maxSeconds = number(from["maxSeconds"], -1);
  plan.maxFrames = integer(from["maxFrames"], -1);
  plan.maxBytes = integer(from["maxBytes"], -1);
  plan.output = toOutputSpec(from["output"]);
  plan.target = text(from["target"]);
  plan.finishingPath = text(from["finishingPath"]);
  plan.live = flag(from["live"]);
  plan.spoolPath = text(from["spoolPath"]);
  plan.spoolNote = text(from["spoolNote"]);
  return plan;
}

RemuxSpec toRemuxSpec(Napi::Value value) {
  const auto from = value.As<Napi::Object>();
  std::vector<Source> sources;
  const auto toInput = [&](Napi::Value item) {
    const auto input = item.As<Napi::Object>();
    const auto sameAs = optionalOf(input["sameAs"], small);
    sources.push_back(sameAs ? Source(sources.at(*sameAs)) : toSource(input["source"]));
    return RemuxInput{sources.back(), optionalOf(input["title"], text), microseconds(input["start"]),
                      microseconds(input["end"], kNever)};
  };
  return {listOf(from["inputs"], toInput), toOutput(from),
          listOf(from["chapters"], toCue), listOf(from["subtitles"], toCue),
          flag(from["fitMismatches"]),     flag(from["dropSubtitles"]),
          toTranscoding(from["video"]),    toTranscoding(from["audio"])};
}

static std::shared_ptr<const Media> takeInspected(Napi::Value value) {
  const auto from = value.As<Napi::Object>();
  Media media = std::move(*from.Get("handle").As<Napi::External<Media>>().Data());
  media.source = toSource(from["source"]);
  return std::make_shared<const Media>(std::move(media));
}

MuxSpec toMuxSpec(Napi::Value value) {
  const auto from = value.As<Napi::Object>();
  return {listOf(from["inputs"], takeInspected),
          text(from["graph"]),
          text(from["scalerFlags"]),
          listOf(from["graphInputs"], toTrackUse),
          listOf(from["streams"], toStreamSpec),
          listOf(from["outputs"], toOutput),
          listOf(from["chapters"], toCue),
          {microseconds(from["limit"], kNever), integer(from["maxBytes"], INT64_MAX), flag(from["shortest"])},
          microseconds(from["expectedDuration"])};
}

}  // namespace framereel::binding

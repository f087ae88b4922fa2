#include "specs.h"

#include "image/frame.h"
#include "running.h"
#include "values.h"

namespace framereel::binding {
namespace {

std::vector<double> toNumbers(Napi::Value value) {
  return listOf(value, [](Napi::Value item) { return number(item); });
}

SourceLimits toLimits(Napi::Value value) {
  SourceLimits limits;
  if (value.IsUndefined()) return limits;
  const auto from = value.As<Napi::Object>();
  return {static_cast<int64_t>(std::min(number(from["pixels"], 1e15), 1e15)),
          microseconds(from["duration"], limits.duration), microseconds(from["gap"], limits.gap)};
}

AudioPlan toAudioPlan(Napi::Value value) {
  const auto from = value.As<Napi::Object>();
  return {optionalOf(from["source"], [](Napi::Value source) { return toSource(source); }),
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

}  // namespace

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
  spec.maxRate = toRational(from["maxRate"]);
  spec.countsFrames = flag(from["countsFrames"]);
  spec.asFfmpeg = flag(from["asFfmpeg"]);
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

TrackUse toTrackUse(Napi::Value value) {
  const auto use = value.As<Napi::Object>();
  return {small(use["input"]),         small(use["track"]),
          microseconds(use["start"]),  microseconds(use["end"], kNever),
          microseconds(use["offset"]), microseconds(use["loopUntil"])};
}

Source toSource(Napi::Value value, Running* running) {
  const auto from = value.As<Napi::Object>();
  Source source{text(from["path"]), text(from["name"])};
  if (!from.Get("bytes").IsUndefined()) source.bytes = std::make_shared<const Bytes>(bytesOf(from["bytes"]));
  if (const auto reader = optionalOf(from["reader"], small); reader && running) {
    source.fetch = running->fetchFrom(*reader);
    source.size = integer(from["size"], kNever);
  }
  source.demuxer = text(from["demuxer"]);
  source.demuxerOptions = toOptions(from["demuxerOptions"]);
  source.videoDecoderOptions = toOptions(from["videoDecoderOptions"]);
  source.imageSequence = flag(from["imageSequence"]);
  source.rate = toRational(from["rate"]);
  source.forcesRate = flag(from["forcesRate"]);
  source.videoTimeScale = number(from["videoTimeScale"], 1);
  source.otherTimeScale = number(from["otherTimeScale"], 1);
  source.rotation = optionalOf(from["rotation"], small);
  source.autorotate = optionalOf(from["autorotate"], flag).value_or(true);
  source.limits = toLimits(from["limits"]);
  source.salvage = flag(from["salvage"]);
  return source;
}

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
  return {
      text(spec["format"]),
      text(spec["path"]),
      {},
      toOptions(spec["options"]),
      toOptions(spec["metadata"]),
      toOptions(spec["videoMetadata"]),
      static_cast<uint32_t>(integer(spec["codecTag"])),
      {text(spec["scratchName"]), text(spec["lockPath"]), listOf(spec["staged"], text), flag(spec["reportsFiles"])}};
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

}  // namespace framereel::binding

#include "values.h"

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

Napi::Value toChapters(Napi::Env env, const std::vector<Cue>& cues) {
  return toArray(env, cues, [&](const Cue& cue) {
    auto chapter = Napi::Object::New(env);
    chapter["title"] = cue.text;
    chapter["start"] = cue.start;
    chapter["end"] = cue.end;
    return chapter;
  });
}

}  // namespace

Size toSize(Napi::Value value) {
  if (value.IsUndefined()) return {};
  const auto object = value.As<Napi::Object>();
  const int64_t width = integer(object["width"]), height = integer(object["height"]);
  checkSizeLimits(width, height);
  return {static_cast<int>(width), static_cast<int>(height)};
}

std::vector<Cue> toCues(Napi::Value value) {
  return listOf(value, [](Napi::Value item) {
    const auto cue = item.As<Napi::Object>();
    return Cue{text(cue["text"]), integer(cue["start"]), integer(cue["end"])};
  });
}

OutputSpec toOutputSpec(Napi::Value value) {
  const auto spec = value.As<Napi::Object>();
  return {text(spec["format"]),
          text(spec["path"]),
          {},
          toOptions(spec["options"]),
          toOptions(spec["metadata"]),
          toOptions(spec["videoMetadata"]),
          static_cast<uint32_t>(integer(spec["codecTag"]))};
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
  plan.keyFrameSeconds = listOf(from["keyFrameSeconds"], [](Napi::Value time) { return number(time); });
  plan.keyFrameExpression = text(from["keyFrameExpression"]);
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
  const auto spec = value.As<Napi::Object>();
  const auto toInput = [](Napi::Value item) {
    const auto input = item.As<Napi::Object>();
    const Napi::Value title = input["title"];
    return RemuxInput{text(input["path"]), title.IsUndefined() ? std::nullopt : std::optional(text(title))};
  };
  return {listOf(spec["inputs"], toInput), toOutputSpec(spec["output"]), text(spec["target"]),
          toCues(spec["chapters"]),        toCues(spec["captions"]),     flag(spec["salvage"])};
}

Napi::Value toJs(Napi::Env env, const std::vector<std::string>& strings) {
  return toArray(env, strings, [](const std::string& item) { return item; });
}

Napi::Value toJs(Napi::Env env, const Options& options) {
  return toArray(env, options, [&](const auto& option) { return toJs(env, std::vector{option.first, option.second}); });
}

Napi::Value toJs(Napi::Env env, double value) { return Napi::Number::New(env, value); }

Napi::Object toJs(Napi::Env env, Size size) {
  auto object = Napi::Object::New(env);
  object["width"] = size.width;
  object["height"] = size.height;
  return object;
}

Napi::Object toJs(Napi::Env env, const TrackTotals& totals) {
  auto object = toJs(env, totals.size);
  object["duration"] = totals.milliseconds;
  object["frames"] = totals.frames;
  return object;
}

Napi::Value toJs(Napi::Env env, const SessionResult& result) {
  auto object = toJs(env, result.totals);
  object["badFrames"] = result.badFrames;
  object["droppedFrames"] = result.droppedFrames;
  return object;
}

Napi::Value toJs(Napi::Env env, const RemuxResult& result) {
  auto object = toJs(env, TrackTotals{result.size, result.milliseconds, result.frames});
  object["chapters"] = toChapters(env, result.chapters);
  return object;
}

Napi::Value toJs(Napi::Env env, const Summary& summary) {
  auto object = toJs(env, TrackTotals{summary.size(), summary.milliseconds(), summary.frames});
  object["format"] = summary.format;
  object["codec"] = avcodec_get_name(summary.video().parameters->codec_id);
  object["frameRate"] = av_q2d(summary.rate);
  object["chapters"] = toChapters(env, summary.chapters);
  object["metadata"] = toJs(env, summary.metadata);
  return object;
}

Napi::Error toJs(Napi::Env env, const Error& error) {
  auto object = Napi::Error::New(env, error.what());
  object.Set("code", error.code);
  object.Set("subject", error.subject);
  return object;
}

}  // namespace framereel::binding

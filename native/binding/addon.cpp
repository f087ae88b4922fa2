#include <napi.h>

#include "core/catalog.h"
#include "core/library_fault.h"
#include "core/log.h"
#include "display.h"
#include "encode/graph_flow.h"
#include "image/blank.h"
#include "jobs.h"
#include "results.h"
#include "specs.h"
#include "subtitles/subtitle_file.h"
#include "workers.h"
#include "writer.h"

namespace framereel::binding {
namespace {

using Arguments = const Napi::CallbackInfo&;

Napi::Value packetFacts(Arguments info) {
  const auto bytes = info[1].As<Napi::Uint8Array>();
  const PacketFacts facts = factsOf(toPacketStream(info[0]), bytes.Data(), bytes.ByteLength());
  auto object = Napi::Object::New(info.Env());
  object["picture"] = facts.picture;
  object["key"] = facts.key;
  object["continues"] = facts.continues;
  return object;
}

Napi::Value describeGraph(Arguments info) {
  const Napi::Env env = info.Env();
  const FilterGraph graph(text(info[0]), "bicubic");
  const auto padsToJs = [&](const AVFilterInOut* pad, bool input) {
    auto pads = Napi::Array::New(env);
    for (; pad; pad = pad->next) {
      auto object = Napi::Object::New(env);
      object["label"] = pad->name ? pad->name : "";
      object["type"] = isAudioPad(*pad, input) ? "audio" : "video";
      pads[pads.Length()] = object;
    }
    return pads;
  };
  auto object = Napi::Object::New(env);
  object["inputs"] = padsToJs(graph.inputs(), true);
  object["outputs"] = padsToJs(graph.outputs(), false);
  const GraphFlow flow = flowOf(graph, listOf(info[1], flag));
  object["endless"] = toArray(env, flow.endless, [](bool endless) { return endless; });
  object["holder"] = flow.holder;
  object["retimes"] = flow.retimes;
  return object;
}

Napi::Value holds(Arguments info) {
  const OutputSpec output = toOutputSpec(info[0]);
  const AVCodecDescriptor* codec = avcodec_descriptor_get_by_name(text(info[1]).c_str());
  return Napi::Boolean::New(info.Env(), codec && canHold(output.format, output.path, output.options, codec->id));
}

Napi::Value traitsOf(Arguments info) { return toJs(info.Env(), formatOf(text(info[0]))); }

Napi::Value codecOf(Arguments info) {
  const AVCodec* encoder = avcodec_find_encoder_by_name(text(info[0]).c_str());
  return Napi::String::New(info.Env(), avcodec_get_name(encoder ? encoder->id : AV_CODEC_ID_NONE));
}

Napi::Value imageSize(Arguments info) {
  const auto bytes = info[0].As<Napi::Uint8Array>();
  return toJs(info.Env(), readImageHeader(bytes.Data(), bytes.ByteLength()).size);
}

Napi::Value isBlankImage(Arguments info) { return Napi::Boolean::New(info.Env(), isBlank(toImage(info[0]))); }

Napi::Value describe(Arguments info) {
  const Napi::Env env = info.Env();
  const Catalog catalog = describeBuild();
  std::vector<std::string> fastDecoders;
#ifdef FRAMEREEL_LIBDEFLATE
  fastDecoders.emplace_back("png");
#endif
  fastDecoders.emplace_back("jpeg");
  auto build = Napi::Object::New(env);
  build["versions"] = toJs(env, catalog.versions);
  build["encoders"] = toJs(env, catalog.encoders);
  build["audioEncoders"] = toJs(env, catalog.audioEncoders);
  build["decoders"] = toJs(env, catalog.decoders);
  build["muxers"] = toJs(env, catalog.muxers);
  build["filters"] = toJs(env, catalog.filters);
  build["pixelFormats"] = toJs(env, catalog.pixelFormats);
  build["fastDecoders"] = toJs(env, fastDecoders);
  build["simd"] = kernels().name;
  return build;
}

Napi::Value listOptions(Arguments info) {
  const Napi::Env env = info.Env();
  return toArray(env, (text(info[0]) == "encoder" ? encoderOptions : muxerOptions)(text(info[1])),
                 [&](const OptionInfo& option) {
                   auto object = Napi::Object::New(env);
                   object["name"] = option.name;
                   object["constants"] = toJs(env, option.constants);
                   return object;
                 });
}

Napi::Value listFilterOptions(Arguments info) {
  return toArray(info.Env(), filterOptions(text(info[0])), [&](const auto& names) { return toJs(info.Env(), names); });
}

Napi::Value mergeCaptions(Arguments info) {
  const std::vector<Cue> captions = tidySubtitles(listOf(info[0], toCue), integer(info[1]));
  return toArray(info.Env(), withoutOverlaps(captions),
                 [&](const Cue& cue) { return cueToJs(info.Env(), cue, "text"); });
}

Napi::Value findEncoder(Arguments info) {
  const AVCodec* codec = (text(info[1]) == "audio" ? findAudioEncoder : findVideoEncoder)(text(info[0]));
  return codec ? Napi::String::New(info.Env(), codec->name) : info.Env().Undefined();
}

Napi::Value guessMuxer(Arguments info) {
  const AVOutputFormat* muxer = av_guess_format(nullptr, text(info[0]).c_str(), nullptr);
  return muxer ? Napi::String::New(info.Env(), muxer->name) : info.Env().Undefined();
}

Napi::Value describeMuxer(Arguments info) {
  const AVOutputFormat* muxer = av_guess_format(text(info[0]).c_str(), nullptr, nullptr);
  if (!muxer) return info.Env().Undefined();
  auto object = Napi::Object::New(info.Env());
  object["opensFiles"] = static_cast<bool>(muxer->flags & AVFMT_NOFILE);
  object["codec"] = avcodec_get_name(muxer->video_codec);
  object["audioCodec"] = avcodec_get_name(muxer->audio_codec);
  object["subtitleCodec"] = avcodec_get_name(muxer->subtitle_codec);
  return object;
}

// ffmpeg's own reading of a rate, size, ratio, time or number, as one or two numbers. Undefined when it has none.
Napi::Value parse(Arguments info) {
  const auto numbers = parseValue(text(info[0]), text(info[1]));
  return numbers.empty() ? info.Env().Undefined() : toArray(info.Env(), numbers, [](double value) { return value; });
}

Napi::Value parseSubtitles(Arguments info) {
  const auto file = parseSubtitleFile(text(info[0]));
  if (!file) return info.Env().Undefined();
  auto object = Napi::Object::New(info.Env());
  object["format"] = file->format;
  object["text"] = file->text;
  return object;
}

void captureLog(Arguments info) { captureLibavLog(flag(info[0])); }
void windDown(Arguments info) { info.Env().GetInstanceData<Workers>()->windDown(); }

template <auto kFunction>
void add(Napi::Object exports, const char* name) {
  exports[name] = Napi::Function::New(
      exports.Env(), [](Arguments info) { return guarded(info.Env(), [&] { return kFunction(info); }); }, name);
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  catchLibraryFaults();
  env.SetInstanceData(std::make_unique<Workers>().release());
  exports["Writer"] = Writer::define(env);
#ifdef FRAMEREEL_XCB
  exports["Display"] = defineDisplay(env);
#endif
  add<startProbe>(exports, "probe");
  add<startIdentify>(exports, "identify");
  add<startRemux>(exports, "remux");
  add<startMux>(exports, "mux");
  add<startPictures>(exports, "pictures");
  add<startStore>(exports, "store");
  add<lockFile>(exports, "lockFile");
  add<createAppender>(exports, "createAppender");
  add<startAppend>(exports, "append");
  add<packetFacts>(exports, "packetFacts");
  add<describeGraph>(exports, "describeGraph");
  add<holds>(exports, "holds");
  add<traitsOf>(exports, "traitsOf");
  add<codecOf>(exports, "codecOf");
  add<imageSize>(exports, "imageSize");
  add<isBlankImage>(exports, "isBlank");
  add<describe>(exports, "describe");
  add<listOptions>(exports, "listOptions");
  add<listFilterOptions>(exports, "listFilterOptions");
  add<mergeCaptions>(exports, "mergeCaptions");
  add<findEncoder>(exports, "findEncoder");
  add<guessMuxer>(exports, "guessMuxer");
  add<describeMuxer>(exports, "describeMuxer");
  add<parse>(exports, "parse");
  add<parseSubtitles>(exports, "parseSubtitles");
  add<captureLog>(exports, "captureLog");
  add<windDown>(exports, "windDown");
  return exports;
}

}  // namespace

NODE_API_MODULE(framereel, initialize)

}  // namespace framereel::binding

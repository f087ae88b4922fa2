#include <napi.h>

#include "container/appender.h"
#include "core/catalog.h"
#include "core/log.h"
#include "values.h"
#include "workers.h"
#include "writer.h"

namespace framereel::binding {
namespace {

// Runs `job` on a thread of its own, and calls `receiver` with "finished" and its result or "failed" and its error.
template <typename Job>
void runJob(Napi::Value receiver, Job job) {
  const auto channel = Channel::open(receiver.As<Napi::Function>());
  const auto cancelled = std::make_shared<Cancelled>(false);
  const auto fail = [channel] {
    channel->close("failed", [error = currentError()](Napi::Env env) { return toJs(env, error).Value(); });
  };
  const auto work = [=] {
    try {
      const auto result = std::make_shared<decltype(job(*cancelled))>(job(*cancelled));
      channel->close("finished", [result](Napi::Env env) { return toJs(env, *result); });
    } catch (...) {
      fail();
    }
  };
  try {
    receiver.Env().GetInstanceData<Workers>()->start(work, {[] {}, [cancelled] { *cancelled = true; }});
  } catch (...) {
    fail();
  }
}

using SharedAppender = std::shared_ptr<Appender>;
using Arguments = const Napi::CallbackInfo&;

void probe(Arguments info) {
  runJob(info[1], [path = text(info[0])](const Cancelled& cancelled) { return summarize(path, false, cancelled); });
}

void join(Arguments info) {
  runJob(info[1], [spec = toRemuxSpec(info[0])](const Cancelled& cancelled) { return remux(spec, cancelled); });
}

Napi::Value createAppender(Arguments info) {
  auto appender = std::make_unique<SharedAppender>(std::make_shared<Appender>(toOutputSpec(info[0]), text(info[1])));
  const auto handle = Napi::External<SharedAppender>::New(
      info.Env(), appender.get(),
      [](Napi::Env, SharedAppender* collected) { std::default_delete<SharedAppender>()(collected); });
  appender.release();
  return handle;
}

// The caller waits for one append before it starts the next.
void append(Arguments info) {
  runJob(info[2], [appender = *info[0].As<Napi::External<SharedAppender>>().Data(),
                   clip = text(info[1])](const Cancelled& cancelled) { return appender->append(clip, cancelled); });
}

Napi::Value imageSize(Arguments info) {
  const auto bytes = info[0].As<Napi::Uint8Array>();
  return toJs(info.Env(), readImageHeader(bytes.Data(), bytes.ByteLength()).size);
}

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

Napi::Value findEncoder(Arguments info) {
  const AVCodec* codec = findVideoEncoder(text(info[0]));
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
  return object;
}

// ffmpeg's own reading of a rate, size, ratio, time or number, as one or two numbers. Undefined when it has none.
Napi::Value parse(Arguments info) {
  const auto numbers = parseValue(text(info[0]), text(info[1]));
  return numbers.empty() ? info.Env().Undefined() : toArray(info.Env(), numbers, [](double value) { return value; });
}

void captureLog(Arguments info) { captureLibavLog(flag(info[0])); }
void windDown(Arguments info) { info.Env().GetInstanceData<Workers>()->windDown(); }

template <auto kFunction>
void add(Napi::Object exports, const char* name) {
  exports[name] = Napi::Function::New(
      exports.Env(), [](Arguments info) { return guarded(info.Env(), [&] { return kFunction(info); }); }, name);
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  env.SetInstanceData(std::make_unique<Workers>().release());
  exports["Writer"] = Writer::define(env);
  add<probe>(exports, "probe");
  add<join>(exports, "remux");
  add<createAppender>(exports, "createAppender");
  add<append>(exports, "append");
  add<imageSize>(exports, "imageSize");
  add<describe>(exports, "describe");
  add<listOptions>(exports, "listOptions");
  add<findEncoder>(exports, "findEncoder");
  add<guessMuxer>(exports, "guessMuxer");
  add<describeMuxer>(exports, "describeMuxer");
  add<parse>(exports, "parse");
  add<captureLog>(exports, "captureLog");
  add<windDown>(exports, "windDown");
  return exports;
}

}  // namespace

NODE_API_MODULE(framereel, initialize)

}  // namespace framereel::binding

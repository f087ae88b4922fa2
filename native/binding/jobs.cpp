#include "jobs.h"

#include "core/file_lock.h"
#include "core/files.h"
#include "input/identify.h"
#include "job/appender.h"
#include "job/run.h"
#include "job_specs.h"
#include "output/staging.h"
#include "results.h"
#include "specs.h"
#include "values.h"

namespace framereel::binding {
namespace {

using SharedAppender = std::shared_ptr<Appender>;

template <typename Result>
Channel::MakeValue valueOf(Result result) {
  return [kept = std::make_shared<Result>(std::move(result))](Napi::Env env) { return toJs(env, *kept); };
}

// `prepare` reads the spec, and gives the work.
template <typename Prepare>
Napi::Value startJob(const Napi::CallbackInfo& info, Prepare prepare) {
  const auto running = std::make_shared<Running>(info[0]);
  return running->start(info[1], [work = prepare(info[0].As<Napi::Object>(), *running)] { return valueOf(work()); });
}

// The input must close on the job's thread, and not wait for JavaScript's.
template <typename Described>
Described withoutInput(Described described) {
  described.input = nullptr;
  return described;
}

}  // namespace

Napi::Value startProbe(const Napi::CallbackInfo& info) {
  return startJob(info, [](Napi::Object spec, Running& running) {
    return [source = toSource(spec["source"], &running), count = flag(spec["count"])] {
      const auto input = std::make_shared<Input>(source);
      Probed probed;
      if (count) probed.counted = withoutInput(summarize(input, false));
      probed.headers = withoutInput(readHeaders(input));
      return probed;
    };
  });
}

Napi::Value startIdentify(const Napi::CallbackInfo& info) {
  return startJob(info, [](Napi::Object spec, Running&) {
    return [start = toSource(spec["source"])] { return static_cast<double>(identify(start)); };
  });
}

Napi::Value startRemux(const Napi::CallbackInfo& info) {
  return startJob(info, [](Napi::Object spec, Running& running) {
    return [spec = toRemuxSpec(spec), &running] { return remux(spec, running.job()); };
  });
}

Napi::Value startMux(const Napi::CallbackInfo& info) {
  return startJob(info, [](Napi::Object spec, Running& running) {
    const auto toInput = [&](Napi::Value input) { return toInputSpec(input, running); };
    return [specs = listOf(spec["inputs"], toInput), &running] {
      std::vector<JobInput> inputs(specs.begin(), specs.end());
      std::vector<Media> headers;
      for (const JobInput& input : inputs) headers.push_back(withoutInput(*input.media));
      JobSpec plan;
      running.ask("plan", valueOf(std::move(headers)), [&](Napi::Value answer) { plan = toJobSpec(answer, running); });
      return run(inputs, plan, running.job());
    };
  });
}

Napi::Value startPictures(const Napi::CallbackInfo& info) {
  return startJob(info, [](Napi::Object spec, Running& running) {
    const auto send = [&running](const AVPacket& packet, Size size, int64_t time) {
      const std::shared_ptr<AVPacket> picture = own(av_packet_clone(&packet));
      running.send("picture", packet.size, [=](Napi::Env env) {
        auto object = toJs(env, size);
        object["data"] = Napi::Buffer<uint8_t>::Copy(env, picture->data, picture->size);
        object["timestamp"] = static_cast<double>(time) / 1000;
        return object;
      });
    };
    return [spec = toPicturesSpec(spec, running), send, &running] { return makePictures(spec, send, running.job()); };
  });
}

Napi::Value startStore(const Napi::CallbackInfo& info) {
  return startJob(info, [](Napi::Object spec, Running&) {
    return [output = toOutputSpec(spec["output"]), target = text(spec["target"]), content = text(spec["text"])] {
      Staging staging;
      staging.add(output, target);
      writeText(output.path, content);
      staging.commit();
      return static_cast<double>(content.size());
    };
  });
}

Napi::Value lockFile(const Napi::CallbackInfo& info) {
  const auto lock = std::make_shared<std::optional<FileLock>>();
  lock->emplace(text(info[0]), text(info[0]), FileLock::Mode::kExisting);
  return Napi::Function::New(info.Env(), [lock](const Napi::CallbackInfo&) { lock->reset(); });
}

Napi::Value createAppender(const Napi::CallbackInfo& info) {
  return external(info.Env(), std::make_shared<Appender>(toOutputSpec(info[0]), text(info[1])));
}

Napi::Value startAppend(const Napi::CallbackInfo& info) {
  return startJob(info, [](Napi::Object spec, Running&) {
    return [appender = *spec.Get("appender").As<Napi::External<SharedAppender>>().Data(),
            source = text(spec["source"])] { return appender->append(source); };
  });
}

}  // namespace framereel::binding

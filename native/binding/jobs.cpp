#include "jobs.h"

#include "channel.h"
#include "core/gate.h"
#include "job/appender.h"
#include "results.h"
#include "specs.h"
#include "workers.h"

namespace framereel::binding {
namespace {

using SharedAppender = std::shared_ptr<Appender>;

// What a job's work is given.
struct Running {
  Job job;
  ByteSink sink;

  // An output with no path is the caller's stream.
  void connect(Output& output) const {
    if (output.spec.path.empty()) output.spec.sink = sink;
  }
};

Running running(const std::shared_ptr<Channel>& channel, const std::shared_ptr<Gate>& gate, int threads) {
  const auto progress = [channel](int64_t time, int64_t duration) {
    channel->send("progress", [=](Napi::Env env) {
      auto object = Napi::Object::New(env);
      object["time"] = static_cast<double>(time) / 1000;
      object["duration"] = static_cast<double>(duration) / 1000;
      return object;
    });
  };
  const auto sink = [channel, gate](const uint8_t* data, size_t size) {
    gate->pass(size);
    channel->sendBytes({data, data + size});
  };
  return {{gate->cancelled(), threads, progress}, sink};
}

template <typename Work>
Napi::Value runJob(Napi::Value receiver, Work work, int threads = 1, bool streamed = false) {
  const Napi::Env env = receiver.Env();
  const auto channel = Channel::open(receiver.As<Napi::Function>());
  const auto gate = std::make_shared<Gate>();
  const auto fail = [channel] {
    channel->close("failed", [error = currentError()](Napi::Env env) { return toJs(env, error).Value(); });
  };
  const auto run = [=]() mutable {
    try {
      const Running given = running(channel, gate, threads);
      const auto result = std::make_shared<decltype(work(given))>(work(given));
      channel->close("finished", [result](Napi::Env env) { return toJs(env, *result); });
    } catch (...) {
      fail();
    }
  };
  // A stream's reader is gone when the process exits, and waiting for it would never end.
  const auto windDown = [gate, streamed] {
    if (streamed) gate->cancel();
  };
  try {
    env.GetInstanceData<Workers>()->start(run, {windDown, [gate] { gate->cancel(); }});
  } catch (...) {
    fail();
  }
  auto handle = Napi::Object::New(env);
  handle["cancel"] = Napi::Function::New(env, [gate](const Napi::CallbackInfo&) { gate->cancel(); });
  handle["acknowledge"] = Napi::Function::New(
      env, [gate](const Napi::CallbackInfo& info) { gate->acknowledge(static_cast<size_t>(integer(info[0]))); });
  return handle;
}

int threadsOf(Napi::Value spec) { return static_cast<int>(integer(spec.As<Napi::Object>()["threads"], 1)); }

}  // namespace

Napi::Value startProbe(const Napi::CallbackInfo& info) {
  return runJob(info[1], [source = toSource(info[0])](const Running& running) {
    Summary summary = summarize(source, false, running.job.cancelled);
    summary.source = {};
    return summary;
  });
}

Napi::Value startInspect(const Napi::CallbackInfo& info) {
  return runJob(info[2], [source = toSource(info[0]), decode = flag(info[1])](const Running& running) {
    Media media = inspect(source, decode, running.job.cancelled);
    // Its bytes must not wait for the garbage collector.
    media.source = {};
    return media;
  });
}

Napi::Value startRemux(const Napi::CallbackInfo& info) {
  RemuxSpec spec = toRemuxSpec(info[0]);
  const bool streamed = spec.output.spec.path.empty();
  const auto work = [spec = std::move(spec)](const Running& running) mutable {
    running.connect(spec.output);
    return remux(spec, running.job);
  };
  return runJob(info[1], work, threadsOf(info[0]), streamed);
}

Napi::Value startMux(const Napi::CallbackInfo& info) {
  MuxSpec spec = toMuxSpec(info[0]);
  const bool streamed = spec.outputs.at(0).spec.path.empty();
  const auto work = [spec = std::move(spec)](const Running& running) mutable {
    for (Output& output : spec.outputs) running.connect(output);
    return static_cast<double>(mux(spec, running.job)) / 1000;
  };
  return runJob(info[1], work, threadsOf(info[0]), streamed);
}

Napi::Value createAppender(const Napi::CallbackInfo& info) {
  return external(info.Env(), std::make_shared<Appender>(toOutputSpec(info[0]), text(info[1])));
}

Napi::Value startAppend(const Napi::CallbackInfo& info) {
  return runJob(info[2], [appender = *info[0].As<Napi::External<SharedAppender>>().Data(), clip = text(info[1])](
                             const Running& running) { return appender->append(clip, running.job.cancelled); });
}

}  // namespace framereel::binding

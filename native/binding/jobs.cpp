#include "jobs.h"

#include "channel.h"
#include "container/identify.h"
#include "core/file_lock.h"
#include "core/files.h"
#include "core/gate.h"
#include "job/appender.h"
#include "results.h"
#include "specs.h"
#include "workers.h"

namespace framereel::binding {
namespace {

using SharedAppender = std::shared_ptr<Appender>;

struct Allowance {
  int threads = 1;
  int64_t outputBytes = INT64_MAX;
};

// A job, and what it keeps while it has no thread.
class Running : public std::enable_shared_from_this<Running> {
 public:
  // Goes on with the work. It gives what makes the result, or nothing when the job must pause.
  using Advance = std::function<Channel::MakeValue(const Running&)>;

  Running(Napi::Value receiver, Advance advance, Allowance allowance, bool streamed)
      : channel_(Channel::open(receiver.As<Napi::Function>())),
        streamed_(streamed),
        job_{gate_->cancelled(), allowance.threads,
             [this](int64_t time, int64_t duration) { sendProgress(time, duration); },
             [this] { return streamed_ && gate_->full(); }, allowance.outputBytes},
        advance_(std::move(advance)) {}

  const Job& job() const { return job_; }

  // An output with no path is the caller's stream.
  void connect(Output& output) const {
    if (!output.spec.path.empty()) return;
    output.spec.sink = [this](const uint8_t* data, size_t size) {
      gate_->count(size);
      channel_->sendBytes({data, data + size});
    };
  }

  // Runs up to the end or the next pause, on a new thread.
  void resume(Napi::Env env) {
    // A stream's reader is gone when the process exits.
    const auto windDown = [gate = gate_, streamed = streamed_] {
      if (streamed) gate->cancel();
    };
    try {
      env.GetInstanceData<Workers>()->start([self = shared_from_this()] { self->work(); },
                                            {windDown, [gate = gate_] { gate->cancel(); }});
    } catch (...) {
      fail();
    }
  }

  Napi::Object handle(Napi::Env env) {
    using Arguments = const Napi::CallbackInfo&;
    const auto self = shared_from_this();
    auto handle = Napi::Object::New(env);
    handle["cancel"] = Napi::Function::New(env, [self](Arguments) { self->gate_->cancel(); });
    handle["resume"] = Napi::Function::New(env, [self](Arguments info) { self->resume(info.Env()); });
    handle["acknowledge"] = Napi::Function::New(
        env, [self](Arguments info) { self->gate_->acknowledge(static_cast<size_t>(integer(info[0]))); });
    return handle;
  }

 private:
  void work() {
    try {
      const CancelScope scope(gate_->cancelled());
      Channel::MakeValue result = advance_(*this);
      result ? end("finished", std::move(result)) : channel_->send("paused");
    } catch (...) {
      fail();
    }
  }

  // Call inside a catch block.
  void fail() {
    end("failed", [error = currentError()](Napi::Env env) { return toJs(env, error).Value(); });
  }

  // Files and encoder threads are gone before anyone hears of the end.
  void end(const char* event, Channel::MakeValue value) {
    advance_ = nullptr;
    channel_->close(event, std::move(value));
  }

  void sendProgress(int64_t time, int64_t duration) const {
    channel_->send("progress", [=](Napi::Env env) {
      auto object = Napi::Object::New(env);
      object["time"] = static_cast<double>(time) / 1000;
      object["duration"] = static_cast<double>(duration) / 1000;
      return object;
    });
  }

  const std::shared_ptr<Channel> channel_;
  const std::shared_ptr<Gate> gate_ = std::make_shared<Gate>();
  const bool streamed_;
  const Job job_;
  Advance advance_;
};

template <typename Result>
Channel::MakeValue valueOf(Result result) {
  return [kept = std::make_shared<Result>(std::move(result))](Napi::Env env) { return toJs(env, *kept); };
}

Napi::Value startJob(Napi::Value receiver, Running::Advance advance, Allowance allowance, bool streamed) {
  const auto running = std::make_shared<Running>(receiver, std::move(advance), allowance, streamed);
  running->resume(receiver.Env());
  return running->handle(receiver.Env());
}

// For work that never pauses.
template <typename Work>
Napi::Value runJob(Napi::Value receiver, Work work) {
  const auto advance = [work = std::move(work)](const Running& running) mutable { return valueOf(work(running)); };
  return startJob(receiver, advance, {}, false);
}

// The work refers to its spec, so it goes first.
template <typename Spec, typename Result>
struct Begun {
  Spec spec;
  Resumable<Result> work = {};
};

Allowance allowanceOf(Napi::Value value) {
  const auto spec = value.As<Napi::Object>();
  return {static_cast<int>(integer(spec["threads"], 1)),
          static_cast<int64_t>(std::min(number(spec["outputBytes"], 1e18), 1e18))};
}

}  // namespace

Napi::Value startProbe(const Napi::CallbackInfo& info) {
  return runJob(info[1], [source = toSource(info[0])](const Running& running) {
    Summary summary = summarize(source, false, running.job().cancelled);
    summary.source = {};
    return summary;
  });
}

Napi::Value startHeaders(const Napi::CallbackInfo& info) {
  return runJob(info[1], [source = toSource(info[0])](const Running& running) {
    Headers headers = readHeaders(source, running.job().cancelled);
    headers.source = {};
    return headers;
  });
}

Napi::Value startIdentify(const Napi::CallbackInfo& info) {
  return runJob(info[1], [start = toSource(info[0])](const Running& running) {
    return static_cast<double>(identify(start, running.job().cancelled));
  });
}

Napi::Value startInspect(const Napi::CallbackInfo& info) {
  return runJob(info[2], [source = toSource(info[0]), decode = flag(info[1])](const Running& running) {
    Media media = inspect(source, decode, running.job().cancelled);
    // Its bytes must not wait for the garbage collector.
    media.source = {};
    return media;
  });
}

Napi::Value startRemux(const Napi::CallbackInfo& info) {
  Begun<RemuxSpec, RemuxResult> begun{toRemuxSpec(info[0])};
  const bool streamed = begun.spec.output.spec.path.empty();
  auto advance = [begun = std::move(begun)](const Running& running) mutable -> Channel::MakeValue {
    if (!begun.work) {
      running.connect(begun.spec.output);
      begun.work = beginRemux(begun.spec, running.job());
    }
    auto result = begun.work();
    return result ? valueOf(std::move(*result)) : nullptr;
  };
  return startJob(info[1], std::move(advance), allowanceOf(info[0]), streamed);
}

Napi::Value startMux(const Napi::CallbackInfo& info) {
  Begun<MuxSpec, MuxResult> begun{toMuxSpec(info[0])};
  const bool streamed = begun.spec.outputs.at(0).spec.path.empty();
  auto advance = [begun = std::move(begun)](const Running& running) mutable -> Channel::MakeValue {
    if (!begun.work) {
      for (Output& output : begun.spec.outputs) running.connect(output);
      begun.work = beginMux(begun.spec, running.job());
    }
    auto result = begun.work();
    return result ? valueOf(std::move(*result)) : nullptr;
  };
  return startJob(info[1], std::move(advance), allowanceOf(info[0]), streamed);
}

Napi::Value startStore(const Napi::CallbackInfo& info) {
  return runJob(info[3], [output = toOutputSpec(info[0]), target = text(info[1]),
                          content = text(info[2])](const Running& running) {
    Staging staging;
    staging.add(output, target);
    writeText(output.path, content);
    staging.commit(running.job().cancelled);
    return static_cast<double>(content.size());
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
  return runJob(info[2], [appender = *info[0].As<Napi::External<SharedAppender>>().Data(), clip = text(info[1])](
                             const Running& running) { return appender->append(clip, running.job().cancelled); });
}

}  // namespace framereel::binding

#include "running.h"

#include "core/gate.h"
#include "values.h"

namespace framereel::binding {
namespace {

// Call inside a catch block.
std::pair<const char*, Channel::MakeValue> failure() {
  return {"failed", [error = currentError()](Napi::Env env) { return toJs(env, error).Value(); }};
}

Channel::MakeValue textValue(std::string text) {
  return [text = std::move(text)](Napi::Env env) { return Napi::String::New(env, text); };
}

}  // namespace

Running::Running(Napi::Value value) {
  const auto settings = value.As<Napi::Object>();
  job_.threads = static_cast<int>(integer(settings["threads"], 1));
  const double outputBytes = number(settings["outputBytes"], INFINITY);
  if (outputBytes < 1e18) job_.maxOutputBytes = static_cast<int64_t>(outputBytes);
  job_.live = flag(settings["live"]);
  job_.onProgress = [this](int64_t time, int64_t duration) {
    flush();
    channel_->send("progress", [=](Napi::Env env) {
      auto object = Napi::Object::New(env);
      object["time"] = static_cast<double>(time) / 1000;
      object["duration"] = static_cast<double>(duration) / 1000;
      return object;
    });
  };
  job_.onFile = [this](const std::string& path) { channel_->send("file", textValue(path)); };
  job_.awaitRoom = [this] {
    if (unacknowledged_ >= static_cast<int64_t>(kMaxUnacknowledged)) ask("room", {}, [](Napi::Value) {});
  };
  if (flag(settings["logs"])) log_.onText = [this](const char* text) { unsentLog_ += text; };
}

Napi::Object Running::start(Napi::Value receiver, Work work) {
  using Arguments = const Napi::CallbackInfo&;
  const Napi::Env env = receiver.Env();
  fiber_.emplace([this, work = std::move(work)] {
    try {
      outcome_ = {"finished", work()};
    } catch (...) {
      outcome_ = failure();
    }
  });
  const std::weak_ptr<Running> weak = weak_from_this();
  const auto control = [weak](auto act) {
    return [weak, act](const auto&... arguments) {
      if (const auto self = weak.lock()) act(*self, arguments...);
    };
  };
  const auto cancel = control([](Running& self) { self.cancelled_ = true; });
  const auto resume = control([](Running& self, Napi::Value answer) { self.resume(answer); });
  const auto acknowledge = control([](Running& self, int64_t bytes) { self.unacknowledged_ -= bytes; });
  auto handle = Napi::Object::New(env);
  handle["cancel"] = Napi::Function::New(env, [cancel](Arguments) { cancel(); });
  handle["resume"] = Napi::Function::New(env, [resume](Arguments info) { resume(info[0]); });
  handle["acknowledge"] = Napi::Function::New(env, [acknowledge](Arguments info) { acknowledge(integer(info[0])); });
  channel_ = Channel::open(receiver.As<Napi::Function>());
  handle["keepAlive"] =
      Napi::Function::New(env, [channel = channel_](Arguments info) { channel->keepAlive(info.Env(), flag(info[0])); });
  workers_ = env.GetInstanceData<Workers>();
  enlisted_ = workers_->enlist({control([](Running& self) { self.loseCaller(); }), cancel});
  self_ = shared_from_this();
  schedule();
  return handle;
}

void Running::ask(const char* question, Channel::MakeValue details, std::function<void(Napi::Value)> accept) {
  throwIfCancelled();
  question_ = {question, std::move(details)};
  accept_ = std::move(accept);
  fiber_->suspend();
  throwIfCancelled();
  if (badAnswer_) std::rethrow_exception(badAnswer_);
}

Fetch Running::fetchFrom(int reader) {
  return [this, reader](int64_t offset, int64_t length, int64_t until) {
    const auto details = [=](Napi::Env env) {
      auto object = Napi::Object::New(env);
      object["reader"] = reader;
      object["offset"] = offset;
      object["length"] = length;
      object["until"] = until;
      return object;
    };
    Bytes bytes;
    ask("read", details, [&](Napi::Value answer) { bytes = bytesOf(answer); });
    return bytes;
  };
}

// Small writes are gathered until the job waits or tells its progress.
ByteSink Running::sinkTo(int stream) {
  streams_ = true;
  return [this, stream](const uint8_t* data, size_t size) {
    throwIfCancelled();
    Bytes& unsent = unsent_[stream];
    unsent.insert(unsent.end(), data, data + size);
    if (unsent.size() >= 32 << 10) flush();
  };
}

void Running::send(const char* event, size_t bytes, Channel::MakeValue value) {
  unacknowledged_ += static_cast<int64_t>(bytes);
  channel_->send(event, std::move(value));
}

void Running::flush() {
  if (!unsentLog_.empty()) channel_->send("log", textValue(std::exchange(unsentLog_, {})));
  for (auto& [stream, unsent] : unsent_) {
    const size_t size = unsent.size();
    if (!size) continue;
    send("output", size, [stream = stream, bytes = std::exchange(unsent, {})](Napi::Env env) {
      auto object = Napi::Object::New(env);
      object["stream"] = stream;
      object["bytes"] = Napi::Buffer<uint8_t>::Copy(env, bytes.data(), bytes.size());
      return object;
    });
  }
}

void Running::resume(Napi::Value answer) {
  if (std::lock_guard lock(mutex_); !std::exchange(suspended_, false)) return;
  try {
    if (!cancelled_) accept_(answer);
  } catch (const Napi::Error& error) {
    badAnswer_ = std::make_exception_ptr(Error(code::kInternal, error.Message()));
  } catch (...) {
    badAnswer_ = std::current_exception();
  }
  schedule();
}

// The process exits, or its worker thread ends. A job that needs nobody may still finish.
void Running::loseCaller() {
  std::unique_lock lock(mutex_);
  callerGone_ = true;
  const bool waits = std::exchange(suspended_, false);
  lock.unlock();
  if (waits || streams_) cancelled_ = true;
  if (waits) schedule();
}

void Running::schedule() {
  try {
    workers_->run([self = self_] { self->work(); });
  } catch (...) {
    // With no thread to be had, it unwinds on this one.
    const auto self = self_;
    auto reason = failure();
    cancelled_ = true;
    const CancelScope scope(cancelled_);
    while (!fiber_->resume()) continue;
    outcome_ = std::move(reason);
    end();
  }
}

void Running::work() {
  const CancelScope scope(cancelled_);
  const LogScope logging(log_);
  while (!fiber_->resume()) {
    try {
      flush();
      std::lock_guard lock(mutex_);
      if (!callerGone_) channel_->send(question_.first, std::move(question_.second));
      suspended_ = !callerGone_;
      if (suspended_) return;
    } catch (const std::bad_alloc&) {
      // It cannot ask, so it ends as if it were stopped.
    }
    cancelled_ = true;
  }
  end();
}

// Files and encoder threads are gone before anyone hears of the end.
void Running::end() {
  fiber_.reset();
  try {
    // What a failed job has not sent yet stays back, so that its stream may still be usable.
    if (outcome_.first != std::string_view("finished")) unsent_.clear();
    flush();
  } catch (...) {
    outcome_ = failure();
  }
  channel_->close(outcome_.first, std::move(outcome_.second));
  enlisted_.reset();
  self_.reset();
}

}  // namespace framereel::binding

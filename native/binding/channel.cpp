#include "channel.h"

#include <utility>

namespace framereel::binding {

std::shared_ptr<Channel> Channel::open(Napi::Function receiver) {
  const Napi::Env env = receiver.Env();
  auto channel = std::make_shared<Channel>();
  auto owner = std::make_unique<std::shared_ptr<Channel>>(channel);
  NAPI_THROW_IF_FAILED(env,
                       napi_create_threadsafe_function(env, receiver, nullptr, Napi::String::New(env, "framereel"), 0,
                                                       1, owner.get(), finalize, nullptr, deliver, &channel->function_),
                       nullptr);
  owner.release();
  return channel;
}

void Channel::finalize(napi_env, void* self, void*) {
  const std::unique_ptr<std::shared_ptr<Channel>> owner(static_cast<std::shared_ptr<Channel>*>(self));
  std::lock_guard lock((*owner)->mutex_);
  (*owner)->function_ = nullptr;
}

void Channel::send(const char* event, MakeValue makeValue) {
  auto message = std::make_unique<Message>(Message{event, std::move(makeValue)});
  std::lock_guard lock(mutex_);
  if (!function_ || released_) return;
  if (napi_call_threadsafe_function(function_, message.get(), napi_tsfn_nonblocking) == napi_ok) {
    message.release();
  } else {
    function_ = nullptr;  // It is closing, and must not be touched again.
  }
}

void Channel::sendBytes(std::vector<uint8_t> bytes) {
  send("output", [bytes = std::move(bytes)](Napi::Env env) {
    return Napi::Buffer<uint8_t>::Copy(env, bytes.data(), bytes.size());
  });
}

void Channel::close(const char* event, MakeValue makeValue) {
  send(event, std::move(makeValue));
  std::lock_guard lock(mutex_);
  // This fails only when the environment is closing, which releases it too.
  if (function_ && !std::exchange(released_, true))
    static_cast<void>(napi_release_threadsafe_function(function_, napi_tsfn_release));
}

void Channel::keepAlive(Napi::Env env, bool keep) {
  std::lock_guard lock(mutex_);
  if (!function_) return;
  NAPI_THROW_IF_FAILED_VOID(
      env, keep ? napi_ref_threadsafe_function(env, function_) : napi_unref_threadsafe_function(env, function_));
}

void Channel::deliver(napi_env rawEnv, napi_value receiver, void*, void* data) {
  const std::unique_ptr<Message> message(static_cast<Message*>(data));
  if (!rawEnv) return;
  const Napi::Env env(rawEnv);
  try {
    Napi::Function(env, receiver)
        .Call({Napi::String::New(env, message->event), message->makeValue ? message->makeValue(env) : env.Undefined()});
  } catch (const Napi::Error& error) {
    // A listener threw, which is an uncaught exception like any other. In a terminated worker this does nothing.
    static_cast<void>(napi_fatal_exception(env, error.Value()));
  } catch (const std::exception& error) {
    static_cast<void>(napi_throw_error(env, "INTERNAL", error.what()));
  }
}

}  // namespace framereel::binding

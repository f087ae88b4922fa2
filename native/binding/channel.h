#pragma once

#include <napi.h>

#include <functional>
#include <memory>
#include <mutex>
#include <vector>

namespace framereel::binding {

// Sends events from any thread to one JavaScript function. Once Node's environment is gone, it drops them.
class Channel {
 public:
  using MakeValue = std::function<Napi::Value(Napi::Env)>;

  static std::shared_ptr<Channel> open(Napi::Function receiver);

  void send(const char* event, MakeValue makeValue = {});
  // The event "output", with a Buffer.
  void sendBytes(std::vector<uint8_t> bytes);
  // Sends the last event.
  void close(const char* event, MakeValue makeValue = {});
  // Whether an open channel keeps the process running. JavaScript's thread only.
  void keepAlive(Napi::Env env, bool keep);

 private:
  struct Message {
    const char* event;
    MakeValue makeValue;
  };

  static void deliver(napi_env env, napi_value receiver, void* context, void* message);
  static void finalize(napi_env env, void* self, void* hint);

  std::mutex mutex_;
  // It outlives its release until the last event is delivered, and a caller that waits for that must keep it alive.
  napi_threadsafe_function function_ = nullptr;
  bool released_ = false;
};

}  // namespace framereel::binding

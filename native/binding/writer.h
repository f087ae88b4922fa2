#pragma once

#include <napi.h>

#include "channel.h"
#include "recording/session.h"

namespace framereel::binding {

// JavaScript's handle on a Session.
class Writer : public Napi::ObjectWrap<Writer> {
 public:
  static Napi::Function define(Napi::Env env);

  explicit Writer(const Napi::CallbackInfo& info);
  ~Writer() override;

  std::weak_ptr<Session> session() const { return session_; }

 private:
  Napi::Value write(const Napi::CallbackInfo& info);
  Napi::Value send(const Napi::CallbackInfo& info);
  void note(const Napi::CallbackInfo& info);
  void mark(const Napi::CallbackInfo& info);
  void advance(const Napi::CallbackInfo& info);
  void fitTo(const Napi::CallbackInfo& info);
  void acknowledge(const Napi::CallbackInfo& info);
  void finish(const Napi::CallbackInfo& info);
  void abort(const Napi::CallbackInfo& info);
  void keepAlive(const Napi::CallbackInfo& info);
  void release(const Napi::CallbackInfo& info);

  std::shared_ptr<Channel> channel_;
  std::shared_ptr<Session> session_;
};

}  // namespace framereel::binding

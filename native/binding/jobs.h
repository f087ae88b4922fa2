// The calls that run on a thread of their own. Each takes its arguments and a receiver, which gets "progress" and
// "output" events and then "finished" or "failed". Each returns { cancel, acknowledge, resume }. After "paused" the job
// has no thread, and even a cancelled one goes on only at `resume`.
#pragma once

#include <napi.h>

namespace framereel::binding {

Napi::Value startProbe(const Napi::CallbackInfo& info);
Napi::Value startHeaders(const Napi::CallbackInfo& info);
Napi::Value startIdentify(const Napi::CallbackInfo& info);
Napi::Value startInspect(const Napi::CallbackInfo& info);
Napi::Value startRemux(const Napi::CallbackInfo& info);
Napi::Value startMux(const Napi::CallbackInfo& info);
// Replaces a file with a text.
Napi::Value startStore(const Napi::CallbackInfo& info);
// The caller waits for one append before it starts the next.
Napi::Value startAppend(const Napi::CallbackInfo& info);

Napi::Value createAppender(const Napi::CallbackInfo& info);
// Returns the function that ends the lock.
Napi::Value lockFile(const Napi::CallbackInfo& info);

}  // namespace framereel::binding

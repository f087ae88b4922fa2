// The calls that start a job. Each takes a spec and a receiver, as running.h describes.
#pragma once

#include <napi.h>

namespace framereel::binding {

Napi::Value startProbe(const Napi::CallbackInfo& info);
Napi::Value startIdentify(const Napi::CallbackInfo& info);
Napi::Value startRemux(const Napi::CallbackInfo& info);
// It opens the inputs, and then asks for its "plan".
Napi::Value startMux(const Napi::CallbackInfo& info);
Napi::Value startPictures(const Napi::CallbackInfo& info);
// Replaces a file with a text.
Napi::Value startStore(const Napi::CallbackInfo& info);
// The caller waits for one append before it starts the next.
Napi::Value startAppend(const Napi::CallbackInfo& info);

Napi::Value createAppender(const Napi::CallbackInfo& info);
// Returns the function that ends the lock.
Napi::Value lockFile(const Napi::CallbackInfo& info);

}  // namespace framereel::binding

#pragma once

#include <napi.h>

namespace framereel::binding {

// The class that is JavaScript's handle on a Capture.
Napi::Function defineDisplay(Napi::Env env);

}  // namespace framereel::binding

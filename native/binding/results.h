// What native work gives, as JavaScript values.
#pragma once

#include "input/headers.h"
#include "input/summary.h"
#include "job/remux.h"
#include "job/wiring.h"
#include "recording/session.h"
#include "values.h"

namespace framereel::binding {

struct Probed {
  Headers headers;
  std::optional<Summary> counted;
};

Napi::Value toJs(Napi::Env env, const std::vector<std::string>& strings);
Napi::Value toJs(Napi::Env env, const Options& options);
Napi::Value toJs(Napi::Env env, double value);
Napi::Value toJs(Napi::Env env, const Format& format);
Napi::Object cueToJs(Napi::Env env, const Cue& cue, const char* textName, int64_t origin = 0);
Napi::Object toJs(Napi::Env env, Size size);
Napi::Value toJs(Napi::Env env, const SessionResult& result);
Napi::Value toJs(Napi::Env env, const RemuxResult& result);
Napi::Value toJs(Napi::Env env, const std::vector<RenditionResult>& results);
Napi::Value toJs(Napi::Env env, const Probed& probed);
Napi::Value toJs(Napi::Env env, const std::vector<Media>& inputs);

}  // namespace framereel::binding

// What native work gives, as JavaScript values.
#pragma once

#include "container/headers.h"
#include "container/summary.h"
#include "job/remux.h"
#include "recording/session.h"
#include "values.h"

namespace framereel::binding {

Napi::Value toJs(Napi::Env env, const std::vector<std::string>& strings);
Napi::Value toJs(Napi::Env env, const Options& options);
Napi::Value toJs(Napi::Env env, double value);
Napi::Value toJs(Napi::Env env, const Format& format);
Napi::Object cueToJs(Napi::Env env, const Cue& cue, const char* textName, int64_t origin = 0);
Napi::Object toJs(Napi::Env env, Size size);
Napi::Value toJs(Napi::Env env, const SessionResult& result);
Napi::Value toJs(Napi::Env env, const RemuxResult& result);
Napi::Value toJs(Napi::Env env, const MuxResult& result);
Napi::Value toJs(Napi::Env env, const Summary& summary);
Napi::Value toJs(Napi::Env env, const Headers& headers);
// Moves it into the handle that a mux takes, so that a large header is not read again.
Napi::Value toJs(Napi::Env env, Media& media);

}  // namespace framereel::binding

// Between JavaScript values and native ones. lib/ has validated whatever arrives here.
#pragma once

#include <napi.h>

#include "container/remux.h"
#include "core/error.h"
#include "recording/session.h"

namespace framereel::binding {

inline std::string text(Napi::Value value) { return value.IsUndefined() ? "" : value.As<Napi::String>().Utf8Value(); }
inline bool flag(Napi::Value value) { return value.ToBoolean(); }
inline double number(Napi::Value value, double fallback = 0) {
  return value.IsUndefined() ? fallback : value.As<Napi::Number>().DoubleValue();
}
inline int64_t integer(Napi::Value value, int64_t fallback = 0) {
  return value.IsUndefined() ? fallback : value.As<Napi::Number>().Int64Value();
}

template <typename Convert>
auto listOf(Napi::Value value, Convert convert) {
  std::vector<decltype(convert(value))> items;
  if (value.IsUndefined()) return items;
  const auto array = value.As<Napi::Array>();
  for (uint32_t i = 0, length = array.Length(); i < length; i++) items.push_back(convert(array.Get(i)));
  return items;
}

Size toSize(Napi::Value value);
std::vector<Cue> toCues(Napi::Value value);
OutputSpec toOutputSpec(Napi::Value value);
Plan toPlan(Napi::Value value);
RemuxSpec toRemuxSpec(Napi::Value value);

template <typename T, typename Convert>
Napi::Array toArray(Napi::Env env, const std::vector<T>& items, Convert convert) {
  auto array = Napi::Array::New(env, items.size());
  for (uint32_t i = 0; i < items.size(); i++) array.Set(i, convert(items[i]));
  return array;
}

Napi::Value toJs(Napi::Env env, const std::vector<std::string>& strings);
Napi::Value toJs(Napi::Env env, const Options& options);
Napi::Value toJs(Napi::Env env, double value);
Napi::Object toJs(Napi::Env env, Size size);
Napi::Object toJs(Napi::Env env, const TrackTotals& totals);
Napi::Value toJs(Napi::Env env, const SessionResult& result);
Napi::Value toJs(Napi::Env env, const RemuxResult& result);
Napi::Value toJs(Napi::Env env, const Summary& summary);
Napi::Error toJs(Napi::Env env, const Error& error);

// Runs the body of a call from JavaScript, so that a native error leaves it as a coded JavaScript one.
template <typename Body>
auto guarded(Napi::Env env, Body body) {
  try {
    return body();
  } catch (const Napi::Error&) {
    throw;
  } catch (...) {
    throw toJs(env, currentError());
  }
}

}  // namespace framereel::binding

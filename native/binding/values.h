// Reading and making plain JavaScript values. lib/ has validated whatever arrives here.
#pragma once

#include <napi.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/av.h"
#include "core/error.h"

namespace framereel::binding {

inline std::string text(Napi::Value value) { return value.IsUndefined() ? "" : value.As<Napi::String>().Utf8Value(); }
inline bool flag(Napi::Value value) { return value.ToBoolean(); }
inline double number(Napi::Value value, double fallback = 0) {
  return value.IsUndefined() ? fallback : value.As<Napi::Number>().DoubleValue();
}
inline int64_t integer(Napi::Value value, int64_t fallback = 0) {
  return value.IsUndefined() ? fallback : value.As<Napi::Number>().Int64Value();
}
// From milliseconds. Infinity is kNever.
inline int64_t microseconds(Napi::Value value, int64_t fallback = 0) {
  if (value.IsUndefined()) return fallback;
  const double time = number(value) * 1000;
  return time > 4e15 ? kNever : std::llround(std::max(time, -4e15));
}
inline Bytes bytesOf(Napi::Value value) {
  if (value.IsUndefined()) return {};
  const auto array = value.As<Napi::Uint8Array>();
  return Bytes(array.Data(), array.Data() + array.ByteLength());
}

template <typename Convert>
auto listOf(Napi::Value value, Convert convert) {
  std::vector<decltype(convert(value))> items;
  if (value.IsUndefined()) return items;
  const auto array = value.As<Napi::Array>();
  for (uint32_t i = 0, length = array.Length(); i < length; i++) items.push_back(convert(array.Get(i)));
  return items;
}

template <typename Convert>
auto optionalOf(Napi::Value value, Convert convert) {
  return value.IsUndefined() ? std::nullopt : std::optional(convert(value));
}

inline Options toOptions(Napi::Value value) {
  return listOf(value, [](Napi::Value entry) {
    const auto pair = entry.As<Napi::Array>();
    return std::make_pair(text(pair.Get(0u)), text(pair.Get(1u)));
  });
}

inline AVRational toRational(Napi::Value value) {
  if (value.IsUndefined()) return {0, 1};
  const auto object = value.As<Napi::Object>();
  return {static_cast<int>(integer(object["num"])), static_cast<int>(integer(object["den"]))};
}

inline int small(Napi::Value value) { return static_cast<int>(integer(value)); }
template <typename T, typename Convert>
Napi::Array toArray(Napi::Env env, const std::vector<T>& items, Convert convert) {
  auto array = Napi::Array::New(env, items.size());
  for (uint32_t i = 0; i < items.size(); i++) array.Set(i, convert(items[i]));
  return array;
}

inline Napi::Error toJs(Napi::Env env, const Error& error) {
  auto object = Napi::Error::New(env, error.what());
  object.Set("code", error.code);
  object.Set("subject", error.subject);
  return object;
}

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

// A value that lives until JavaScript drops it.
template <typename T>
Napi::External<T> external(Napi::Env env, T value) {
  auto owned = std::make_unique<T>(std::move(value));
  const auto handle =
      Napi::External<T>::New(env, owned.get(), [](Napi::Env, T* collected) { std::default_delete<T>()(collected); });
  owned.release();
  return handle;
}

}  // namespace framereel::binding

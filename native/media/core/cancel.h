#pragma once

#include <atomic>
#include <utility>

#include "core/error.h"

namespace framereel {

using Cancelled = std::atomic<bool>;

inline void throwIfCancelled(const Cancelled& cancelled) {
  if (cancelled) throw Error(code::kAborted, "The work was stopped");
}

// While it lives, all that this thread does can be stopped by the flag, however deep inside a library it is.
class CancelScope {
 public:
  explicit CancelScope(const Cancelled& cancelled) : outer_(std::exchange(current_, &cancelled)) {}
  CancelScope(const CancelScope&) = delete;
  CancelScope& operator=(const CancelScope&) = delete;
  ~CancelScope() { current_ = outer_; }

  static bool isCancelled() { return current_ && *current_; }
  static void check() {
    if (current_) throwIfCancelled(*current_);
  }

 private:
  static inline thread_local const Cancelled* current_ = nullptr;
  const Cancelled* const outer_;
};

}  // namespace framereel

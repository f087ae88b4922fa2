#pragma once

#include <atomic>

#include "core/error.h"

namespace framereel {

using Cancelled = std::atomic<bool>;

// While it lives, all that this thread does can be stopped by the flag, however deep inside a library it is.
class CancelScope {
 public:
  explicit CancelScope(const Cancelled& cancelled);
  CancelScope(const CancelScope&) = delete;
  CancelScope& operator=(const CancelScope&) = delete;
  ~CancelScope();

 private:
  const Cancelled* const outer_;
};

bool isCancelled();
void throwIfCancelled();

}  // namespace framereel

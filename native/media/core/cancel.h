#pragma once

#include <atomic>

#include "core/error.h"

namespace framereel {

using Cancelled = std::atomic<bool>;

inline void throwIfCancelled(const Cancelled& cancelled) {
  if (cancelled) throw Error(code::kAborted, "The work was stopped");
}

}  // namespace framereel

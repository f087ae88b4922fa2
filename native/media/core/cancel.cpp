#include "core/cancel.h"

#include <utility>

namespace framereel {
namespace {

// No header shows it, since a compiler may keep its address while a fiber moves to another thread.
thread_local const Cancelled* currentFlag = nullptr;

}  // namespace

CancelScope::CancelScope(const Cancelled& cancelled) : outer_(std::exchange(currentFlag, &cancelled)) {}

CancelScope::~CancelScope() { currentFlag = outer_; }

bool isCancelled() { return currentFlag && *currentFlag; }

void throwIfCancelled() {
  if (isCancelled()) throw Error(code::kAborted, "The work was stopped");
}

}  // namespace framereel

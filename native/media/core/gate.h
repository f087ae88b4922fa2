#pragma once

#include <algorithm>
#include <condition_variable>
#include <mutex>

#include "core/cancel.h"

namespace framereel {

// How many bytes an output's reader may be behind.
constexpr size_t kMaxUnacknowledged = 1 << 20;

// What lets another thread stop some work, and hold up its output until a slow reader has taken it.
class Gate {
 public:
  const Cancelled& cancelled() const { return cancelled_; }

  void cancel() {
    std::lock_guard lock(mutex_);
    cancelled_ = true;
    changed_.notify_one();
  }

  // Waits until `bytes` more may go out. Throws when the work is cancelled.
  void pass(size_t bytes) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return cancelled_ || unacknowledged_ < kMaxUnacknowledged; });
    unacknowledged_ += bytes;
    if (cancelled_) throw Error(code::kAborted, "The work was stopped");
  }

  void acknowledge(size_t bytes) {
    std::lock_guard lock(mutex_);
    unacknowledged_ -= std::min(bytes, unacknowledged_);
    changed_.notify_one();
  }

 private:
  Cancelled cancelled_{false};
  std::mutex mutex_;
  std::condition_variable changed_;
  size_t unacknowledged_ = 0;
};

}  // namespace framereel

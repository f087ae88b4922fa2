#pragma once

#include <algorithm>
#include <condition_variable>
#include <mutex>

#include "core/cancel.h"

namespace framereel {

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
    throwIfCancelled(cancelled_);
  }

  // For work that does not wait here, but pauses by itself while the gate is `full`.
  void count(size_t bytes) {
    std::lock_guard lock(mutex_);
    unacknowledged_ += bytes;
    throwIfCancelled(cancelled_);
  }

  bool full() {
    std::lock_guard lock(mutex_);
    return unacknowledged_ >= kMaxUnacknowledged;
  }

  void acknowledge(size_t bytes) {
    std::lock_guard lock(mutex_);
    unacknowledged_ -= std::min(bytes, unacknowledged_);
    changed_.notify_one();
  }

 private:
  static constexpr size_t kMaxUnacknowledged = 1 << 20;

  Cancelled cancelled_{false};
  std::mutex mutex_;
  std::condition_variable changed_;
  size_t unacknowledged_ = 0;
};

}  // namespace framereel

#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <optional>

#include "image/frame.h"
#include "recording/input_chunk.h"

namespace framereel {

using Clock = std::chrono::steady_clock;

struct QueuedFrame {
  // Both are null when only time has passed.
  FramePtr frame;
  int64_t slot = 0;
  Clock::time_point since;
  std::unique_ptr<InputChunk> chunk = {};
};

// Carries frames from one thread to another, bounded in bytes. Pushing never blocks: a live queue makes room
// by dropping its oldest frames, and any other asks the caller to wait for `onRoom`.
class FrameQueue {
 public:
  FrameQueue(bool live, std::function<void()> onRoom) : live_(live), onRoom_(std::move(onRoom)) {}

  // Returns whether there is room for more.
  bool push(FramePtr frame, int64_t slot);
  bool push(InputChunk chunk);
  void close();

  // Empty when the deadline passes or the queue is closed and drained. A live queue passes over frames
  // queued before `staleBefore`, though never the newest.
  std::optional<QueuedFrame> pop(Clock::time_point deadline, Clock::time_point staleBefore);
  bool finished() const;
  int64_t dropped() const;

 private:
  bool notePush();
  QueuedFrame takeFront();

  const bool live_;
  const std::function<void()> onRoom_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<QueuedFrame> items_;
  size_t bytes_ = 0, frames_ = 0;
  int64_t dropped_ = 0;
  bool closed_ = false, callerWaits_ = false;
};

}  // namespace framereel

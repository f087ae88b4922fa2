#include "recording/frame_queue.h"

#include <algorithm>

namespace framereel {
namespace {

constexpr size_t kMaxBytes = 8 << 20, kMaxLiveBytes = 16 << 20;
// Small frames count as this much, which bounds their number too.
constexpr size_t kMinFrameBytes = 32 << 10;

size_t weightOf(const Frame& frame) { return std::max(frame.length, kMinFrameBytes); }
size_t weightOf(const InputChunk& chunk) { return std::max(chunk.bytes.size(), kMinFrameBytes / 8); }

}  // namespace

bool FrameQueue::push(FramePtr frame, int64_t slot) {
  std::lock_guard lock(mutex_);
  if (closed_) return true;
  if (frame) {
    bytes_ += weightOf(*frame);
    frames_++;
  }
  if (!frame && !items_.empty() && !items_.back().frame && !items_.back().chunk) {
    items_.back().slot = std::max(items_.back().slot, slot);
  } else {
    items_.push_back({std::move(frame), slot, Clock::now()});
  }
  while (live_ && bytes_ > kMaxLiveBytes && frames_ > 1) dropped_ += takeFront().frame != nullptr;
  return notePush();
}

bool FrameQueue::push(InputChunk chunk) {
  std::lock_guard lock(mutex_);
  if (closed_) return true;
  bytes_ += weightOf(chunk);
  items_.push_back({nullptr, -1, Clock::now(), std::make_unique<InputChunk>(std::move(chunk))});
  return notePush();
}

bool FrameQueue::notePush() {
  changed_.notify_one();
  // Only `onRoom` ends a wait.
  if (!live_ && bytes_ >= kMaxBytes) callerWaits_ = true;
  return !callerWaits_;
}

void FrameQueue::close() {
  std::lock_guard lock(mutex_);
  closed_ = true;
  changed_.notify_one();
}

std::optional<QueuedFrame> FrameQueue::pop(Clock::time_point deadline, Clock::time_point staleBefore) {
  std::unique_lock lock(mutex_);
  changed_.wait_until(lock, deadline, [&] { return closed_ || !items_.empty(); });
  if (items_.empty()) return std::nullopt;
  while (live_ && frames_ > 1 && items_.front().since < staleBefore) dropped_ += takeFront().frame != nullptr;
  QueuedFrame item = takeFront();
  // Waking the caller at half, not at each frame, saves most of the wake-ups.
  if (callerWaits_ && bytes_ <= kMaxBytes / 2) {
    callerWaits_ = false;
    lock.unlock();
    onRoom_();
  }
  return item;
}

QueuedFrame FrameQueue::takeFront() {
  QueuedFrame item = std::move(items_.front());
  items_.pop_front();
  if (item.frame) {
    bytes_ -= weightOf(*item.frame);
    frames_--;
  }
  if (item.chunk) bytes_ -= weightOf(*item.chunk);
  return item;
}

bool FrameQueue::finished() const {
  std::lock_guard lock(mutex_);
  return closed_ && items_.empty();
}

int64_t FrameQueue::dropped() const {
  std::lock_guard lock(mutex_);
  return dropped_;
}

}  // namespace framereel

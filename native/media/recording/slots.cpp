#include "recording/slots.h"

#include <algorithm>

namespace framereel {

void Slots::add(FramePtr frame, int64_t slot) {
  slot = std::max({slot, filled_, waiting_.empty() ? 0 : waiting_.back().slot});
  FramePtr replaced;
  if (!waiting_.empty() && waiting_.back().slot == slot) {
    replaced = std::move(waiting_.back().frame);
    waiting_.pop_back();
  }
  waiting_.push_back({slot, std::move(frame), std::move(replaced)});
  advance(slot);
}

// The slot before stays open: if the video ends right here, the last frame moves into it.
void Slots::advance(int64_t slot) { fillUntil(slot - 1); }

void Slots::finish(int64_t end) {
  if (!waiting_.empty()) {
    end = std::max(end, filled_ + 1);
    FramePtr last;
    for (; !waiting_.empty() && waiting_.back().slot >= end; waiting_.pop_back()) {
      if (!last) last = std::move(waiting_.back().frame);
    }
    if (last) add(std::move(last), end - 1);
  }
  fillUntil(end);
}

void Slots::fillUntil(int64_t end) {
  if (end <= filled_) return;
  for (; !waiting_.empty() && waiting_.front().slot < end; waiting_.pop_front()) {
    const Waiting& next = waiting_.front();
    sink_.holdUntil(next.slot);
    if (!sink_.show(next.frame) && next.replaced) sink_.show(next.replaced);
  }
  sink_.holdUntil(filled_ = end);
}

}  // namespace framereel

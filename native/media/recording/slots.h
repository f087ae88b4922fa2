#pragma once

#include <deque>

#include "recording/frame_sink.h"

namespace framereel {

// Decides which frame each slot shows. A frame reaches the sink only once nothing can replace it.
class Slots {
 public:
  explicit Slots(FrameSink& sink) : sink_(sink) {}

  // A frame for a slot that is already filled goes to the first open one.
  void add(FramePtr frame, int64_t slot);
  // Time has reached `slot` with no new frame.
  void advance(int64_t slot);
  // Fills `slot` too, so that a kill does not lose its frame. One that would have replaced it goes to the next.
  void commit(int64_t slot) { fillUntil(slot + 1); }
  // Ends the video before `end`, or as much later as the last frame needs to appear.
  void finish(int64_t end);

 private:
  struct Waiting {
    int64_t slot;
    FramePtr frame;
    // The frame that this one replaced, in case this one is damaged.
    FramePtr replaced;
  };

  void fillUntil(int64_t end);

  FrameSink& sink_;
  std::deque<Waiting> waiting_;
  int64_t filled_ = 0;
};

}  // namespace framereel

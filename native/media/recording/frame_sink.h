#pragma once

#include "image/frame.h"

namespace framereel {

// What Slots plays its frames to. Slots only move forward.
class FrameSink {
 public:
  virtual ~FrameSink() = default;

  // Puts up a frame for the slots that follow. False when it is damaged and the previous one stays.
  virtual bool show(const FramePtr& frame) = 0;
  // Fills the slots before `end` with what is up. Slots with nothing up yet go to the first frame.
  virtual void holdUntil(int64_t end) = 0;
};

}  // namespace framereel

#pragma once

#include "core/av.h"

namespace framereel {

// ffmpeg's force_key_frames: a list of times, or an expression.
class ForcedKeyframes {
 public:
  ForcedKeyframes(std::vector<double> seconds, const std::string& expression);

  // Call once for each frame, in order.
  bool forcedAt(double seconds, double frameSeconds);

 private:
  enum Variable { kFrames, kForced, kLastForcedFrame, kLastForcedTime, kTime, kVariables };

  std::vector<double> times_;
  size_t nextTime_ = 0;
  Owned<AVExpr> expression_;
  double values_[kVariables] = {0, 0, NAN, NAN, 0};
};

}  // namespace framereel

#pragma once

#include <algorithm>

#include "display/connection.h"

namespace framereel {

// How sparsely something that moves without a break is read. lib/live/motion.ts explains each.
struct Sampling {
  Moment::duration interval, shortestBreak;
  int changes;
};

// Tells motion from single changes, by how soon after each read a display changes again.
class MotionMeter {
 public:
  void noteRead(Moment at, bool differed) {
    readAt_ = at;
    if (!differed) changes_ = 0;
  }

  // For the first change since the last read. Returns the moment before which it need not be read.
  Moment noteChange(Moment at, const Sampling& sampling) {
    changes_ = at - readAt_ < sampling.shortestBreak ? std::min(changes_ + 1, sampling.changes + 1) : 1;
    return changes_ > sampling.changes ? readAt_ + sampling.interval : at;
  }

 private:
  Moment readAt_;
  int changes_ = 0;
};

}  // namespace framereel

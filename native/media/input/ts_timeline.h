#pragma once

#include <map>
#include <optional>

#include "input/byte_source.h"

namespace framereel {

// Where in an MPEG-TS file a time lies. It has no index, so its timestamps are sampled, and what was learnt is kept.
// Times are ticks of 90 kHz from the first timestamp of one PID.
class TsTimeline {
 public:
  // `mayPause` says that a long stretch with few bytes is no leap of the clock.
  TsTimeline(ByteSource& file, int pid, bool mayPause);

  // False where the samples show the clock to start again or to leap. Only reading all finds a time then.
  bool steady() const { return steady_; }
  int64_t length() const { return times_.rbegin()->first; }
  // A packet's offset at or a little before this time. Call it only when `steady`.
  int64_t offsetOf(ByteSource& file, int64_t time);

 private:
  struct Sample {
    int64_t offset, time;
  };

  // The first timestamp from this offset on.
  std::optional<Sample> sample(ByteSource& file, int64_t offset) const;

  const int pid_;
  int64_t firstPts_ = 0;
  // The offset of each time that is known.
  std::map<int64_t, int64_t> times_;
  bool steady_ = false;
};

}  // namespace framereel

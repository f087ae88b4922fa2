#pragma once

#include "input/summary.h"
#include "job/job.h"

namespace framereel {

// The part of one input that goes into a join.
struct Cut {
  std::shared_ptr<const Summary> summary;
  // In the summary's ticks.
  int64_t start = 0, videoEnd = 0, end = 0;
  // The pictures between these two can be copied. The rest depend on frames that are cut off.
  int64_t copyFrom = 0, copyTo = 0;
  int64_t frames = 0;
  bool partial = false, still = false;

  int64_t timeOf(int64_t ticks) const { return toMicroseconds(ticks, summary->timeBase); }
  bool copiesAll() const { return copyFrom == start && copyTo == videoEnd; }
  // Keeps the last picture up, so that the pictures last this long.
  void holdFor(int64_t length);
  // For one that begins at `at` in the output.
  std::vector<Span> videoSpans(int64_t at) const;
  Span wholeVideo(int64_t at) const;
};

// `start` and `end` count from the input's beginning, and move to the nearest edge of a frame.
Cut cutOf(std::shared_ptr<const Summary> summary, int64_t start, int64_t end);

}  // namespace framereel

// Where a source's clock starts again or leaps, as in files laid end to end and in recordings of a broadcast.
#pragma once

#include <map>
#include <optional>

#include "core/av.h"

namespace framereel {

// A packet's place in its file: a byte position, and how many packets of its stream have come since the last with one.
using PacketPlace = std::pair<int64_t, int64_t>;

// In microseconds, as the file states it.
struct PacketTime {
  int64_t start, end;
  // The time by which packets are in order. Where frames are reordered, only some have one.
  std::optional<int64_t> ordered;
  // Even a small step back is a break: it is no jitter, and no other stream could fall out of step.
  bool exact = false;
};

// One stream's times since its last break.
class ClockRun {
 public:
  // Whether the packet comes before what is behind it in the file.
  bool goesBack(const PacketTime& time) const;
  // Whether it comes so long after the stream's last that the clock may have leapt.
  bool leaps(const PacketTime& time) const;
  void add(const PacketTime& time);

 private:
  int64_t first_ = kNever, latest_ = -kNever, end_ = -kNever;
};

// For each stream, the microseconds to add to its times from each place on.
using ClockBreaks = std::map<int, std::map<PacketPlace, int64_t>>;

// Lays the stretches between breaks end to end, with one offset for all streams, so that they stay in step.
class BreakFinder {
 public:
  // Without `closesLeaps`, a gap in all streams at once is a pause that keeps its length.
  explicit BreakFinder(bool closesLeaps) : closesLeaps_(closesLeaps) {}

  // Every packet of video and audio, in the file's order. It returns the offset as far as that is known by now.
  int64_t add(int stream, PacketPlace place, const PacketTime& time);
  ClockBreaks breaks() const;

 private:
  struct Stretch {
    int64_t start = kNever, end = -kNever, firstOffset = 0;
  };
  struct Stream {
    ClockRun run;
    size_t stretch = 0;
    std::map<PacketPlace, size_t> entries;
  };

  const bool closesLeaps_;
  std::vector<Stretch> stretches_ = std::vector<Stretch>(1);
  std::map<int, Stream> streams_;
};

}  // namespace framereel

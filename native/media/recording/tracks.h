#pragma once

#include "output/muxer.h"
#include "recording/input_chunk.h"

namespace framereel {

struct TrackTotals {
  Size size;
  double milliseconds = 0;
  int64_t frames = 0;
};

// What fills a recording's muxer: pictures and audio to encode, or packets that are encoded already.
class Tracks {
 public:
  virtual ~Tracks() = default;

  virtual void add(const InputChunk& chunk) = 0;
  virtual bool started() const = 0;
  // Puts on disk as much as a kill must not lose. `idle` says that nothing has come for a while.
  virtual void flush(bool idle) = 0;
  virtual TrackTotals finish() = 0;
  virtual Muxer& muxer() = 0;
};

}  // namespace framereel

#pragma once

#include "job/job.h"
#include "output/muxer.h"

namespace framereel {

// One stream of an output, made a step at a time so that several can be kept level.
class Feed {
 public:
  virtual ~Feed() = default;

  // Where the next step begins, or kNever when there is none to take: at the end, or for now when `waiting`.
  virtual int64_t nextTime() = 0;
  virtual bool waiting() const { return false; }
  virtual void step(int64_t limit) = 0;
  // Lets go of what is still held back. The stream ends at `limit` at the latest.
  virtual void finish(int64_t limit) = 0;

  Owned<AVCodecParameters> parameters;
  AVRational timeBase{1, 1};
  StreamLabels labels;
  // Gets the packets, timed in `timeBase`.
  PacketHandler onPacket;
  // Where what has been taken so far ends.
  int64_t reached = 0;
  int64_t steps = 0;
  // Some packets lie past `reached`, since frames before it refer to them. An edit list is to hide them.
  bool hidesTail = false;
  // Codes and messages.
  Options warnings;
};

}  // namespace framereel

#pragma once

#include <deque>
#include <optional>

#include "core/av.h"

namespace framereel {

// Gives video packets their decoding times and durations, from their presentation times alone.
//
// Encoders delay decoding by a number of frames, which over a gap is a long time, and an MP4 whose decoding times
// lag by that much has a track of the wrong length. Here a packet is decoded a fixed, short time before the first
// frame that needs it.
class FrameTimes {
 public:
  struct Rules {
    // At least as many packets as may be stored ahead of one that shows before them.
    size_t lookahead = 0;
    // In ticks: how far decoding runs ahead, and the usual distance between frames.
    int64_t delay = 0, step = 1;
    // MP4 and MOV store a packet's duration as the way to the next decoding time.
    bool mov = false;
    // Elsewhere a live video's packet goes on without waiting to learn its duration.
    bool live = false;
  };

  static constexpr size_t kMaxReorder = 16;

  FrameTimes(Rules rules, PacketHandler onPacket) : rules_(rules), onPacket_(std::move(onPacket)) {}

  // In decoding order.
  void add(Owned<AVPacket> packet);
  // Refuses a frame out of order where none is expected, which `add` would move to a later time.
  void addEncoded(Owned<AVPacket> packet);
  // Lets every packet go, with the video ending at `end`. More may follow, from a keyframe if frames are reordered.
  void drain(int64_t end);

 private:
  int64_t decodingTime(size_t index, int64_t previous) const;
  void release(std::optional<int64_t> end);

  const Rules rules_;
  const PacketHandler onPacket_;
  std::deque<Owned<AVPacket>> held_;
  int64_t lastDts_ = -kNever, lastShown_ = -kNever;
  std::optional<int64_t> promisedDts_;
};

}  // namespace framereel

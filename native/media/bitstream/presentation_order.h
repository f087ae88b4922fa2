#pragma once

#include <deque>

#include "core/av.h"

namespace framereel {

// A bare H.264 or HEVC stream, or one in AVI, does not say when its B-frames show. This deals the packets' times
// out again by the picture order that the frames themselves carry.
class PresentationOrder {
 public:
  explicit PresentationOrder(const AVCodecParameters& video);

  bool wantsMore() const { return entries_.size() - next_ <= kWindow; }
  // In decoding order, with rising times.
  void add(Owned<AVPacket> packet);
  Owned<AVPacket> take();

 private:
  static constexpr size_t kWindow = 32;

  struct Entry {
    Owned<AVPacket> packet;
    int64_t time;
    std::pair<int64_t, int> order;
  };

  Owned<AVCodecContext> context_;
  Owned<AVCodecParserContext> parser_;
  std::deque<Entry> entries_;
  size_t next_ = 0;
  int64_t sequence_ = 0;
};

}  // namespace framereel

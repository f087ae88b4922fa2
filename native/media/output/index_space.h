#pragma once

#include "core/av.h"

namespace framereel {

// Fast start means moving all of an MP4 to make room for its index. For a large file it is cheaper to leave room
// for the largest index that it could have, where that wastes next to nothing.
class IndexSpace {
 public:
  void expect(int64_t packets, int64_t bytes) {
    packets_ = packets;
    bytes_ = bytes;
  }
  // Before the header, after it, and before the trailer. If the room proves too small, the file is moved after all.
  void reserve(AVFormatContext& context);
  void markAsFree(AVFormatContext& context);
  void settle(AVFormatContext& context, const std::vector<int64_t>& packets);

 private:
  int64_t packets_ = 0, bytes_ = 0, reserved_ = 0;
};

}  // namespace framereel

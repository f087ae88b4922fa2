#pragma once

#include <optional>

#include "core/av.h"

namespace framereel {

// Anything but a picture that a caller writes. Times are microseconds from the video's start.
struct InputChunk {
  enum class Kind { kFloatSamples, kInt16Samples, kVideoPacket, kAudioPacket };

  Kind kind = Kind::kFloatSamples;
  Bytes bytes;
  // Empty for audio that follows on from the last.
  std::optional<int64_t> time;
  bool key = false;
};

}  // namespace framereel

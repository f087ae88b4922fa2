#pragma once

#include "input/media.h"

namespace framereel {

// What a source says of itself, for probe. No more of it is read than its headers and its first picture's.
struct Headers : Media {
  // The index of the video's track, or -1.
  int videoTrack = -1;
  // As stated, or else 0.
  AVRational averageRate{0, 1};
  int64_t frames = 0;
};

Headers readHeaders(std::shared_ptr<Input> input);

}  // namespace framereel

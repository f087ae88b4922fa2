// A video's pictures, one at a time: upright, with square pixels, and tone-mapped.
#pragma once

#include "job/spec.h"

namespace framereel {

struct PicturesSpec {
  Source source;
  // One of the first three, or else every frame. Times count from the source's beginning.
  std::optional<std::vector<int64_t>> at;
  int64_t every = 0;
  bool keyframes = false;
  int64_t start = 0, end = kNever;
  // A side of 0 keeps the shape.
  Size size;
  CodecSpec encoder;
};

using PictureHandler = std::function<void(const AVPacket& picture, Size size, int64_t time)>;

// Returns the codes and messages of warnings.
Options makePictures(PicturesSpec spec, const PictureHandler& onPicture, const Job& job);

}  // namespace framereel

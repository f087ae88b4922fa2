// What each codec is like and what its players expect. Writers and jobs both ask here, and lib/options has the
// defaults of its encoders' options.
#pragma once

#include "core/av.h"

namespace framereel {

namespace codec_trait {
enum : unsigned {
  // Players take it in yuv420p only.
  kOnly420 = 1 << 0,
  // Matroska and WebM can store its transparency beside its frames.
  kSideAlpha = 1 << 1,
  // Alpha that is not used costs next to nothing and troubles no player.
  kFreeAlpha = 1 << 2,
  // It has any size, and JPEG's matrix whatever its tags say.
  kPhoto = 1 << 3,
  kFullRange = 1 << 4,
  // It has tags for any matrix and range.
  kStatesColours = 1 << 5,
  // Its encoder counts time in frames.
  kCountsFrames = 1 << 6,
  // Each keyframe can say all that a decoder needs.
  kSelfContained = 1 << 7,
  // Its frames are image files, which video players do not expect.
  kImageFile = 1 << 8,
};
}  // namespace codec_trait

// Browsers show a GIF's frame for a tenth of a second if it asks for less than a fiftieth.
constexpr AVRational kFastestGif{50, 1};

// Whether it has any of these.
bool codecHas(AVCodecID codec, unsigned traits);

bool isRgb(int pixelFormat);
bool isFullRange(const AVFrame& picture);

}  // namespace framereel

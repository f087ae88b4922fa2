#include "input/limits.h"

#include <algorithm>

#include "core/error.h"
#include "image/frame.h"

namespace framereel {
namespace {

std::string inMilliseconds(int64_t time) { return std::to_string(time / 1000) + " ms"; }

void checkAtMost(int count, int most, const char* what, const std::string& label) {
  if (count <= most) return;
  throw Error(code::kLimitExceeded,
              label + " has " + std::to_string(count) + " " + what + ", and the limit is " + std::to_string(most));
}

}  // namespace

void SourceLimits::checkPixels(int64_t width, int64_t height, const std::string& label) const {
  checkSizeLimits(width, height);
  if (width * height <= pixels) return;
  throw Error(code::kLimitExceeded, "The " + std::to_string(width) + "x" + std::to_string(height) + " pictures of " +
                                        label + " are past limits.pixels, which is " + std::to_string(pixels));
}

void SourceLimits::checkAudio(int sampleRate, int channels, const std::string& label) {
  constexpr int kMaxSampleRate = 1536000, kMaxChannels = 64;
  checkAtMost(sampleRate, kMaxSampleRate, "samples a second", label);
  checkAtMost(channels, kMaxChannels, "channels", label);
}

void SourceLimits::checkTracks(int count, const std::string& label) {
  constexpr int kMaxTracks = 256;
  checkAtMost(count, kMaxTracks, "tracks of video and audio", label);
}

void SourceLimits::checkDuration(int64_t length, const std::string& label) const {
  // Encoder delay and padding make a file a little longer than its maker meant.
  constexpr int64_t kSlack = 100000;
  if (length - kSlack <= duration) return;
  throw Error(code::kLimitExceeded, label + " is longer than limits.duration, which is " + inMilliseconds(duration));
}

void SourceLimits::checkGap(int64_t length, const std::string& label) const {
  if (length <= gap) return;
  throw Error(code::kLimitExceeded, "The clock of " + label + " jumps by " + inMilliseconds(length) +
                                        ", and limits.gap lets only " + inMilliseconds(gap) + " be filled");
}

int64_t SourceLimits::decoderPixels() const {
  // Decoders count the padding up to whole blocks and aligned rows.
  constexpr int64_t kMost = int64_t{68} << 20, kPadding = int64_t{4} << 20;
  return std::min(pixels, kMost - kPadding) + kPadding;
}

}  // namespace framereel

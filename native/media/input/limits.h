#pragma once

#include <string>

#include "core/av.h"

namespace framereel {

// What one source may ask of us. Times are microseconds. Each check throws LIMIT_EXCEEDED, naming the source.
struct SourceLimits {
  int64_t pixels = kNever, duration = kNever;
  int64_t gap = int64_t{3600} * 1000000;

  // Also against the size that no picture may pass.
  void checkPixels(int64_t width, int64_t height, const std::string& label) const;
  // These two have limits of their own, far above any real file.
  static void checkAudio(int sampleRate, int channels, const std::string& label);
  static void checkTracks(int count, const std::string& label);
  void checkDuration(int64_t length, const std::string& label) const;
  // For a jump in the source's clock that would be filled.
  void checkGap(int64_t length, const std::string& label) const;
  // What a decoder is told, so that it refuses a picture that is far too large before it allocates one.
  int64_t decoderPixels() const;
};

}  // namespace framereel

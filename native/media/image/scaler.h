#pragma once

#include <tuple>

#include "image/picture.h"

namespace framereel {

struct PixelSpec {
  AVPixelFormat format = AV_PIX_FMT_YUV420P;
  bool fullRange = false;
  AVColorSpace matrix = AVCOL_SPC_SMPTE170M;
};

// Converts and resizes with libswscale, keeping its context and its output between calls.
class Scaler {
 public:
  explicit Scaler(std::string flags) : flags_(std::move(flags)) {}

  // The result lasts until the next call. From YUV to YUV, the matrices must be the same.
  Picture convert(const Picture& source, PixelSpec spec, Size size);

 private:
  void configure(const Picture& source, PixelSpec spec, Size size);

  std::string flags_;
  std::tuple<AVPixelFormat, Size, bool, AVColorSpace, AVPixelFormat, Size> configuredFor_;
  Owned<SwsContext> context_;
  Owned<AVFrame> output_;
};

// Throws INVALID_OPTION for flags that libswscale does not take.
void checkScalerFlags(const std::string& flags);

}  // namespace framereel

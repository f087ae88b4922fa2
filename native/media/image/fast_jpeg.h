#pragma once

#include <optional>

#include "image/frame.h"
#include "image/picture.h"

namespace framereel {

// Decodes the JPEGs that browsers make, YCbCr 4:2:0, straight to planes.
class FastJpegDecoder {
 public:
  // Empty for any other kind of JPEG, for one with any flaw, and in a build without libjpeg-turbo.
  std::optional<Picture> decode(const Frame& frame);

 private:
  struct HandleDeleter {
    void operator()(void* handle) const;
  };

  std::unique_ptr<void, HandleDeleter> handle_;
  Owned<AVFrame> planes_;
};

}  // namespace framereel

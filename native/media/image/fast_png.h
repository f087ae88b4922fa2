#pragma once

#include <optional>

#include "image/frame.h"
#include "image/picture.h"

struct libdeflate_decompressor;

namespace framereel {

// Decodes the PNGs that browsers make: 8-bit RGB or RGBA, not interlaced. Rows that repeat the previous
// image's are not unfiltered again.
class FastPngDecoder {
 public:
  // Empty for any other kind of PNG, and in a build without libdeflate. Throws for damage.
  std::optional<Picture> decode(const Frame& frame);
  // Another decoder's picture was shown, so the next one cannot be described as a change to ours.
  void forget() { previous_.reset(); }

 private:
  struct Shape {
    Size size;
    int pixelBytes;
  };
  struct InflaterDeleter {
    void operator()(libdeflate_decompressor* inflater) const;
  };

  bool collectImageData(const Frame& frame);
  void inflate(size_t expected);
  void unfilter(Shape shape, size_t rowBytes, size_t stride);

  std::unique_ptr<libdeflate_decompressor, InflaterDeleter> inflater_;
  std::optional<Shape> previous_;
  std::vector<uint8_t> deflated_, filtered_, previousFiltered_, pixels_, row_, changedRows_;
};

}  // namespace framereel

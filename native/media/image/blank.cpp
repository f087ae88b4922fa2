#include "image/blank.h"

#include <algorithm>
#include <cstdlib>

#include "image/decoder.h"
#include "image/scaler.h"

namespace framereel {
namespace {

constexpr int kLightPage = 255, kDarkPage = 18;
// JPEG moves a flat level by this much, and rings this far from an edge.
constexpr int kJpegLevelError = 4, kJpegRinging = 16;

bool isGrey(const uint8_t* pixel, int level, int tolerance) {
  return std::all_of(pixel, pixel + 3, [&](int each) { return abs(each - level) <= tolerance; });
}

}  // namespace

bool isEmptyColour(const uint8_t* pixel, int tolerance) {
  return isGrey(pixel, kLightPage, tolerance) || isGrey(pixel, kDarkPage, tolerance);
}

// While a new page's view grows to its viewport, Chromium sends the empty page in the top left corner of a larger
// frame. The rest is transparent, which JPEG makes black.
bool isBlank(const Frame& image) {
  const auto [width, height] = image.header.size;
  // No flat picture packs this badly, so most pages are spared the decoding.
  if (image.length > 1000 + static_cast<size_t>(width) * height / 16) return false;
  FrameDecoder decoder;
  Scaler scaler("neighbor");
  Picture picture = decoder.decode(image);
  if (picture.format != AV_PIX_FMT_RGB24 && picture.format != AV_PIX_FMT_RGBA)
    picture = scaler.convert(picture, {AV_PIX_FMT_RGB24}, picture.size);
  const bool jpeg = image.header.kind == FrameKind::kJpeg;
  const int tolerance = jpeg ? kJpegLevelError : 0, seam = jpeg ? kJpegRinging : 0;
  const auto at = [&](int x, int y) { return picture.row(0, y) + x * (picture.format == AV_PIX_FMT_RGBA ? 4 : 3); };

  Size page;
  while (page.width < width && isEmptyColour(at(page.width, 0), tolerance)) page.width++;
  while (page.height < height && isEmptyColour(at(0, page.height), tolerance)) page.height++;
  if (3 * int64_t{page.width} * page.height < int64_t{width} * height) return false;
  const Size inside{page.width - (page.width < width ? seam : 0), page.height - (page.height < height ? seam : 0)};
  for (int y = 0; y < height; y++) {
    for (int x = 0; x < width; x++) {
      if (x < inside.width && y < inside.height && !isEmptyColour(at(x, y), tolerance)) return false;
      if ((x >= page.width + seam || y >= page.height + seam) && !isGrey(at(x, y), 0, tolerance)) return false;
    }
  }
  return true;
}

}  // namespace framereel

#include "image/orientation.h"

#include <cstring>

namespace framereel {

int readExifOrientation(const uint8_t* exif, size_t size) {
  constexpr uint32_t kOrientationTag = 0x112, kShortType = 3, kEntryBytes = 12;
  if (size >= 6 && !memcmp(exif, "Exif\0", 5)) {
    exif += 6;
    size -= 6;
  }
  if (size < 8 || (memcmp(exif, "II*\0", 4) && memcmp(exif, "MM\0*", 4))) return 1;
  const auto number = [&](size_t at, int bytes) {
    uint32_t value = 0;
    for (int i = 0; i < bytes; i++) value = value << 8 | exif[at + (exif[0] == 'M' ? i : bytes - 1 - i)];
    return value;
  };
  size_t at = number(4, 4);
  if (at > size - 2) return 1;
  uint32_t entries = number(at, 2);
  for (at += 2; entries > 0 && size - at >= kEntryBytes; entries--, at += kEntryBytes) {
    if (number(at, 2) != kOrientationTag || number(at + 2, 2) != kShortType) continue;
    const uint32_t value = number(at + 8, 2);
    return value >= 1 && value <= 8 ? static_cast<int>(value) : 1;
  }
  return 1;
}

Picture Orienter::upright(const Picture& stored, int orientation) {
  const Picture source = toRgba_.convert(stored, {AV_PIX_FMT_RGBA}, stored.size);
  const Size size = oriented(source.size, orientation);
  if (!turned_ || viewOf(*turned_).size != size) turned_ = allocatePicture(AV_PIX_FMT_RGBA, size);

  const bool fromRight = orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8;
  const bool fromBottom = orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
  const uint8_t* corner =
      source.row(0, fromBottom ? source.size.height - 1 : 0) + (fromRight ? 4 * (source.size.width - 1) : 0);
  ptrdiff_t across = fromRight ? -4 : 4, down = fromBottom ? -source.strides[0] : source.strides[0];
  if (orientation > 4) std::swap(across, down);
  for (int y = 0; y < size.height; y++) {
    uint8_t* out = rowOf(*turned_, 0, y);
    for (int x = 0; x < size.width; x++) memcpy(out + 4 * x, corner + y * down + x * across, 4);
  }
  return viewOf(*turned_);
}

}  // namespace framereel

// The structure of PNG, JPEG and WebP files, short of their pixels.
#pragma once

#include <cstring>

#include "image/frame.h"

namespace framereel {

struct Chunk {
  const uint8_t *type, *data;
  size_t size;

  bool is(const char* name) const { return !memcmp(type, name, 4); }
};

// Calls `visit` with each whole chunk until it returns false.
template <typename Visitor>
void forEachPngChunk(const uint8_t* png, size_t size, Visitor visit) {
  constexpr size_t kSignatureBytes = 8, kOverhead = 12;
  for (size_t at = kSignatureBytes; size - at >= kOverhead;) {
    const Chunk chunk{png + at + 4, png + at + 8, bigEndian32(png + at)};
    if (chunk.size > size - at - kOverhead || chunk.is("IEND") || !visit(chunk)) return;
    at += chunk.size + kOverhead;
  }
}

// Where the image ends, or 0 when it is cut short. Phones put a second image or a whole video after that.
size_t jpegLength(const uint8_t* jpeg, size_t size);
size_t webpLength(const uint8_t* webp, size_t size);

// libavcodec misses the transparent level of a grey PNG of under 8 bits. This gives such an image as its equal with
// a palette, and nothing for any other.
std::vector<uint8_t> greyPngWithPalette(const uint8_t* png, size_t size);

}  // namespace framereel

#include "container/boxes.h"

#include <cstring>

#include "image/frame.h"

namespace framereel {

UsablePart usablePart(const ReadAt& read, int64_t fileSize) {
  for (int64_t at = 0; at < fileSize;) {
    uint8_t header[16] = {};
    const size_t got = read(at, header, sizeof header);
    if (at == 0 && memcmp(header + 4, "ftyp", 4)) break;
    const bool wide = bigEndian32(header) == 1;
    if (got < (wide ? 16u : 8u)) return {at, true};
    const uint64_t size =
        wide ? uint64_t{bigEndian32(header + 8)} << 32 | bigEndian32(header + 12) : bigEndian32(header);
    // The whole frames at the start of a cut media box are worth having.
    const bool media = !memcmp(header + 4, "mdat", 4);
    if (size == 0 && media) break;
    if (size < 8 || size > static_cast<uint64_t>(fileSize - at)) return {media ? fileSize : at, true};
    at += static_cast<int64_t>(size);
    if (at == fileSize && !memcmp(header + 4, "moof", 4)) return {at - static_cast<int64_t>(size), true};
  }
  return {fileSize, false};
}

}  // namespace framereel

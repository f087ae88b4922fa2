// The readers of MP4 boxes and of captions.
#include <algorithm>
#include <cstring>

#include "container/boxes.h"
#include "container/captions.h"
#include "require.h"

using namespace framereel;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const auto fileSize = static_cast<int64_t>(size);
  const UsablePart part = usablePart(
      [&](int64_t offset, uint8_t* out, size_t wanted) {
        REQUIRE(offset >= 0 && offset < fileSize);
        const size_t count = std::min(wanted, size - offset);
        memcpy(out, data + offset, count);
        return count;
      },
      fileSize);
  REQUIRE(part.length >= 0 && part.length <= fileSize && (part.cut || part.length == fileSize));

  const std::string text(data, data + std::min<size_t>(size, 0xffff));
  for (const AVCodecID codec : {AV_CODEC_ID_MOV_TEXT, AV_CODEC_ID_WEBVTT}) {
    REQUIRE(decodeCaption(codec, data, size).size() <= size);
    const std::string stored = encodeCaption(codec, text);
    REQUIRE(decodeCaption(codec, reinterpret_cast<const uint8_t*>(stored.data()), stored.size()) == text);
  }
  return 0;
}

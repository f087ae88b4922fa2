// The fast JPEG path against libavcodec. The input's last bytes are edits to it, which exercises the skipping of bands.
#include "comparison.h"
#include "core/error.h"
#include "core/log.h"
#include "image/decoder.h"

using namespace framereel;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  constexpr size_t kImages = 4, kEditBytes = 3;
  if (size <= kImages * kEditBytes) return 0;
  captureLibavLog(false);
  std::vector<uint8_t> bytes(data, data + size);
  FastJpegDecoder fast;
  LibavDecoder reference;
  std::optional<Comparison> comparison;
  for (size_t image = 1; image <= kImages; image++) {
    try {
      Frame frame;
      frame.assign(readImageHeader(bytes.data(), size), bytes.data(), size);
      if (frame.header.kind != FrameKind::kJpeg || frame.header.size.width * frame.header.size.height > 1 << 16) break;
      if (auto ours = fast.decode(frame)) {
        if (!comparison) comparison.emplace(ours->size);
        ours->format = AV_PIX_FMT_YUVJ420P;  // libavcodec's name for full range.
        comparison->require(*ours, reference.decode(frame));
      }
    } catch (const Error&) {
      fast.forget();
    }
    const uint8_t* edit = data + size - image * kEditBytes;
    bytes[bigEndian16(edit) % size] ^= edit[2];
  }
  return 0;
}

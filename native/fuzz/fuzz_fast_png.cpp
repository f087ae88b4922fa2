// The fast PNG path against libavcodec. The input becomes the filtered rows of valid PNGs, since mutated deflate
// data hardly ever passes its checksum. Each is an edit of the one before, which exercises the skipping of rows.
#include <fuzzer/FuzzedDataProvider.h>
#include <libdeflate.h>

#include "comparison.h"
#include "core/log.h"
#include "image/decoder.h"

using namespace framereel;
using Bytes = std::vector<uint8_t>;

namespace {

void append32(Bytes& bytes, uint32_t value) {
  for (int shift = 24; shift >= 0; shift -= 8) bytes.push_back(static_cast<uint8_t>(value >> shift));
}

void appendChunk(Bytes& png, const char* type, const Bytes& content) {
  append32(png, static_cast<uint32_t>(content.size()));
  png.insert(png.end(), type, type + 4);
  png.insert(png.end(), content.begin(), content.end());
  append32(png, libdeflate_crc32(0, &png[png.size() - content.size() - 4], content.size() + 4));
}

Frame pngOf(Size size, bool alpha, const Bytes& rows, size_t split) {
  static libdeflate_compressor* const compressor = libdeflate_alloc_compressor(1);
  Bytes png{0x89, 'P', 'N', 'G', '\r', '\n', 0x1a, '\n'}, header, deflated(rows.size() + 1000);
  append32(header, size.width);
  append32(header, size.height);
  append32(header, alpha ? 0x08060000 : 0x08020000);
  header.push_back(0);
  deflated.resize(libdeflate_zlib_compress(compressor, rows.data(), rows.size(), deflated.data(), deflated.size()));
  const auto middle = deflated.begin() + split % deflated.size();
  appendChunk(png, "IHDR", header);
  appendChunk(png, "IDAT", {deflated.begin(), middle});
  appendChunk(png, "IDAT", {middle, deflated.end()});
  appendChunk(png, "IEND", {});
  Frame frame;
  frame.assign(readImageHeader(png.data(), png.size()), png.data(), png.size());
  return frame;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t length) {
  captureLibavLog(false);
  FuzzedDataProvider input(data, length);
  const Size size{input.ConsumeIntegralInRange(1, 70), input.ConsumeIntegralInRange(1, 20)};
  const bool alpha = input.ConsumeBool();
  const size_t rowLength = 1 + size.width * (alpha ? 4 : 3);
  Bytes rows(rowLength * size.height);
  FastPngDecoder fast;
  LibavDecoder reference;
  Comparison comparison(size);
  for (int image = 0; image < 4; image++) {
    for (int edits = input.ConsumeIntegralInRange(0, 6); edits > 0; edits--) {
      const size_t at = input.ConsumeIntegralInRange<size_t>(0, rows.size() - 1);
      input.ConsumeData(&rows[at], input.ConsumeIntegralInRange<size_t>(0, std::min<size_t>(300, rows.size() - at)));
      rows[at - at % rowLength] = input.ConsumeIntegral<uint8_t>();
    }
    for (size_t at = 0; at < rows.size(); at += rowLength) rows[at] %= 5;
    const Frame frame = pngOf(size, alpha, rows, input.ConsumeIntegral<uint8_t>());
    comparison.require(fast.decode(frame).value(), reference.decode(frame));
  }
  return 0;
}

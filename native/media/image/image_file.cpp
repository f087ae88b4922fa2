#include "image/image_file.h"

#include <optional>

#include "core/error.h"
#include "image/orientation.h"

extern "C" {
#include <libavutil/intreadwrite.h>
}

namespace framereel {
namespace {

constexpr uint8_t kPngSignature[] = {0x89, 'P', 'N', 'G', '\r', '\n', 0x1a, '\n'};
constexpr size_t kPngHeaderEnd = 33, kPngDepthAt = 24, kPngColourTypeAt = 25;
enum JpegMarker { kStartOfImage = 0xd8, kEndOfImage = 0xd9, kStartOfScan = 0xda, kExif = 0xe1 };

[[noreturn]] void noHeader(const std::string& format) {
  throw Error(code::kInvalidFrame, "The " + format + " is cut short or damaged: it has no complete header");
}

FrameHeader checkedHeader(FrameKind kind, int64_t width, int64_t height, int orientation) {
  if (!width || !height) throw Error(code::kInvalidFrame, "The image's header gives a width or height of 0");
  checkSizeLimits(width, height);
  return {kind, oriented({static_cast<int>(width), static_cast<int>(height)}, orientation), 0, orientation};
}

FrameHeader readPngHeader(const uint8_t* data, size_t size) {
  if (size < kPngHeaderEnd || memcmp(data + 12, "IHDR", 4)) noHeader("PNG");
  int orientation = 1;
  forEachPngChunk(data, size, [&](Chunk chunk) {
    if (chunk.is("eXIf")) orientation = readExifOrientation(chunk.data, chunk.size);
    return !chunk.is("IDAT");
  });
  return checkedHeader(FrameKind::kPng, bigEndian32(data + 16), bigEndian32(data + 20), orientation);
}

// Fill bytes, stuffed zeros and restart markers.
bool isPadding(uint8_t marker) { return marker == 0xff || marker <= 0x01 || (marker >= 0xd0 && marker <= 0xd7); }

FrameHeader readJpegHeader(const uint8_t* data, size_t size) {
  const uint8_t* frame = nullptr;
  std::optional<int> orientation;
  for (size_t at = 2; at + 9 <= size;) {
    const uint8_t marker = data[at + 1];
    if (data[at] != 0xff || isPadding(marker) || marker == kStartOfImage) {
      at++;
      continue;
    }
    if (marker == kStartOfScan || marker == kEndOfImage) break;
    const size_t length = bigEndian16(data + at + 2);
    if (!frame && (marker & 0xf0) == 0xc0 && marker != 0xc4 && marker != 0xc8 && marker != 0xcc) frame = data + at;
    if (!orientation && marker == kExif && length >= 8 && length <= size - at - 2 &&
        !memcmp(data + at + 4, "Exif", 5)) {
      orientation = readExifOrientation(data + at + 4, length - 2);
    }
    at += 2 + length;
  }
  if (!frame) noHeader("JPEG");
  return checkedHeader(FrameKind::kJpeg, bigEndian16(frame + 7), bigEndian16(frame + 5), orientation.value_or(1));
}

int webpOrientation(const uint8_t* data, size_t size) {
  for (size_t at = 12; at + 8 <= size;) {
    const size_t length = AV_RL32(data + at + 4);
    if (length > size - at - 8) break;
    if (!memcmp(data + at, "EXIF", 4)) return readExifOrientation(data + at + 8, length);
    at += 8 + length + length % 2;
  }
  return 1;
}

FrameHeader readWebpHeader(const uint8_t* data, size_t size) {
  constexpr uint8_t kAnimated = 2;
  const Chunk first{data + 12, data + 20, 0};
  if (size >= 25 && first.is("VP8L")) {
    const uint32_t sides = AV_RL32(first.data + 1);
    return checkedHeader(FrameKind::kWebp, (sides & 0x3fff) + 1, (sides >> 14 & 0x3fff) + 1, 1);
  }
  if (size >= 30 && first.is("VP8 ")) {
    return checkedHeader(FrameKind::kWebp, AV_RL16(first.data + 6) & 0x3fff, AV_RL16(first.data + 8) & 0x3fff, 1);
  }
  if (size < 30 || !first.is("VP8X")) noHeader("WebP");
  if (first.data[0] & kAnimated) {
    throw Error(code::kInvalidFrame, "Expected one image, but got an animated WebP: write its frames one by one");
  }
  return checkedHeader(FrameKind::kWebp, AV_RL24(first.data + 4) + 1, AV_RL24(first.data + 7) + 1,
                       webpOrientation(data, size));
}

// Its checksum stays 0: libavcodec does not look at it.
void appendPngChunk(std::vector<uint8_t>& png, const char* type, const uint8_t* data, size_t size) {
  const size_t at = png.size();
  png.resize(at + size + 12);
  AV_WB32(&png[at], static_cast<uint32_t>(size));
  memcpy(&png[at + 4], type, 4);
  if (size) memcpy(&png[at + 8], data, size);
}

}  // namespace

FrameHeader readImageHeader(const uint8_t* data, size_t size) {
  if (size >= sizeof kPngSignature && !memcmp(data, kPngSignature, sizeof kPngSignature)) {
    return readPngHeader(data, size);
  }
  if (size >= 3 && data[0] == 0xff && data[1] == kStartOfImage && data[2] == 0xff) return readJpegHeader(data, size);
  if (size >= 20 && !memcmp(data, "RIFF", 4) && !memcmp(data + 8, "WEBP", 4)) return readWebpHeader(data, size);
  throw Error(code::kInvalidFrame, "Expected a PNG, JPEG or WebP image");
}

size_t jpegLength(const uint8_t* jpeg, size_t size) {
  bool scanned = false;
  for (size_t at = 2; at + 2 <= size;) {
    const auto* found = static_cast<const uint8_t*>(memchr(jpeg + at, 0xff, size - at - 1));
    if (!found) break;
    at = found - jpeg;
    const uint8_t marker = found[1];
    if (marker == kEndOfImage) return at + 2;
    if (marker == kStartOfImage && scanned) break;
    scanned = scanned || marker == kStartOfScan;
    at += isPadding(marker) || marker == kStartOfImage || at + 4 > size ? 1 : 2 + bigEndian16(found + 2);
  }
  return 0;
}

size_t webpLength(const uint8_t* webp, size_t size) {
  const size_t content = AV_RL32(webp + 4);
  return content <= size - 8 ? content + 8 : 0;
}

std::vector<uint8_t> greyPngWithPalette(const uint8_t* png, size_t size) {
  const int depth = png[kPngDepthAt];
  if (png[kPngColourTypeAt] != 0 || (depth != 1 && depth != 2 && depth != 4)) return {};
  std::vector<uint8_t> rewritten;
  forEachPngChunk(png, size, [&](Chunk chunk) {
    if (chunk.is("tRNS") && chunk.size == 2 && rewritten.empty()) {
      const int top = (1 << depth) - 1;
      std::vector<uint8_t> colours, alphas(top + 1, 255);
      for (int level = 0; level <= top; level++)
        colours.insert(colours.end(), 3, static_cast<uint8_t>(255 * level / top));
      alphas[chunk.data[1] & top] = 0;
      rewritten.assign(png, png + kPngHeaderEnd);
      rewritten[kPngColourTypeAt] = 3;
      appendPngChunk(rewritten, "PLTE", colours.data(), colours.size());
      appendPngChunk(rewritten, "tRNS", alphas.data(), alphas.size());
    }
    if (!chunk.is("IDAT")) return true;
    if (!rewritten.empty()) appendPngChunk(rewritten, "IDAT", chunk.data, chunk.size);
    return !rewritten.empty();
  });
  if (!rewritten.empty()) appendPngChunk(rewritten, "IEND", nullptr, 0);
  return rewritten;
}

}  // namespace framereel

#include "image/frame.h"

#include <cstring>

#include "core/error.h"

namespace framereel {
namespace {

constexpr int64_t kMaxSide = 16384;
constexpr int64_t kMaxPixels = int64_t{64} << 20;
constexpr size_t kMaxSpareFrames = 8;
constexpr uint8_t kPngSignature[] = {0x89, 'P', 'N', 'G', '\r', '\n', 0x1a, '\n'};

FrameHeader checkedHeader(FrameKind kind, int64_t width, int64_t height) {
  if (!width || !height) throw Error(code::kInvalidFrame, "The image's header gives a width or height of 0");
  checkSizeLimits(width, height);
  return {kind, {static_cast<int>(width), static_cast<int>(height)}, 0};
}

FrameHeader readPngHeader(const uint8_t* data, size_t size) {
  if (size < 33 || memcmp(data + 12, "IHDR", 4)) {
    throw Error(code::kInvalidFrame, "The PNG is cut short or damaged: it has no complete header");
  }
  return checkedHeader(FrameKind::kPng, bigEndian32(data + 16), bigEndian32(data + 20));
}

FrameHeader readJpegHeader(const uint8_t* data, size_t size) {
  for (size_t at = 2; at + 9 <= size;) {
    const uint8_t marker = data[at + 1];
    if (data[at] != 0xff || marker == 0xff || marker <= 0x01 || (marker >= 0xd0 && marker <= 0xd8)) {
      at++;  // Fill bytes, and markers with no length.
    } else if ((marker & 0xf0) == 0xc0 && marker != 0xc4 && marker != 0xc8 && marker != 0xcc) {
      return checkedHeader(FrameKind::kJpeg, bigEndian16(data + at + 7), bigEndian16(data + at + 5));
    } else if (marker == 0xda || marker == 0xd9) {
      break;
    } else {
      at += 2 + bigEndian16(data + at + 2);
    }
  }
  throw Error(code::kInvalidFrame, "The JPEG is cut short or damaged: it has no complete header");
}

}  // namespace

void Frame::assign(const FrameHeader& newHeader, const uint8_t* data, size_t size) {
  header = newHeader;
  length = size;
  bytes.clear();
  bytes.reserve(size + AV_INPUT_BUFFER_PADDING_SIZE);
  bytes.insert(bytes.end(), data, data + size);
  bytes.resize(size + AV_INPUT_BUFFER_PADDING_SIZE);
}

bool Frame::equals(const FrameHeader& otherHeader, const uint8_t* data, size_t size) const {
  return header == otherHeader && length == size && !memcmp(bytes.data(), data, size);
}

FramePtr FramePool::copy(const FrameHeader& header, const uint8_t* data, size_t size) {
  std::unique_ptr<Frame> frame;
  {
    std::lock_guard lock(mutex_);
    spare_.reserve(kMaxSpareFrames);  // So that recycling, which runs in a deleter, cannot throw.
    if (!spare_.empty()) {
      frame = std::move(spare_.back());
      spare_.pop_back();
    }
  }
  // The queue counts a frame by its length, so it must not sit in a much larger buffer.
  if (!frame || frame->bytes.capacity() > 2 * size + 4096) frame = std::make_unique<Frame>();
  frame->assign(header, data, size);
  return {frame.release(), [pool = shared_from_this()](Frame* used) { pool->recycle(std::unique_ptr<Frame>(used)); }};
}

void FramePool::recycle(std::unique_ptr<Frame> frame) {
  std::lock_guard lock(mutex_);
  if (spare_.size() < kMaxSpareFrames) spare_.push_back(std::move(frame));
}

FrameHeader readImageHeader(const uint8_t* data, size_t size) {
  if (size >= sizeof kPngSignature && !memcmp(data, kPngSignature, sizeof kPngSignature)) {
    return readPngHeader(data, size);
  }
  if (size >= 3 && data[0] == 0xff && data[1] == 0xd8 && data[2] == 0xff) return readJpegHeader(data, size);
  throw Error(code::kInvalidFrame, "Expected a PNG or JPEG image");
}

void checkSizeLimits(int64_t width, int64_t height) {
  if (width <= kMaxSide && height <= kMaxSide && width * height <= kMaxPixels) return;
  throw Error(code::kLimitExceeded, "A picture of " + std::to_string(width) + "x" + std::to_string(height) +
                                        " is past the limit of 16384 pixels a side and 64 megapixels: scale it down");
}

}  // namespace framereel

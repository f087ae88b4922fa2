#include "image/frame.h"

#include <cstring>

#include "core/error.h"

namespace framereel {
namespace {

constexpr int64_t kMaxSide = 16384;
constexpr int64_t kMaxPixels = int64_t{64} << 20;
constexpr size_t kMaxSpareFrames = 8;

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

void checkSizeLimits(int64_t width, int64_t height) {
  if (width <= kMaxSide && height <= kMaxSide && width * height <= kMaxPixels) return;
  throw Error(code::kLimitExceeded, "A picture of " + std::to_string(width) + "x" + std::to_string(height) +
                                        " is past the limit of 16384 pixels a side and 64 megapixels: scale it down");
}

}  // namespace framereel

// A frame as its source gave it: an image file's bytes, raw pixels, or a display's snapshot.
#pragma once

#include <cstdint>
#include <mutex>

#include "image/layout.h"

namespace framereel {

enum class FrameKind { kPng, kJpeg, kRgba, kBgra, kRgb24, kYuv420p, kWebp, kSnapshot };

struct Snapshot;

inline Size oriented(Size size, int orientation) { return orientation > 4 ? Size{size.height, size.width} : size; }

struct FrameHeader {
  FrameKind kind = FrameKind::kPng;
  // As it is shown, after `orientation`.
  Size size;
  int stride = 0;
  // EXIF's, from 1 to 8.
  int orientation = 1;

  bool compressed() const { return kind == FrameKind::kPng || kind == FrameKind::kJpeg || kind == FrameKind::kWebp; }
  Size storedSize() const { return oriented(size, orientation); }
  bool operator==(const FrameHeader& other) const {
    return kind == other.kind && size == other.size && stride == other.stride && orientation == other.orientation;
  }
};

struct Frame {
  FrameHeader header;
  size_t length = 0;
  // Zero padding follows `length`: libav and vector code read ahead.
  std::vector<uint8_t> bytes;
  // A snapshot has these in place of bytes.
  std::shared_ptr<const Snapshot> snapshot;
  Rect part;

  void assign(const FrameHeader& newHeader, const uint8_t* data, size_t size);
  bool equals(const FrameHeader& otherHeader, const uint8_t* data, size_t size) const;
};

using FramePtr = std::shared_ptr<const Frame>;

// Recycles frames' memory between the thread that fills them and the one that lets them go.
class FramePool : public std::enable_shared_from_this<FramePool> {
 public:
  FramePtr copy(const FrameHeader& header, const uint8_t* data, size_t size);

 private:
  void recycle(std::unique_ptr<Frame> frame);

  std::mutex mutex_;
  std::vector<std::unique_ptr<Frame>> spare_;
};

// Reads the format, size and orientation of a PNG, JPEG or WebP, and checks them against the limits. Allocates nothing.
FrameHeader readImageHeader(const uint8_t* data, size_t size);

void checkSizeLimits(int64_t width, int64_t height);

inline uint32_t bigEndian16(const uint8_t* bytes) { return uint32_t{bytes[0]} << 8 | bytes[1]; }
inline uint32_t bigEndian32(const uint8_t* bytes) { return bigEndian16(bytes) << 16 | bigEndian16(bytes + 2); }

}  // namespace framereel

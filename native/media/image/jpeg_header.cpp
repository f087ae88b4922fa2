#include "image/jpeg_header.h"

#include <algorithm>
#include <cstring>

namespace framereel {
namespace {

enum Marker { kBaseline = 0xc0, kCodes = 0xc4, kScan = 0xda, kSteps = 0xdb, kJfif = 0xe0, kProfile = 0xe2 };

class HeaderReader {
 public:
  std::unique_ptr<const JpegHeader> read(const Frame& frame) {
    for (size_t at = 2; at + 4 <= frame.length;) {
      const uint8_t* segment = frame.bytes.data() + at;
      const size_t length = bigEndian16(segment + 2);
      if (segment[0] != 0xff || length < 2 || (at += 2 + length) > frame.length) break;
      if (segment[1] == kScan) return takeScan(segment + 4, length - 2, at) ? std::move(header_) : nullptr;
      if (!take(segment[1], segment + 4, length - 2, frame.header.size)) break;
    }
    return nullptr;
  }

 private:
  // Other segments, comments too, can change what the samples mean.
  bool take(int marker, const uint8_t* data, size_t size, Size expected) {
    if (marker == kBaseline) return takeFrame(data, size, expected);
    if (marker == kSteps) return takeSteps(data, size);
    if (marker == kCodes) return takeCodes(data, size);
    if (marker == kJfif) return size >= 5 && !memcmp(data, "JFIF", 5);
    return marker == kProfile && size >= 12 && !memcmp(data, "ICC_PROFILE", 12);
  }

  bool takeFrame(const uint8_t* data, size_t size, Size expected) {
    if (stepsOf_ || size != 15 || data[0] != 8 || data[5] != 3) return false;
    if (Size{static_cast<int>(bigEndian16(data + 3)), static_cast<int>(bigEndian16(data + 1))} != expected)
      return false;
    stepsOf_.emplace();
    for (int i = 0; i < 3; i++) {
      const uint8_t* component = data + 6 + 3 * i;
      if (component[0] != i + 1 || component[1] != (i ? 0x11 : 0x22) || component[2] > 3) return false;
      (*stepsOf_)[i] = component[2];
    }
    return true;
  }

  bool takeSteps(const uint8_t* data, size_t size) {
    for (; size >= 65 && data[0] < 4; data += 65, size -= 65)
      std::copy_n(data + 1, 64, steps_[data[0]].emplace().begin());
    return !size;
  }

  bool takeCodes(const uint8_t* data, size_t size) {
    while (size) {
      if (data[0] & ~0x11) return false;
      const bool ac = data[0] >> 4;
      const size_t taken =
          (ac ? header_->acTables : header_->dcTables)[data[0] & 1].emplace().define(data + 1, size - 1, ac);
      if (!taken) return false;
      data += 1 + taken;
      size -= 1 + taken;
    }
    return true;
  }

  bool takeScan(const uint8_t* data, size_t size, size_t start) {
    if (!stepsOf_ || size != 10 || data[0] != 3 || data[7] != 0 || data[8] != 63 || data[9] != 0) return false;
    header_->scanStart = start;
    for (int i = 0; i < 3; i++) {
      const uint8_t tables = data[2 + 2 * i];
      const auto& steps = steps_[(*stepsOf_)[i]];
      const auto &dc = header_->dcTables[tables >> 4 & 1], &ac = header_->acTables[tables & 1];
      if (data[1 + 2 * i] != i + 1 || tables & ~0x11 || !steps || !dc || !ac) return false;
      header_->components[i] = {*steps, &*dc, &*ac};
    }
    return true;
  }

  std::optional<std::array<uint8_t, 3>> stepsOf_;
  std::optional<std::array<uint8_t, 64>> steps_[4];
  std::unique_ptr<JpegHeader> header_ = std::make_unique<JpegHeader>();
};

}  // namespace

size_t JpegCodes::define(const uint8_t* data, size_t size, bool ac) {
  constexpr uint32_t kAllPatterns = 1 << 16, kLongestValue = 11;
  size_t at = 16;
  if (size < at) return 0;
  uint32_t pattern = 0;
  for (uint8_t length = 1; length <= 16; length++) {
    for (int i = 0; i < data[length - 1]; i++, at++) {
      const uint32_t next = pattern + (kAllPatterns >> length);
      if (at == size || next > kAllPatterns) return 0;
      const uint8_t symbol = data[at], zeros = symbol >> 4, valueBits = symbol & 15;
      if (valueBits > kLongestValue || (zeros && !(ac && (valueBits || zeros == 15)))) return 0;
      const Entry entry{static_cast<uint8_t>(length + valueBits), length, valueBits,
                        ac && !symbol ? kEndOfBlock : zeros};
      spellings_[symbol] = {pattern >> (16 - length) << valueBits, entry.bits};
      if (length > kShortBits) {
        long_.emplace_back(next, entry);
      } else {
        std::fill_n(&short_[pattern >> (16 - kShortBits)], 1 << (kShortBits - length), entry);
      }
      pattern = next;
    }
  }
  return at;
}

JpegCodes::Entry JpegCodes::findLong(uint32_t sixteenBits) const {
  const auto found =
      std::partition_point(long_.begin(), long_.end(), [&](auto code) { return code.first <= sixteenBits; });
  return found == long_.end() ? Entry{} : found->second;
}

std::unique_ptr<const JpegHeader> readBrowserJpegHeader(const Frame& frame) { return HeaderReader().read(frame); }

}  // namespace framereel

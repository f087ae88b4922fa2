#pragma once

#include <array>
#include <optional>

#include "image/frame.h"

namespace framereel {

// One of a JPEG's Huffman tables, as a look-up from the next bits of the scan.
class JpegCodes {
 public:
  // A code, and the `valueBits` of a coefficient that follow it. `bits` counts both, and is 0 for no code.
  struct Entry {
    uint8_t bits, codeBits, valueBits, zeros;
  };
  // The `zeros` of the code that ends a block.
  static constexpr uint8_t kEndOfBlock = 128;

  // The other way round: a symbol's code, followed by zeros where its value goes. `bits` is 0 for no code.
  struct Spelling {
    uint32_t pattern, bits;
  };

  // Returns the bytes that the definition took, or 0 when it is flawed.
  size_t define(const uint8_t* data, size_t size, bool ac);

  // `window` holds the scan's next bits from its top down.
  Entry find(uint64_t window) const {
    const Entry entry = short_[window >> (64 - kShortBits)];
    return entry.bits ? entry : findLong(static_cast<uint32_t>(window >> 48));
  }

  Spelling spell(uint8_t symbol) const { return spellings_[symbol]; }

 private:
  static constexpr int kShortBits = 10;

  Entry findLong(uint32_t sixteenBits) const;

  std::array<Entry, 1 << kShortBits> short_{};
  // Longer codes in order, each with the 16-bit pattern just past it.
  std::vector<std::pair<uint32_t, Entry>> long_;
  std::array<Spelling, 256> spellings_{};
};

// Its tables take 24 KiB, so it lives on the heap.
struct JpegHeader {
  struct Component {
    // In zigzag order.
    std::array<uint8_t, 64> steps;
    const JpegCodes *dc, *ac;
  };
  std::array<Component, 3> components;
  size_t scanStart;
  std::optional<JpegCodes> dcTables[2], acTables[2];
};

// Null unless the frame is a baseline YCbCr 4:2:0 JPEG in one scan, with no restart markers and no flaw.
std::unique_ptr<const JpegHeader> readBrowserJpegHeader(const Frame& frame);

}  // namespace framereel

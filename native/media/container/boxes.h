#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

namespace framereel {

// Reads up to `size` bytes at `offset`, and returns how many there were.
using ReadAt = std::function<size_t(int64_t offset, uint8_t* out, size_t size)>;

struct UsablePart {
  int64_t length;
  bool cut;
};

// How much of a fragmented MP4 libavformat can be given: it refuses a file that ends inside an index box.
// Any other kind of file is usable whole.
UsablePart usablePart(const ReadAt& read, int64_t fileSize);

}  // namespace framereel

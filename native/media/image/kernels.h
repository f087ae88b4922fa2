// The per-pixel loops. Each has a plain form and an AVX2 or NEON form that gives the same bytes.
#pragma once

#include <cstddef>
#include <cstdint>

namespace framereel {

// Where red and blue sit in a packed pixel; green is always at 1 and alpha at 3.
struct RgbLayout {
  int bytes, red, blue;
};

struct YuvRows {
  uint8_t *top, *bottom, *u, *v;
};

// Kernels may read, and `unfilter` may write, this far past the end of a row.
constexpr size_t kRowSlack = 64;

struct Kernels {
  const char* name;
  // Reverses one PNG row filter (0 to 4) for pixels of 3 or 4 bytes.
  void (*unfilter)(int filter, const uint8_t* in, const uint8_t* above, uint8_t* out, size_t length, int pixelBytes);
  // Two rows of even width to limited-range BT.601 4:2:0.
  void (*rgbToYuv)(const uint8_t* top, const uint8_t* bottom, RgbLayout layout, int width, YuvRows out);
  void (*limitLuma)(const uint8_t* in, uint8_t* out, int width);
  void (*limitChroma)(const uint8_t* in, uint8_t* out, int width);
  bool (*isOpaque)(const uint8_t* pixels, int width);
  // Copies a row, and leaves non-zero bytes in `difference` where it changed.
  void (*copyAndCompare)(const uint8_t* in, uint8_t* out, uint8_t* difference, int width);
};

// The best set for this processor. FRAMEREEL_SIMD=plain in the environment picks the plain one.
const Kernels& kernels();
const Kernels& plainKernels();
// Null where the processor or the compiler has no AVX2.
const Kernels* avx2Kernels();
// Null but on arm64.
const Kernels* neonKernels();

}  // namespace framereel

// Plain loops. They are always inlined, so that each kernel set compiles them for its own instructions.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "image/kernels.h"

#ifdef __GNUC__
#define FRAMEREEL_LOOP [[gnu::always_inline]] inline
#else
#define FRAMEREEL_LOOP inline
#endif

namespace framereel::loops {

struct Weights {
  int16_t red, green, blue;
};

// Limited-range BT.601, times 2^15. Chroma is taken from the sum of four pixels, so it shifts two bits more.
constexpr Weights kLuma{8414, 16519, 3208}, kBlueChroma{-4857, -9535, 14392}, kRedChroma{14392, -12052, -2340};
constexpr int kLumaShift = 15, kChromaShift = 17;
constexpr int kLumaBias = 33 << (kLumaShift - 1), kChromaBias = 257 << (kChromaShift - 1);

enum PngFilter { kNone, kSub, kUp, kAverage, kPaeth };

FRAMEREEL_LOOP int paeth(int left, int up, int corner) {
  const int toLeft = abs(up - corner), toUp = abs(left - corner), toCorner = abs(left + up - 2 * corner);
  return toLeft <= toUp && toLeft <= toCorner ? left : toUp <= toCorner ? up : corner;
}

FRAMEREEL_LOOP void unfilter(int filter, const uint8_t* __restrict in, const uint8_t* __restrict above,
                             uint8_t* __restrict out, size_t length, int pixelBytes) {
  const size_t step = static_cast<size_t>(pixelBytes);
  switch (filter) {
    case kNone:
      memcpy(out, in, length);
      break;
    case kSub:
      memcpy(out, in, step);
      for (size_t i = step; i < length; i++) out[i] = static_cast<uint8_t>(in[i] + out[i - step]);
      break;
    case kUp:
      for (size_t i = 0; i < length; i++) out[i] = static_cast<uint8_t>(in[i] + above[i]);
      break;
    case kAverage:
      for (size_t i = 0; i < step; i++) out[i] = static_cast<uint8_t>(in[i] + above[i] / 2);
      for (size_t i = step; i < length; i++) out[i] = static_cast<uint8_t>(in[i] + (out[i - step] + above[i]) / 2);
      break;
    default:
      for (size_t i = 0; i < step; i++) out[i] = static_cast<uint8_t>(in[i] + above[i]);
      for (size_t i = step; i < length; i++) {
        out[i] = static_cast<uint8_t>(in[i] + paeth(out[i - step], above[i], above[i - step]));
      }
  }
}

FRAMEREEL_LOOP uint8_t weigh(Weights weights, int red, int green, int blue, int bias, int shift) {
  return static_cast<uint8_t>((weights.red * red + weights.green * green + weights.blue * blue + bias) >> shift);
}

FRAMEREEL_LOOP void rgbToYuv(const uint8_t* top, const uint8_t* bottom, RgbLayout layout, int width, YuvRows out) {
  for (int x = 0; x < width; x += 2) {
    int red = 0, green = 0, blue = 0;
    const auto luma = [&](const uint8_t* row, int column) {
      const uint8_t* pixel = row + column * layout.bytes;
      red += pixel[layout.red];
      green += pixel[1];
      blue += pixel[layout.blue];
      return weigh(kLuma, pixel[layout.red], pixel[1], pixel[layout.blue], kLumaBias, kLumaShift);
    };
    out.top[x] = luma(top, x);
    out.top[x + 1] = luma(top, x + 1);
    out.bottom[x] = luma(bottom, x);
    out.bottom[x + 1] = luma(bottom, x + 1);
    out.u[x / 2] = weigh(kBlueChroma, red, green, blue, kChromaBias, kChromaShift);
    out.v[x / 2] = weigh(kRedChroma, red, green, blue, kChromaBias, kChromaShift);
  }
}

// Rounds value * factor / 2^15, in the shape that compilers turn into one instruction.
FRAMEREEL_LOOP int16_t scaled(int16_t value, int16_t factor) {
  return static_cast<int16_t>((((value * factor) >> 14) + 1) >> 1);
}

FRAMEREEL_LOOP void limitLuma(const uint8_t* __restrict in, uint8_t* __restrict out, int width) {
  for (int x = 0; x < width; x++) out[x] = static_cast<uint8_t>(scaled(in[x], 28142) + 16);
}

FRAMEREEL_LOOP void limitChroma(const uint8_t* __restrict in, uint8_t* __restrict out, int width) {
  for (int x = 0; x < width; x++) out[x] = static_cast<uint8_t>(scaled(static_cast<int16_t>(in[x] - 128), 28784) + 128);
}

FRAMEREEL_LOOP bool isOpaque(const uint8_t* pixels, int width) {
  uint32_t all = ~0u;
  for (int x = 0; x < width; x++) {
    uint32_t pixel;
    memcpy(&pixel, pixels + 4 * x, 4);
    all &= pixel;
  }
  uint8_t channels[4];
  memcpy(channels, &all, 4);
  return channels[3] == 0xff;
}

FRAMEREEL_LOOP void copyAndCompare(const uint8_t* __restrict in, uint8_t* __restrict out,
                                   uint8_t* __restrict difference, int width) {
  for (int x = 0; x < width; x++) {
    difference[x] |= in[x] ^ out[x];
    out[x] = in[x];
  }
}

}  // namespace framereel::loops

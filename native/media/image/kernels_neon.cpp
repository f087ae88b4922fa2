// The compiler turns the other plain loops into NEON by itself, since every arm64 processor has it.
#include "image/kernel_loops.h"

#if defined(__aarch64__) && defined(__GNUC__)

#include <arm_neon.h>

namespace framereel::neon {
namespace {

// A pixel in the first lanes. The others hold what follows it, and are ignored.
uint8x8_t loadPixel(const uint8_t* bytes) { return vld1_u8(bytes); }
void storePixel(uint8_t* bytes, uint8x8_t pixel) { vst1_u8(bytes, pixel); }

// A running sum over four pixels at a time.
template <int kBytes>
void unfilterSub(const uint8_t* in, uint8_t* out, size_t length) {
  uint8_t lastPixel[16];
  for (int i = 0; i < 16; i++) lastPixel[i] = static_cast<uint8_t>(3 * kBytes + i % kBytes);
  const uint8x16_t spreadLast = vld1q_u8(lastPixel), zero = vdupq_n_u8(0);
  uint8x16_t left = zero;
  for (size_t i = 0; i < length; i += 4 * kBytes) {
    uint8x16_t sums = vld1q_u8(in + i);
    sums = vaddq_u8(sums, vextq_u8(zero, sums, 16 - kBytes));
    sums = vaddq_u8(sums, vextq_u8(zero, sums, 16 - 2 * kBytes));
    vst1q_u8(out + i, vaddq_u8(sums, left));
    left = vaddq_u8(left, vqtbl1q_u8(sums, spreadLast));
  }
}

template <int kBytes>
void unfilterAverage(const uint8_t* in, const uint8_t* above, uint8_t* out, size_t length) {
  uint8x8_t left = vdup_n_u8(0);
  for (size_t i = 0; i < length; i += kBytes) {
    left = vadd_u8(vhadd_u8(left, loadPixel(above + i)), loadPixel(in + i));
    storePixel(out + i, left);
  }
}

uint8x8_t paeth(uint8x8_t left, uint8x8_t up, uint8x8_t corner) {
  const uint8x8_t toLeft = vabd_u8(up, corner), toUp = vabd_u8(left, corner);
  // Saturating it changes no comparison, since the other two distances are bytes.
  const uint8x8_t toCorner = vqmovn_u16(vabdq_u16(vaddl_u8(left, up), vshll_n_u8(corner, 1)));
  return vbsl_u8(vcle_u8(toLeft, vmin_u8(toUp, toCorner)), left, vbsl_u8(vcle_u8(toUp, toCorner), up, corner));
}

uint64_t bitsOf(uint8x8_t bytes) { return vget_lane_u64(vreinterpret_u64_u8(bytes), 0); }

template <int kBytes>
void unfilterPaeth(const uint8_t* in, const uint8_t* above, uint8_t* out, size_t length) {
  constexpr size_t kRun = 8 * kBytes;
  constexpr uint64_t kChannels = (uint64_t{1} << 8 * kBytes) - 1;
  uint8x8_t left = vdup_n_u8(0), corner = left;
  for (size_t start = 0; start < length; start += kRun) {
    // Where left equals corner the predictor is the pixel above, and with no residual it stays so.
    const bool noResidual = !vmaxvq_u8(vorrq_u8(vld1q_u8(in + start), vld1q_u8(in + start + kRun - 16)));
    if (noResidual && !(bitsOf(veor_u8(left, corner)) & kChannels)) {
      memcpy(out + start, above + start, kRun);
      left = corner = loadPixel(above + start + kRun - kBytes);
      continue;
    }
    for (size_t i = start; i < start + kRun; i += kBytes) {
      const uint8x8_t up = loadPixel(above + i);
      left = vadd_u8(paeth(left, up, corner), loadPixel(in + i));
      storePixel(out + i, left);
      corner = up;
    }
  }
}

template <int kBytes>
void unfilterRow(int filter, const uint8_t* in, const uint8_t* above, uint8_t* out, size_t length) {
  if (filter == loops::kSub) return unfilterSub<kBytes>(in, out, length);
  if (filter == loops::kAverage) return unfilterAverage<kBytes>(in, above, out, length);
  if (filter == loops::kPaeth) return unfilterPaeth<kBytes>(in, above, out, length);
  loops::unfilter(filter, in, above, out, length, kBytes);
}

void unfilter(int filter, const uint8_t* in, const uint8_t* above, uint8_t* out, size_t length, int pixelBytes) {
  (pixelBytes == 3 ? unfilterRow<3> : unfilterRow<4>)(filter, in, above, out, length);
}

// Sixteen pixels.
struct Planes {
  uint8x16_t red, green, blue;
};

Planes loadPlanes(const uint8_t* pixels, RgbLayout layout) {
  const auto ordered = [&](const auto& loaded) {
    return layout.red == 0 ? Planes{loaded.val[0], loaded.val[1], loaded.val[2]}
                           : Planes{loaded.val[2], loaded.val[1], loaded.val[0]};
  };
  return layout.bytes == 3 ? ordered(vld3q_u8(pixels)) : ordered(vld4q_u8(pixels));
}

template <int kBias, int kShift>
uint8x8_t weigh(uint16x8_t red, uint16x8_t green, uint16x8_t blue, loops::Weights weights) {
  int32x4_t low = vdupq_n_s32(kBias), high = low;
  const auto add = [&](uint16x8_t channel, int16_t weight) {
    low = vmlal_n_s16(low, vget_low_s16(vreinterpretq_s16_u16(channel)), weight);
    high = vmlal_high_n_s16(high, vreinterpretq_s16_u16(channel), weight);
  };
  add(red, weights.red), add(green, weights.green), add(blue, weights.blue);
  // One narrowing shift takes at most 16 bits.
  return vshrn_n_u16(vreinterpretq_u16_s16(vshrn_high_n_s32(vshrn_n_s32(low, kShift - 4), high, kShift - 4)), 4);
}

void storeLuma(uint8_t* out, Planes pixels) {
  constexpr auto luma = weigh<loops::kLumaBias, loops::kLumaShift>;
  const auto low = [](uint8x16_t plane) { return vmovl_u8(vget_low_u8(plane)); };
  const auto high = [](uint8x16_t plane) { return vmovl_high_u8(plane); };
  vst1q_u8(out, vcombine_u8(luma(low(pixels.red), low(pixels.green), low(pixels.blue), loops::kLuma),
                            luma(high(pixels.red), high(pixels.green), high(pixels.blue), loops::kLuma)));
}

void rgbToYuv(const uint8_t* top, const uint8_t* bottom, RgbLayout layout, int width, YuvRows out) {
  constexpr auto chroma = weigh<loops::kChromaBias, loops::kChromaShift>;
  const auto sumSquares = [](uint8x16_t upper, uint8x16_t lower) { return vpadalq_u8(vpaddlq_u8(upper), lower); };
  int x = 0;
  for (; x + 16 <= width; x += 16) {
    const Planes upper = loadPlanes(top + x * layout.bytes, layout),
                 lower = loadPlanes(bottom + x * layout.bytes, layout);
    storeLuma(out.top + x, upper);
    storeLuma(out.bottom + x, lower);
    const uint16x8_t red = sumSquares(upper.red, lower.red), green = sumSquares(upper.green, lower.green),
                     blue = sumSquares(upper.blue, lower.blue);
    vst1_u8(out.u + x / 2, chroma(red, green, blue, loops::kBlueChroma));
    vst1_u8(out.v + x / 2, chroma(red, green, blue, loops::kRedChroma));
  }
  loops::rgbToYuv(top + x * layout.bytes, bottom + x * layout.bytes, layout, width - x,
                  {out.top + x, out.bottom + x, out.u + x / 2, out.v + x / 2});
}

Kernels makeKernels() {
  Kernels set = plainKernels();
  set.name = "neon";
  set.unfilter = unfilter;
  set.rgbToYuv = rgbToYuv;
  return set;
}

}  // namespace
}  // namespace framereel::neon

const framereel::Kernels* framereel::neonKernels() {
  static const Kernels set = neon::makeKernels();
  return &set;
}

#else

const framereel::Kernels* framereel::neonKernels() { return nullptr; }

#endif

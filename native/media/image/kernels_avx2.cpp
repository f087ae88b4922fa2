#include "image/kernel_loops.h"

#if defined(__x86_64__) && defined(__GNUC__)

#include <immintrin.h>

extern "C" {
#include <libavutil/cpu.h>
}

#define AVX2 [[gnu::target("avx2")]]

namespace framereel {
namespace {

AVX2 inline __m128i load16(const uint8_t* bytes) { return _mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes)); }
AVX2 inline __m256i load32(const uint8_t* bytes) { return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(bytes)); }
AVX2 inline void store16(uint8_t* bytes, __m128i value) { _mm_storeu_si128(reinterpret_cast<__m128i*>(bytes), value); }
AVX2 inline void store32(uint8_t* bytes, __m256i value) {
  _mm256_storeu_si256(reinterpret_cast<__m256i*>(bytes), value);
}

// One pixel, a channel in each 16-bit lane.
AVX2 inline __m128i loadPixel(const uint8_t* bytes) { return _mm_cvtepu8_epi16(_mm_loadu_si32(bytes)); }
AVX2 inline void storePixel(uint8_t* bytes, __m128i pixel) { _mm_storeu_si32(bytes, _mm_packus_epi16(pixel, pixel)); }

// A running sum over four pixels at a time.
template <int kBytes>
AVX2 void unfilterSub(const uint8_t* in, uint8_t* out, size_t length) {
  const __m128i spreadLast = kBytes == 3 ? _mm_setr_epi8(9, 10, 11, 9, 10, 11, 9, 10, 11, 9, 10, 11, 9, 10, 11, 9)
                                         : _mm_set1_epi32(0x0f0e0d0c);
  __m128i left = _mm_setzero_si128();
  for (size_t i = 0; i < length; i += 4 * kBytes) {
    __m128i sums = load16(in + i);
    sums = _mm_add_epi8(sums, _mm_slli_si128(sums, kBytes));
    sums = _mm_add_epi8(sums, _mm_slli_si128(sums, 2 * kBytes));
    store16(out + i, _mm_add_epi8(sums, left));
    left = _mm_add_epi8(left, _mm_shuffle_epi8(sums, spreadLast));
  }
}

template <int kBytes>
AVX2 void unfilterAverage(const uint8_t* in, const uint8_t* above, uint8_t* out, size_t length) {
  // The instruction rounds up and PNG rounds down, which is the same on inverted bytes.
  const __m128i ones = _mm_set1_epi8(-1);
  __m128i notLeft = ones;
  for (size_t i = 0; i < length; i += kBytes) {
    const __m128i notUp = _mm_xor_si128(_mm_loadu_si32(above + i), ones);
    notLeft = _mm_sub_epi8(_mm_avg_epu8(notLeft, notUp), _mm_loadu_si32(in + i));
    _mm_storeu_si32(out + i, _mm_xor_si128(notLeft, ones));
  }
}

template <int kBytes>
AVX2 void unfilterPaeth(const uint8_t* in, const uint8_t* above, uint8_t* out, size_t length) {
  constexpr size_t kRun = 8 * kBytes;
  const __m128i channels = _mm_set_epi64x(0, kBytes == 3 ? 0xffffffffffff : -1);
  __m128i left = _mm_setzero_si128(), corner = left;
  for (size_t start = 0; start < length; start += kRun) {
    // Where left equals corner the predictor is the pixel above, and with no residual it stays so.
    // Most of a web page is such runs.
    const __m256i residuals = load32(in + start);
    if (_mm256_testz_si256(residuals, residuals) && _mm_testz_si128(_mm_xor_si128(left, corner), channels)) {
      store32(out + start, load32(above + start));
      left = corner = loadPixel(above + start + kRun - kBytes);
      continue;
    }
    for (size_t i = start; i < start + kRun; i += kBytes) {
      // Paeth's three distances reduce to where 3 * corner - left - up falls against left and up.
      const __m128i up = loadPixel(above + i);
      const __m128i threeCorners = _mm_add_epi16(corner, _mm_add_epi16(corner, corner));
      const __m128i pivot = _mm_sub_epi16(_mm_sub_epi16(threeCorners, up), left);
      const __m128i low = _mm_min_epi16(left, up), high = _mm_max_epi16(left, up);
      const __m128i lowOrCorner = _mm_blendv_epi8(low, corner, _mm_cmpgt_epi16(high, pivot));
      left = _mm_add_epi8(_mm_blendv_epi8(high, lowOrCorner, _mm_cmpgt_epi16(pivot, low)), loadPixel(in + i));
      storePixel(out + i, left);
      corner = up;
    }
  }
}

template <int kBytes>
AVX2 void unfilterRow(int filter, const uint8_t* in, const uint8_t* above, uint8_t* out, size_t length) {
  if (filter == loops::kSub) return unfilterSub<kBytes>(in, out, length);
  if (filter == loops::kAverage) return unfilterAverage<kBytes>(in, above, out, length);
  if (filter == loops::kPaeth) return unfilterPaeth<kBytes>(in, above, out, length);
  loops::unfilter(filter, in, above, out, length, kBytes);
}

AVX2 void unfilter(int filter, const uint8_t* in, const uint8_t* above, uint8_t* out, size_t length, int pixelBytes) {
  (pixelBytes == 3 ? unfilterRow<3> : unfilterRow<4>)(filter, in, above, out, length);
}

// Eight pixels, one in each 32-bit lane.
struct Channels {
  __m256i redBlue, green;
};

AVX2 inline __m256i pairs(int low, int high) {
  return _mm256_set1_epi32(static_cast<int>(static_cast<uint16_t>(low) | uint32_t{static_cast<uint16_t>(high)} << 16));
}

AVX2 inline __m256i weigh(Channels pixels, loops::Weights weights, int bias, int shift) {
  const __m256i sum = _mm256_add_epi32(_mm256_madd_epi16(pixels.redBlue, pairs(weights.red, weights.blue)),
                                       _mm256_madd_epi16(pixels.green, pairs(weights.green, 0)));
  return _mm256_srai_epi32(_mm256_add_epi32(sum, _mm256_set1_epi32(bias)), shift);
}

AVX2 inline Channels loadChannels(const uint8_t* pixels, int bytes, Channels shuffles) {
  const __m256i packed = _mm256_set_m128i(load16(pixels + 4 * bytes), load16(pixels));
  return {_mm256_shuffle_epi8(packed, shuffles.redBlue), _mm256_shuffle_epi8(packed, shuffles.green)};
}

AVX2 inline void storeLuma(uint8_t* out, Channels first, Channels second) {
  const __m256i words = _mm256_packs_epi32(weigh(first, loops::kLuma, loops::kLumaBias, loops::kLumaShift),
                                           weigh(second, loops::kLuma, loops::kLumaBias, loops::kLumaShift));
  const __m128i bytes = _mm_packus_epi16(_mm256_castsi256_si128(words), _mm256_extracti128_si256(words, 1));
  store16(out, _mm_shuffle_epi32(bytes, _MM_SHUFFLE(3, 1, 2, 0)));
}

AVX2 inline __m256i sumSquares(__m256i topLeft, __m256i topRight, __m256i bottomLeft, __m256i bottomRight) {
  return _mm256_hadd_epi32(_mm256_add_epi16(topLeft, bottomLeft), _mm256_add_epi16(topRight, bottomRight));
}

AVX2 void rgbToYuv(const uint8_t* top, const uint8_t* bottom, RgbLayout layout, int width, YuvRows out) {
  constexpr int kZero = 0x80;  // A shuffle index that gives 0.
  const int bytes = layout.bytes;
  const __m256i starts = _mm256_mullo_epi32(_mm256_setr_epi32(0, 1, 2, 3, 0, 1, 2, 3), pairs(bytes, bytes));
  const Channels shuffles{_mm256_add_epi8(starts, pairs(kZero << 8 | layout.red, kZero << 8 | layout.blue)),
                          _mm256_add_epi8(starts, pairs(kZero << 8 | 1, kZero << 8 | kZero))};
  const __m128i chromaOrder = _mm_setr_epi8(0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15);
  int x = 0;
  for (; x + 16 <= width; x += 16) {
    const Channels a = loadChannels(top + x * bytes, bytes, shuffles);
    const Channels b = loadChannels(top + (x + 8) * bytes, bytes, shuffles);
    const Channels c = loadChannels(bottom + x * bytes, bytes, shuffles);
    const Channels d = loadChannels(bottom + (x + 8) * bytes, bytes, shuffles);
    storeLuma(out.top + x, a, b);
    storeLuma(out.bottom + x, c, d);
    const Channels sums{sumSquares(a.redBlue, b.redBlue, c.redBlue, d.redBlue),
                        sumSquares(a.green, b.green, c.green, d.green)};
    const __m256i words = _mm256_packs_epi32(weigh(sums, loops::kBlueChroma, loops::kChromaBias, loops::kChromaShift),
                                             weigh(sums, loops::kRedChroma, loops::kChromaBias, loops::kChromaShift));
    const __m128i chroma = _mm_shuffle_epi8(
        _mm_packus_epi16(_mm256_castsi256_si128(words), _mm256_extracti128_si256(words, 1)), chromaOrder);
    _mm_storeu_si64(out.u + x / 2, chroma);
    _mm_storeu_si64(out.v + x / 2, _mm_srli_si128(chroma, 8));
  }
  loops::rgbToYuv(top + x * bytes, bottom + x * bytes, layout, width - x,
                  {out.top + x, out.bottom + x, out.u + x / 2, out.v + x / 2});
}

AVX2 void limitLuma(const uint8_t* in, uint8_t* out, int width) { loops::limitLuma(in, out, width); }
AVX2 void limitChroma(const uint8_t* in, uint8_t* out, int width) { loops::limitChroma(in, out, width); }
AVX2 bool isOpaque(const uint8_t* pixels, int width) { return loops::isOpaque(pixels, width); }
AVX2 void copyAndCompare(const uint8_t* in, uint8_t* out, uint8_t* difference, int width) {
  loops::copyAndCompare(in, out, difference, width);
}

}  // namespace

const Kernels* avx2Kernels() {
  static constexpr Kernels avx2{"avx2", unfilter, rgbToYuv, limitLuma, limitChroma, isOpaque, copyAndCompare};
  return av_get_cpu_flags() & AV_CPU_FLAG_AVX2 ? &avx2 : nullptr;
}

}  // namespace framereel

#else

const framereel::Kernels* framereel::avx2Kernels() { return nullptr; }

#endif

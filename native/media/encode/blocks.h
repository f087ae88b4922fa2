// Comparing and blending 16x16 blocks of 8-bit samples.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <cstring>

#if defined(__SSE2__) || defined(_M_X64)
#define FRAMEREEL_SSE2
#include <emmintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

namespace framereel {

constexpr int kBlockSide = 16;

// Where a block's content was in the previous picture, relative to where it is now.
struct Shift {
  int x = 0, y = 0;

  bool none() const { return !x && !y; }
  bool even() const { return !((x | y) & 1); }
  bool operator==(Shift other) const { return x == other.x && y == other.y; }
  bool operator!=(Shift other) const { return !(*this == other); }
};

// One plane of the current picture and of the one before it.
struct PlanePair {
  const uint8_t *current, *previous;
  ptrdiff_t stride;

  const uint8_t* now(int x, int y) const { return current + y * stride + x; }
  const uint8_t* before(int x, int y) const { return previous + y * stride + x; }
};

constexpr int kWholeShare = 128;

// Every x86-64 processor has SSE2. The plain loops give the same results, in shapes that compilers vectorise.
#ifdef FRAMEREEL_SSE2

inline __m128i loadBlockRow(const uint8_t* row) { return _mm_loadu_si128(reinterpret_cast<const __m128i*>(row)); }

// The sum of absolute differences over 16 columns.
template <int kRows = kBlockSide>
int blockDifference(const uint8_t* a, const uint8_t* b, ptrdiff_t stride) {
  __m128i sums = _mm_setzero_si128();
  for (int y = 0; y < kRows; y++, a += stride, b += stride) {
    sums = _mm_add_epi32(sums, _mm_sad_epu8(loadBlockRow(a), loadBlockRow(b)));
  }
  return _mm_cvtsi128_si32(_mm_add_epi32(sums, _mm_srli_si128(sums, 8)));
}

inline bool differsByAtMost(uint8_t limit, const uint8_t* a, const uint8_t* b, ptrdiff_t stride) {
  __m128i largest = _mm_setzero_si128();
  for (int y = 0; y < kBlockSide; y++, a += stride, b += stride) {
    const __m128i first = loadBlockRow(a), second = loadBlockRow(b);
    largest = _mm_max_epu8(largest, _mm_or_si128(_mm_subs_epu8(first, second), _mm_subs_epu8(second, first)));
  }
  const __m128i excess = _mm_subs_epu8(largest, _mm_set1_epi8(static_cast<char>(limit)));
  return _mm_movemask_epi8(_mm_cmpeq_epi8(excess, _mm_setzero_si128())) == 0xffff;
}

// Takes `share` of `now` and the rest from `before`.
template <int kSide>
void blendBlock(const uint8_t* now, const uint8_t* before, int share, uint8_t* out, ptrdiff_t stride) {
  const __m128i zero = _mm_setzero_si128(), factor = _mm_set1_epi16(static_cast<int16_t>(share));
  const auto mix = [&](__m128i fresh, __m128i old) {
    const __m128i step = _mm_add_epi16(_mm_mullo_epi16(_mm_sub_epi16(fresh, old), factor), _mm_set1_epi16(64));
    return _mm_add_epi16(old, _mm_srai_epi16(step, 7));
  };
  for (int y = 0; y < kSide; y++, now += stride, before += stride, out += stride) {
    const __m128i fresh = loadBlockRow(now), old = loadBlockRow(before);
    const __m128i low = mix(_mm_unpacklo_epi8(fresh, zero), _mm_unpacklo_epi8(old, zero));
    const __m128i high = kSide > 8 ? mix(_mm_unpackhi_epi8(fresh, zero), _mm_unpackhi_epi8(old, zero)) : zero;
    const __m128i mixed = _mm_packus_epi16(low, high);
    memcpy(out, &mixed, kSide);
  }
}

#else

template <int kRows = kBlockSide>
int blockDifference(const uint8_t* a, const uint8_t* b, ptrdiff_t stride) {
  int sum = 0;
  for (int y = 0; y < kRows; y++, a += stride, b += stride) {
    for (int x = 0; x < kBlockSide; x++) sum += abs(a[x] - b[x]);
  }
  return sum;
}

inline bool differsByAtMost(uint8_t limit, const uint8_t* a, const uint8_t* b, ptrdiff_t stride) {
#ifdef __aarch64__
  // GCC makes hundreds of instructions of the loop below.
  uint8x16_t largest = vdupq_n_u8(0);
  for (int y = 0; y < kBlockSide; y++, a += stride, b += stride) {
    largest = vmaxq_u8(largest, vabdq_u8(vld1q_u8(a), vld1q_u8(b)));
  }
  return vmaxvq_u8(largest) <= limit;
#else
  uint8_t exceeded = 0;
  for (int y = 0; y < kBlockSide; y++, a += stride, b += stride) {
    for (int x = 0; x < kBlockSide; x++) exceeded |= static_cast<uint8_t>(abs(a[x] - b[x])) > limit;
  }
  return !exceeded;
#endif
}

template <int kSide>
void blendBlock(const uint8_t* now, const uint8_t* before, int share, uint8_t* __restrict out, ptrdiff_t stride) {
  for (int y = 0; y < kSide; y++, now += stride, before += stride, out += stride) {
    for (int x = 0; x < kSide; x++) {
      out[x] = static_cast<uint8_t>(before[x] + (static_cast<int16_t>((now[x] - before[x]) * share + 64) >> 7));
    }
  }
}

#endif

}  // namespace framereel

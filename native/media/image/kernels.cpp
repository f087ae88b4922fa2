#include "image/kernels.h"

#include "image/kernel_loops.h"

namespace framereel {

const Kernels& plainKernels() {
  static constexpr Kernels plain{
      "plain",         loops::unfilter,      loops::rgbToYuv, loops::limitLuma, loops::limitChroma,
      loops::isOpaque, loops::copyAndCompare};
  return plain;
}

const Kernels& kernels() {
  static const Kernels* const chosen = [] {
    const char* wanted = getenv("FRAMEREEL_SIMD");
    if (wanted && !strcmp(wanted, "plain")) return &plainKernels();
    for (const Kernels* vector : {avx2Kernels(), neonKernels()}) {
      if (vector) return vector;
    }
    return &plainKernels();
  }();
  return *chosen;
}

}  // namespace framereel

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
    const Kernels* vector = wanted && !strcmp(wanted, "plain") ? nullptr : avx2Kernels();
    return vector ? vector : &plainKernels();
  }();
  return *chosen;
}

}  // namespace framereel

// The vector routines give the same bytes as the plain ones.
#include <random>
#include <vector>

#include "../fuzz/require.h"
#include "encode/blocks.h"
#include "image/kernels.h"

using namespace framereel;
using Bytes = std::vector<uint8_t>;

// These have one form for each processor, so they are held against their definitions.
void checkBlocks() {
  std::mt19937 random(1);
  for (int round = 0; round < 500; round++) {
    Bytes a(256), b(256), blended(256);
    const int share = random() % (kWholeShare + 1);
    int sum = 0, largest = 0;
    for (int i = 0; i < 256; i++) {
      a[i] = static_cast<uint8_t>(random());
      b[i] = static_cast<uint8_t>(a[i] ^ random() % (2 << round % 8));
      sum += abs(a[i] - b[i]);
      largest = std::max(largest, abs(a[i] - b[i]));
    }
    REQUIRE(blockDifference(a.data(), b.data(), 16) == sum);
    REQUIRE(differsByAtMost(largest, a.data(), b.data(), 16) && !differsByAtMost(largest - 1, a.data(), b.data(), 16));
    blendBlock<16>(a.data(), b.data(), share, blended.data(), 16);
    for (int i = 0; i < 256; i++)
      REQUIRE(blended[i] == (a[i] * share + b[i] * (kWholeShare - share) + 64) / kWholeShare);
  }
}

int main() {
  checkBlocks();
  if (&kernels() == &plainKernels()) return puts("kernel_test: skipped, this processor has no vector routines") < 0;
  std::mt19937 random(1);
  for (int width = 2; width <= 200; width += 2) {
    // Long runs of one value, as on a page, reach the shortcuts that noise does not.
    const auto row = [&] {
      Bytes bytes(4 * width + kRowSlack, random() % 2 ? 0 : 255);
      const unsigned rarity = 1 + random() % 3 * 40;
      for (uint8_t& byte : bytes) byte = random() % rarity ? byte : static_cast<uint8_t>(random());
      return bytes;
    };
    const Bytes a = row(), b = row();
    const auto outputOf = [&](const Kernels& set) {
      Bytes all{set.isOpaque(a.data(), width)}, out(a.size());
      const auto keep = [&](int length) { all.insert(all.end(), out.begin(), out.begin() + length); };
      for (int filter = 0; filter < 10; filter++) {
        const int bytes = 3 + filter / 5;
        set.unfilter(filter % 5, a.data(), b.data(), out.data(), width * bytes, bytes);
        keep(width * bytes);
      }
      for (const RgbLayout layout : {RgbLayout{3, 0, 2}, {4, 0, 2}, {4, 2, 0}}) {
        set.rgbToYuv(a.data(), b.data(), layout, width, {&out[0], &out[width], &out[2 * width], &out[5 * width / 2]});
        keep(3 * width);
      }
      set.limitLuma(a.data(), &out[0], width);
      set.limitChroma(a.data(), &out[width], width);
      keep(2 * width);
      set.copyAndCompare(b.data(), &out[0], &out[width], width);
      keep(2 * width);
      return all;
    };
    REQUIRE(outputOf(kernels()) == outputOf(plainKernels()));
  }
  printf("kernel_test: %s passed\n", kernels().name);
}

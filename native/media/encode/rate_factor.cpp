#include "encode/rate_factor.h"

#include <algorithm>
#include <climits>
#include <cmath>

namespace framereel {
namespace {

// x264's constants: the complexity and frame length at which the quantiser is the rate factor, how much of a change
// in complexity the quantiser follows, and what a block costs at least.
constexpr double kBaseComplexity = 80, kBaseSeconds = 0.04, kFollows = 0.4, kLeastCost = 4;
// On smooth content our cost for a block is the look-ahead's. Beyond that lie sharp edges, which its search matches
// better.
constexpr double kSmoothCost = 200, kShareOfEdgeCost = 0.55;
constexpr size_t kSamples = 128;
constexpr int kHalf = kBlockSide / 2;

// The look-ahead leaves the blocks at the border out of its sum.
double innerShare(Size size) {
  const double columns = std::ceil(size.width / 16.0), rows = std::ceil(size.height / 16.0);
  return columns > 2 && rows > 2 ? (1 - 2 / columns) * (1 - 2 / rows) : 1;
}

int halved(const uint8_t* block, int x, int y, ptrdiff_t stride) {
  const uint8_t* at = block + 2 * (y * stride + x);
  return (at[0] + at[1] + at[stride] + at[stride + 1] + 2) / 4;
}

// Walks downhill from the better of no motion and `guess`.
Shift roughMotion(PlanePair luma, Size size, int x, int y, Shift guess) {
  constexpr int kMaxSteps = 8;
  Shift best;
  int least = INT_MAX;
  const auto visit = [&](Shift shift) {
    const int left = x + shift.x, top = y + shift.y;
    if (left < 0 || top < 0 || left + kBlockSide > size.width || top + kBlockSide > size.height) return;
    const int difference = blockDifference(luma.now(x, y), luma.before(left, top), luma.stride);
    if (difference < least) {
      best = shift;
      least = difference;
    }
  };
  visit({});
  visit(guess);
  for (const int reach : {2, 1}) {
    for (int step = 0; step < kMaxSteps && least; step++) {
      const Shift from = best;
      for (const int by : {-reach, reach}) {
        visit({from.x + by, from.y});
        visit({from.x, from.y + by});
      }
      if (best == from) break;
    }
  }
  return best;
}

// At half size, the least difference from the previous picture, from the row above and from the column to the left.
int blockCost(PlanePair luma, int x, int y, Shift shift) {
  constexpr int kVectorCost = 5;
  const uint8_t *now = luma.now(x, y), *before = luma.before(x + shift.x, y + shift.y);
  int moved = shift.none() ? 0 : kVectorCost, fromAbove = kVectorCost, fromLeft = kVectorCost, above[kHalf];
  for (int column = 0; column < kHalf; column++) above[column] = halved(now, column, y ? -1 : 0, luma.stride);
  for (int row = 0; row < kHalf; row++) {
    const int left = halved(now, x ? -1 : 0, row, luma.stride);
    for (int column = 0; column < kHalf; column++) {
      const int sample = halved(now, column, row, luma.stride);
      moved += abs(sample - halved(before, column, row, luma.stride));
      fromAbove += abs(sample - above[column]);
      fromLeft += abs(sample - left);
    }
  }
  return std::min({moved, fromAbove, fromLeft});
}

}  // namespace

double measureComplexity(PlanePair luma, Size size, const std::vector<BlockMotion>& blocks) {
  const int columns = (size.width + kBlockSide - 1) / kBlockSide;
  const auto isCoded = [](const BlockMotion& block) { return block.match == BlockMotion::kNone; };
  const size_t coded = std::count_if(blocks.begin(), blocks.end(), isCoded);
  // Odd, so that samples do not line up in columns.
  const size_t spacing = coded / kSamples | 1;
  size_t seen = 0, samples = 0;
  double total = 0;
  Shift last;
  for (size_t i = 0; coded && i < blocks.size(); i++) {
    if (!isCoded(blocks[i]) || seen++ % spacing) continue;
    const int x = static_cast<int>(i % columns) * kBlockSide, y = static_cast<int>(i / columns) * kBlockSide;
    last = roughMotion(luma, size, x, y, last);
    const double cost = blockCost(luma, x, y, last);
    total += std::min(cost, kSmoothCost + (cost - kSmoothCost) * kShareOfEdgeCost);
    samples++;
  }
  const double codedShare = static_cast<double>(coded) / static_cast<double>(blocks.size());
  return samples ? total / static_cast<double>(samples) * codedShare : 0;
}

int validQuantiser(double quantiser) { return std::clamp(static_cast<int>(std::lround(quantiser)), 1, 51); }

RateFactor::RateFactor(double crf, AVRational frameRate, Size size)
    : crf_(crf), frameSeconds_(std::clamp(av_q2d(av_inv_q(frameRate)), 0.01, 1.0)), countedShare_(innerShare(size)) {}

void RateFactor::add(double complexity) {
  sum_ = sum_ / 2 + complexity;
  weight_ = weight_ / 2 + 1;
}

void RateFactor::rest(int64_t slots) {
  constexpr int64_t kForgottenAfter = 32;
  for (int64_t i = 0; i < std::min(slots, kForgottenAfter); i++) add(0);
}

int RateFactor::quantiserFor(double complexity) const {
  const double ratio = (complexity + kLeastCost) * countedShare_ / kBaseComplexity * kBaseSeconds / frameSeconds_;
  return validQuantiser(crf_ + 6 * kFollows * std::log2(ratio));
}

}  // namespace framereel

#pragma once

#include <optional>

#include "encode/rate_factor.h"

namespace framereel {

// Only the patched x264 knows this entry of x264-params.
constexpr char kX264HintsParameter[] = "frame-hints";
bool x264TakesHints();

// Tells an x264 with native/patches/x264 where each block came from.
class X264Hints {
 public:
  enum class Say {
    // Vectors to try. x264 decides the rest, as the user's options have it.
    kAdvice,
    // Which blocks to copy and, with a rate factor, each frame's quantiser. Only for the options of cheap repeats.
    kOrders,
  };

  // `crf` is empty when the quantiser is constant.
  X264Hints(Size size, AVRational rate, Say say, std::optional<double> crf);

  // Whether coding the same picture again, in this slot, would sharpen it.
  bool wouldSharpen(int64_t slot) const;
  // The frame to encode for a canvas that is known to stay for `heldSlots`, with its hints.
  AVFrame& prepare(Canvas& canvas, int64_t slot, int64_t heldSlots, bool keyframe);

 private:
  struct BlockHint;
  struct FramePlan {
    // 0 leaves it to x264.
    int quantiser = 0;
    // A block that is this coarse or coarser is coded again even though it could be copied.
    int recodeFrom = 0xff;
    bool key = false, settled = false, averaged = false;
  };

  int64_t slotsIn(double seconds) const;
  FramePlan planFrame(const Canvas& canvas, int64_t slot, int64_t heldSlots, bool keyframe);
  BlockHint orderBlock(size_t index, BlockMotion block, const FramePlan& plan);

  const Size size_;
  const int columns_;
  const Say say_;
  const double slotsPerSecond_;
  MotionFinder motion_;
  std::optional<RateFactor> rate_;
  int64_t lastSlot_ = -1, settlesAt_ = 0;
  size_t frames_ = 0;
  // What each block of the last frame was coded with, wherever it has moved since.
  std::vector<uint8_t> quantisers_, nextQuantisers_;
  int coarsest_ = 0;
};

}  // namespace framereel

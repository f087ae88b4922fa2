// x264's constant rate factor, from a sample of the blocks that changed. Its look-ahead reads every block of every
// frame.
#pragma once

#include "encode/motion.h"

namespace framereel {

// What is left to code in an average block after prediction, in the look-ahead's units.
double measureComplexity(PlanePair luma, Size size, const std::vector<BlockMotion>& blocks);

int validQuantiser(double quantiser);

class RateFactor {
 public:
  RateFactor(double crf, AVRational frameRate, Size size);

  // Call once for each slot, or once with how many slots passed with no change.
  void add(double complexity);
  void rest(int64_t slots);

  // For the frame that was added last, for a frame of average complexity, and for a picture that has long been still.
  int quantiser() const { return quantiserFor(sum_ / weight_); }
  int nominalQuantiser() const { return validQuantiser(crf_); }
  int stillQuantiser() const { return quantiserFor(0); }

 private:
  int quantiserFor(double complexity) const;

  const double crf_, frameSeconds_, countedShare_;
  double sum_ = 0, weight_ = 0;
};

}  // namespace framereel

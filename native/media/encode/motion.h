#pragma once

#include "encode/blocks.h"
#include "image/canvas.h"

namespace framereel {

struct BlockMotion {
  enum Match : uint8_t {
    // The shift is only a guess.
    kNone,
    // The same content but for noise.
    kClose,
    // Exact, but for colour that moved by half a sample.
    kSameLuma,
    kExact,
  };
  Shift shift;
  Match match = kNone;
  // How many earlier pictures its noise was averaged with.
  uint8_t averaged = 0;
};

// The values that `perBlock` has for the two blocks that a block came from. A shift is along one axis, so two it is.
inline std::pair<uint8_t, uint8_t> atOrigin(const std::vector<uint8_t>& perBlock, size_t block, int columns,
                                            Shift shift) {
  const int distance = shift.x + shift.y;
  const ptrdiff_t step = shift.x ? 1 : columns;
  const uint8_t* first = &perBlock[block + (distance >> 4) * step];
  return {first[0], first[distance % kBlockSide ? step : 0]};
}

// Tells, for each block of an 8-bit 4:2:0 canvas, where it was in the picture before.
class MotionFinder {
 public:
  explicit MotionFinder(Size size);

  // With the picture that was last remembered.
  void compare(const Canvas& canvas);
  void remember(const Canvas& canvas);
  // Instead: remembers and returns the canvas with each close block averaged over the pictures that it came through.
  // JPEG's noise changes as content moves, so this is nearer to the page, and an encoder need not follow the noise.
  AVFrame& rememberAveraged(const Canvas& canvas);

  // Of the last comparison.
  const std::vector<BlockMotion>& blocks() const { return blocks_; }
  bool scrolled() const { return !shifts_.empty(); }
  PlanePair plane(const Canvas& canvas, int index) const;

 private:
  Owned<AVFrame> pictureLike(const AVFrame& frame) const;
  BlockMotion matchBlock(const Canvas& canvas, int column, int row) const;
  bool fits(int x, int y, Shift shift) const;
  bool sameColour(const Canvas& canvas, int x, int y, Shift shift) const;

  const Size size_;
  const int columns_, rows_;
  Owned<AVFrame> previous_, spare_;
  std::vector<uint8_t> averaged_;
  std::vector<Shift> shifts_;
  std::vector<BlockMotion> blocks_;
};

}  // namespace framereel

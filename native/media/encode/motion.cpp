#include "encode/motion.h"

#include <algorithm>
#include <climits>
#include <cstring>

#include "core/error.h"
#include "encode/shifts.h"

namespace framereel {
namespace {

constexpr int kChromaSide = kBlockSide / 2;
// A difference that noise explains even in a block with no detail.
constexpr int kFaintNoise = 128;

// The tallest error that JPEG leaves beside text at the qualities that browsers use.
constexpr int kTallestNoise = 48;
constexpr int kLongestAverage = 6;

template <int kSide>
void blendFrom(PlanePair plane, int x, int y, Shift shift, int share, uint8_t* out) {
  const uint8_t* before = share == kWholeShare ? plane.now(x, y) : plane.before(x + shift.x, y + shift.y);
  blendBlock<kSide>(plane.now(x, y), before, share, out + y * plane.stride + x, plane.stride);
}

bool sameChromaBlock(const uint8_t* a, const uint8_t* b, ptrdiff_t stride) {
  uint64_t differences = 0;
  for (int y = 0; y < kChromaSide; y++) {
    uint64_t rows[2];
    memcpy(&rows[0], a + y * stride, kChromaSide);
    memcpy(&rows[1], b + y * stride, kChromaSide);
    differences |= rows[0] ^ rows[1];
  }
  return !differences;
}

}  // namespace

MotionFinder::MotionFinder(Size size)
    : size_(size),
      columns_((size.width + kBlockSide - 1) / kBlockSide),
      rows_((size.height + kBlockSide - 1) / kBlockSide),
      averaged_(static_cast<size_t>(columns_) * rows_),
      blocks_(averaged_.size()) {}

PlanePair MotionFinder::plane(const Canvas& canvas, int index) const {
  return {canvas.frame().data[index], previous_->data[index], previous_->linesize[index]};
}

// In the canvas's own layout, in which libavutil pads the planes to whole blocks.
Owned<AVFrame> MotionFinder::pictureLike(const AVFrame& frame) const {
  auto picture = allocatePicture(static_cast<AVPixelFormat>(frame.format), size_);
  memset(picture->buf[0]->data, 0, picture->buf[0]->size);
  return picture;
}

AVFrame& MotionFinder::rememberAveraged(const Canvas& canvas) {
  if (!spare_) spare_ = pictureLike(canvas.frame());
  const PlanePair planes[] = {plane(canvas, 0), plane(canvas, 1), plane(canvas, 2)};
  for (size_t i = 0; i < blocks_.size(); i++) {
    BlockMotion& block = blocks_[i];
    const int x = static_cast<int>(i % columns_) * kBlockSide, y = static_cast<int>(i / columns_) * kBlockSide;
    if (block.match != BlockMotion::kNone) {
      const auto [first, second] = atOrigin(averaged_, i, columns_, block.shift);
      block.averaged = static_cast<uint8_t>(std::min(std::min(first, second) + 1, 255));
    }
    const int share = kWholeShare / std::min(block.averaged + 1, kLongestAverage);
    blendFrom<kBlockSide>(planes[0], x, y, block.shift, share, spare_->data[0]);
    // Colour that moved by half a sample would blur.
    const int colourShare = block.shift.even() ? share : kWholeShare;
    for (int index = 1; index < 3; index++) {
      blendFrom<kChromaSide>(planes[index], x / 2, y / 2, {block.shift.x / 2, block.shift.y / 2}, colourShare,
                             spare_->data[index]);
    }
  }
  for (size_t i = 0; i < blocks_.size(); i++) averaged_[i] = blocks_[i].averaged;
  previous_.swap(spare_);
  return *previous_;
}

void MotionFinder::remember(const Canvas& canvas) {
  const AVFrame& frame = canvas.frame();
  const bool first = !previous_;
  if (first) previous_ = pictureLike(frame);
  if (!std::equal(frame.linesize, frame.linesize + 3, previous_->linesize)) {
    throw Error(code::kInternal, "The canvas has changed its layout");
  }
  for (int row = 0; row < rows_; row++) {
    const uint8_t* changed = &canvas.changedBlocks()[static_cast<size_t>(row) * columns_];
    if (!first && !memchr(changed, 1, columns_)) continue;
    std::fill_n(&averaged_[static_cast<size_t>(row) * columns_], columns_, 0);
    for (int plane = 0; plane < 3; plane++) {
      const size_t bytes = static_cast<size_t>(plane ? kChromaSide : kBlockSide) * frame.linesize[plane];
      memcpy(previous_->data[plane] + row * bytes, frame.data[plane] + row * bytes, bytes);
    }
  }
}

void MotionFinder::compare(const Canvas& canvas) {
  if (!previous_) return;
  shifts_ = findShifts(plane(canvas, 0), size_, canvas.changedBlocks(), shifts_);
  auto block = blocks_.begin();
  auto changed = canvas.changedBlocks().begin();
  for (int row = 0; row < rows_; row++) {
    for (int column = 0; column < columns_; column++, changed++) {
      *block++ = *changed || scrolled() ? matchBlock(canvas, column, row) : BlockMotion{{}, BlockMotion::kExact};
    }
  }
}

// A block that hangs over the picture's edge can only move along that edge.
bool MotionFinder::fits(int x, int y, Shift shift) const {
  const auto along = [](int at, int by, int length) {
    return !by || (at + by >= 0 && std::max(at, at + by) + kBlockSide <= length);
  };
  return along(x, shift.x, size_.width) && along(y, shift.y, size_.height);
}

// After an odd shift a decoder takes the mean of two colour samples, which is exact only where they are equal.
bool MotionFinder::sameColour(const Canvas& canvas, int x, int y, Shift shift) const {
  for (int index = 1; index < 3; index++) {
    const PlanePair chroma = plane(canvas, index);
    const uint8_t *now = chroma.now(x / 2, y / 2), *before = chroma.before((x + shift.x) / 2, (y + shift.y) / 2);
    const ptrdiff_t next = (shift.y & 1) * chroma.stride + (shift.x & 1);
    if (!sameChromaBlock(now, before, chroma.stride) || (next && !sameChromaBlock(now, before + next, chroma.stride))) {
      return false;
    }
  }
  return true;
}

BlockMotion MotionFinder::matchBlock(const Canvas& canvas, int column, int row) const {
  const size_t index = static_cast<size_t>(row) * columns_ + column;
  const int x = column * kBlockSide, y = row * kBlockSide;
  const PlanePair luma = plane(canvas, 0);
  const uint8_t* now = luma.now(x, y);
  BlockMotion best;
  int least = INT_MAX;
  const auto isExact = [&](Shift shift) {
    if (!fits(x, y, shift)) return false;
    const int difference = blockDifference(now, luma.before(x + shift.x, y + shift.y), luma.stride);
    if (difference < least) {
      best.shift = shift;
      least = difference;
    }
    return !difference && sameColour(canvas, x, y, shift);
  };

  // A plain block fits many shifts, and its neighbours' costs no bits.
  Shift usual = column ? blocks_[index - 1].shift : Shift{};
  if (row && (usual.none() || !blocks_[index - columns_].shift.none())) usual = blocks_[index - columns_].shift;
  if (!usual.none() && isExact(usual)) return {usual, BlockMotion::kExact};
  if (!canvas.changedBlocks()[index] || isExact({})) return {{}, BlockMotion::kExact};
  for (const Shift shift : shifts_) {
    if (shift != usual && isExact(shift)) return {shift, BlockMotion::kExact};
  }
  if (!scrolled()) return {};

  if (!least && !canvas.noisy()) return {best.shift, BlockMotion::kSameLuma};
  // Noise grows with detail, and has no tall peak as a new dot or stroke does.
  const int detail = blockDifference<kBlockSide - 1>(now, now + luma.stride, luma.stride);
  const bool close = least <= kFaintNoise + detail / 3 &&
                     differsByAtMost(kTallestNoise, now, luma.before(x + best.shift.x, y + best.shift.y), luma.stride);
  return close ? BlockMotion{best.shift, BlockMotion::kClose} : BlockMotion{shifts_[0]};
}

}  // namespace framereel

#include "encode/x264_hints.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "core/log.h"

namespace framereel {
namespace {

// The layout that encoder/hints.h in the patch reads.
constexpr char kUuid[] = "framereel hints1";
constexpr size_t kUuidBytes = 16, kHeaderBytes = kUuidBytes + 1;
enum Mode : uint8_t { kSearch, kNew, kMove, kCopy };

// Steps of quantiser. x264 gives a keyframe the first; coding a block again pays only from the others on.
constexpr int kKeyAdvantage = 3, kWorthSharpening = 3, kWorthRecoding = 8;
// Up to this complexity, as in typing, a picture counts as at rest.
constexpr double kCalm = 2;
// How long it must rest before it is sharpened. Scrolling is sharp already, and pauses between turns of the wheel.
constexpr double kSettlingSeconds = 0.13, kScrollSettlingSeconds = 0.5;
// Below this rate factor the user asks for the frames as they are, noise and all.
constexpr int kAveragingFrom = 21;
// An averaged block is coded again, this much finer, when it holds 4 and 8 pictures and then every so many frames.
constexpr int kAveragedAdvantage = 6, kAveragedPeriod = 16;

}  // namespace

struct X264Hints::BlockHint {
  int16_t x, y;
  uint8_t mode;
  // 0 for the frame's.
  uint8_t quantiser;
};

bool x264TakesHints() {
  static const bool patched = [] {
    // libavcodec logs an unknown parameter, and x264 then gives up on the odd size before it does any work.
    const auto context = own(avcodec_alloc_context3(avcodec_find_encoder_by_name("libx264")));
    context->pix_fmt = AV_PIX_FMT_YUV420P;
    context->width = context->height = 1;
    context->time_base = {1, 1};
    applyOptions(context.get(), {{"x264-params", std::string(kX264HintsParameter) + "=1"}});
    takeLibavLog();
    static_cast<void>(avcodec_open2(context.get(), nullptr, nullptr));
    return takeLibavLog().find(kX264HintsParameter) == std::string::npos;
  }();
  return patched;
}

X264Hints::X264Hints(Size size, AVRational rate, Say say, std::optional<double> crf)
    : size_(size),
      columns_((size.width + kBlockSide - 1) / kBlockSide),
      say_(say),
      slotsPerSecond_(av_q2d(rate)),
      motion_(size) {
  if (say == Say::kOrders && crf) rate_.emplace(*crf, rate, size);
}

bool X264Hints::wouldSharpen(int64_t slot) const {
  return rate_ && coarsest_ >= rate_->stillQuantiser() + kWorthSharpening && slot >= settlesAt_;
}

int64_t X264Hints::slotsIn(double seconds) const {
  return std::max<int64_t>(1, std::llround(seconds * slotsPerSecond_));
}

X264Hints::FramePlan X264Hints::planFrame(const Canvas& canvas, int64_t slot, int64_t heldSlots, bool keyframe) {
  FramePlan plan;
  plan.key = keyframe;
  if (!rate_) return plan;
  const bool first = lastSlot_ < 0;
  const double complexity = first ? 0 : measureComplexity(motion_.plane(canvas, 0), size_, motion_.blocks());
  const int64_t repeats = first ? 0 : slot - lastSlot_ - 1;
  rate_->rest(repeats);
  rate_->add(complexity);
  if (first || complexity > kCalm || motion_.scrolled()) {
    settlesAt_ = slot + slotsIn(motion_.scrolled() ? kScrollSettlingSeconds : kSettlingSeconds);
  }

  // x264 sharpens a picture that has come to rest in many small steps. One step costs less and ends sharper.
  plan.settled = slot >= settlesAt_ || slot + heldSlots > settlesAt_ + slotsIn(kSettlingSeconds);
  if (plan.settled) {
    plan.quantiser = rate_->stillQuantiser();
    plan.recodeFrom = plan.quantiser + kWorthSharpening;
  } else {
    plan.quantiser = first ? rate_->nominalQuantiser() : rate_->quantiser();
    if (!motion_.scrolled()) {
      plan.recodeFrom = plan.quantiser + kWorthRecoding;
      // This makes up for what x264 would gain on the few repeats between changes.
      if (repeats > 0) plan.quantiser = validQuantiser(plan.quantiser - 1);
    }
    plan.averaged = motion_.scrolled() && canvas.noisy() && rate_->nominalQuantiser() >= kAveragingFrom;
  }
  if (keyframe) plan.quantiser = validQuantiser(plan.quantiser - kKeyAdvantage);
  return plan;
}

X264Hints::BlockHint X264Hints::orderBlock(size_t index, BlockMotion block, const FramePlan& plan) {
  const auto order = [&](Mode mode, int quantiser, int leaves) {
    nextQuantisers_[index] = static_cast<uint8_t>(leaves);
    return BlockHint{static_cast<int16_t>(block.shift.x), static_cast<int16_t>(block.shift.y), mode,
                     static_cast<uint8_t>(quantiser)};
  };
  if (say_ == Say::kAdvice) return order(kSearch, 0, 0);
  if (plan.key || block.match == BlockMotion::kNone) {
    return order(plan.key || motion_.scrolled() ? kNew : kSearch, 0, plan.quantiser);
  }
  const auto [first, second] = atOrigin(quantisers_, index, columns_, block.shift);
  const int inherited = std::max(first, second);
  if (block.match == BlockMotion::kExact && inherited < plan.recodeFrom) return order(kCopy, 0, inherited);
  if (block.match == BlockMotion::kExact || !rate_ || plan.settled) return order(kMove, 0, plan.quantiser);

  // What differs here will differ again in the next frame, so it is not worth the frame's fine quantiser.
  const int nominal = rate_->nominalQuantiser(), leaves = std::max(inherited, nominal);
  if (block.match == BlockMotion::kSameLuma) return order(kMove, validQuantiser(nominal - 1), leaves);
  const int pictures = block.averaged + 1;
  const bool due = pictures == 4 || pictures == 8 ||
                   (pictures > kAveragedPeriod && (frames_ + index / columns_) % kAveragedPeriod == 0);
  if (plan.averaged && due) return order(kMove, nominal - kAveragedAdvantage, leaves);
  if (plan.averaged && block.shift.even()) return order(kCopy, 0, leaves);
  return order(kMove, validQuantiser(nominal + 1), leaves);
}

AVFrame& X264Hints::prepare(Canvas& canvas, int64_t slot, int64_t heldSlots, bool keyframe) {
  motion_.compare(canvas);
  const FramePlan plan = planFrame(canvas, slot, heldSlots, keyframe);
  if (!plan.averaged) motion_.remember(canvas);
  AVFrame& frame = plan.averaged ? motion_.rememberAveraged(canvas) : canvas.frame();
  lastSlot_ = slot;
  frames_++;

  av_frame_remove_side_data(&frame, AV_FRAME_DATA_SEI_UNREGISTERED);
  if (say_ == Say::kAdvice && !motion_.scrolled()) return frame;
  const std::vector<BlockMotion>& blocks = motion_.blocks();
  static_assert(sizeof(BlockHint) == 6);
  const size_t bytes = kHeaderBytes + blocks.size() * sizeof(BlockHint);
  uint8_t* out = allocated(av_frame_new_side_data(&frame, AV_FRAME_DATA_SEI_UNREGISTERED, bytes))->data;
  memcpy(out, kUuid, kUuidBytes);
  out[kUuidBytes] = static_cast<uint8_t>(plan.quantiser);
  nextQuantisers_.resize(blocks.size());
  for (size_t i = 0; i < blocks.size(); i++) {
    const BlockHint hint = orderBlock(i, blocks[i], plan);
    memcpy(out + kHeaderBytes + i * sizeof hint, &hint, sizeof hint);
  }
  quantisers_.swap(nextQuantisers_);
  coarsest_ = *std::max_element(quantisers_.begin(), quantisers_.end());
  return frame;
}

}  // namespace framereel

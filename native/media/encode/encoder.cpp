#include "encode/encoder.h"

#include <algorithm>
#include <cstring>

#include "core/codecs.h"
#include "core/error.h"

#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 100)
#define FRAMEREEL_BLOCK_HINTS
extern "C" {
#include <libavutil/video_hint.h>
}
#endif

namespace framereel {
namespace {

constexpr int kX264KeyInterval = 250;
// On a picture that stays still x264 lowers its quantiser frame by frame and sharpens the picture.
// It sees repeats until the quantiser has stopped falling.
constexpr int kMaxRefinements = 20, kSteadyFramesToSettle = 2;
// It takes a keyframe's quantiser from the frames before, so it must see this many of those too.
constexpr int kFramesBeforeKey = 30;
// Repeats do not push frames out of x264's threads, and a killed process would lose those.
constexpr auto kMaxHeldBack = std::chrono::milliseconds(300);

// Untagged, browsers take HD video for BT.709 and show it up to 32 levels off.
Owned<AVFrame> usualPixels(const StreamEncoder& encoder, const EncoderSpec& spec) {
  const bool wantsAlpha = spec.prefersAlpha || codecHas(encoder.codec().id, codec_trait::kFreeAlpha);
  const bool alpha = wantsAlpha && !encoder.formats().empty() && hasAlpha(encoder.nearestPixelFormat(AV_PIX_FMT_RGBA));
  const AVPixelFormat format =
      encoder.choosePixelFormat(spec.pixelFormat, alpha ? AV_PIX_FMT_RGBA : AV_PIX_FMT_YUV420P, true);
  auto usual = own(av_frame_alloc());
  usual->format = format;
  usual->color_range = isYuv(format) ? AVCOL_RANGE_MPEG : AVCOL_RANGE_JPEG;
  usual->colorspace = AVCOL_SPC_SMPTE170M;
  usual->color_primaries = AVCOL_PRI_BT709;
  usual->color_trc = AVCOL_TRC_IEC61966_2_1;
  return usual;
}

uint32_t quantiserOf(const AVPacket& packet) {
  const uint8_t* stats = av_packet_get_side_data(&packet, AV_PKT_DATA_QUALITY_STATS, nullptr);
  return stats ? stats[0] | stats[1] << 8 : 0;
}

}  // namespace

Encoder::Encoder(const EncoderSpec& spec, PacketHandler onPacket)
    : encoder_(spec.name), onPacket_(std::move(onPacket)), cheapRepeats_(spec.cheapRepeats) {
  if (codecHas(codec_->id, codec_trait::kStatesColours)) applyOptions(context_, spec.preferredColours);
  applyOptions(context_, spec.options);
  encoder_.describePixels(*usualPixels(encoder_, spec));
  // x264 must not weigh frames by the gaps that repeats leave, nor hold one back to measure them.
  if (cheapRepeats_) addX264Parameter("force-cfr");
}

void Encoder::addX264Parameter(const char* name) {
  constexpr char kWhat[] = "Cannot set up x264";
  AVDictionary* parameters = nullptr;
  int status = av_opt_get_dict_val(context_->priv_data, "x264-params", 0, &parameters);
  if (status >= 0) status = av_dict_set(&parameters, name, "1", 0);
  if (status >= 0) status = av_opt_set_dict_val(context_->priv_data, "x264-params", parameters, 0);
  av_dict_free(&parameters);
  check(status, code::kInternal, kWhat);
}

PixelSpec Encoder::pixels() const {
  return {context_->pix_fmt, context_->color_range == AVCOL_RANGE_JPEG, context_->colorspace};
}

void Encoder::open(Size size, AVRational rate, AVRational pixelAspect, bool globalHeader) {
  context_->width = size.width;
  context_->height = size.height;
  context_->framerate = rate;
  context_->time_base = av_inv_q(rate);
  context_->sample_aspect_ratio = pixelAspect;
  if (globalHeader) context_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  const bool yuv420 = context_->pix_fmt == AV_PIX_FMT_YUV420P || context_->pix_fmt == AV_PIX_FMT_YUVJ420P;
  // A picture with no inner blocks has nothing to scroll, and too few blocks to judge its complexity by.
  const bool roomy = std::min(size.width, size.height) > 2 * kBlockSide;
  if (!strcmp(codec_->name, "libx264") && yuv420 && roomy && x264TakesHints()) {
    startHints(size, rate);
  } else if (cheapRepeats_) {
#ifdef FRAMEREEL_BLOCK_HINTS
    applyOptions(context_, {{"mb_info", "1"}});
    blockHints_ = true;
#endif
  }
  encoder_.open(code::kEncodeFailed);
}

void Encoder::startHints(Size size, AVRational rate) {
  constexpr double kDefaultCrf = 23;
  addX264Parameter(kX264HintsParameter);
  applyOptions(context_, {{"udu_sei", "1"}});
  double crf = 0, quantiser = 0;
  check(av_opt_get_double(context_->priv_data, "crf", 0, &crf), code::kInternal, "Cannot read crf");
  check(av_opt_get_double(context_->priv_data, "qp", 0, &quantiser), code::kInternal, "Cannot read qp");
  // crf wins over qp, and below 1 it means lossless.
  if (crf < 0 && quantiser < 0) crf = kDefaultCrf;
  // With nothing but keyframes, what changed says nothing about what a frame costs.
  const bool predicts = context_->gop_size < 0 || context_->gop_size > 1;
  hints_.emplace(size, rate, cheapRepeats_ && predicts ? X264Hints::Say::kOrders : X264Hints::Say::kAdvice,
                 crf >= 1 ? std::optional(crf) : std::nullopt);
}

bool Encoder::wouldSharpen() const {
  if (hints_) return hints_->wouldSharpen(lastSlot_ + 1);
  return (steadyFrames_ < kSteadyFramesToSettle && refinements_ < kMaxRefinements) ||
         framesUntilKey() <= kFramesBeforeKey;
}

int64_t Encoder::framesUntilKey() const {
  return (context_->gop_size < 0 ? kX264KeyInterval : context_->gop_size) - framesSinceKey_;
}

bool Encoder::repeatIsFree(const Canvas& canvas) const {
  return repeater_ && !canvas.changed() && !wouldSharpen() && framesUntilKey() > 0 &&
         (queued_.empty() || Clock::now() - queued_.front().since < kMaxHeldBack);
}

void Encoder::encode(Canvas& canvas, int64_t slot, bool forceKeyframe, int64_t heldSlots) {
  const bool first = lastSlot_ < 0;
  const bool free = !forceKeyframe && repeatIsFree(canvas);
  lastSlot_ = slot;
  if (cheapRepeats_) {
    forceKeyframe = forceKeyframe || framesUntilKey() <= 0;
    framesSinceKey_ = forceKeyframe ? 1 : framesSinceKey_ + 1;
    if (canvas.changed() || forceKeyframe) {
      picture_++;
      refinements_ = 0;
      steadyFrames_ = 0;
    }
    const Kind kind = free ? Kind::kRepeat : canvas.changed() || forceKeyframe ? Kind::kChange : Kind::kRefinement;
    if (kind == Kind::kRefinement) refinements_++;
    queued_.push_back({kind, slot, picture_, Clock::now()});
    if (free) return deliverRepeats();
  }
  AVFrame& frame = hints_ ? hints_->prepare(canvas, slot, heldSlots, forceKeyframe || first) : canvas.frame();
  frame.pts = slot;
  // An animated WebP is one packet, so only its frames can say how long the last one stays.
  if (codec_->id == AV_CODEC_ID_WEBP) durationOf(frame) = 1;
  frame.pict_type = forceKeyframe ? AV_PICTURE_TYPE_I : AV_PICTURE_TYPE_NONE;
  frame.quality = context_->global_quality;
  frame.color_range = context_->color_range;
  frame.sample_aspect_ratio = context_->sample_aspect_ratio;
  if (blockHints_) hintChangedBlocks(canvas);
  send(&frame);
  canvas.markSeen();
}

void Encoder::hintChangedBlocks([[maybe_unused]] Canvas& canvas) {
#ifdef FRAMEREEL_BLOCK_HINTS
  const std::vector<uint8_t>& blocks = canvas.changedBlocks();
  const size_t columns = canvas.blockColumns();
  // A constant block is forced to stand still. Where much moves, as in scrolling, that costs a tenth more bytes.
  const bool muchMoves = static_cast<size_t>(std::count(blocks.begin(), blocks.end(), 1)) > blocks.size() / 8;
  std::vector<AVVideoRect> runs;
  for (size_t i = 0; i < blocks.size(); i++) {
    if (!blocks[i] && !muchMoves) continue;
    const auto x = static_cast<uint32_t>(i % columns), y = static_cast<uint32_t>(i / columns);
    if (!x || (!blocks[i - 1] && !muchMoves))
      runs.push_back({x * Canvas::kBlock, y * Canvas::kBlock, 0, Canvas::kBlock});
    runs.back().width += Canvas::kBlock;
  }
  av_frame_remove_side_data(&canvas.frame(), AV_FRAME_DATA_VIDEO_HINT);
  AVVideoHint* hint = allocated(av_video_hint_create_side_data(&canvas.frame(), runs.size()));
  hint->type = AV_VIDEO_HINT_TYPE_CHANGED;
  std::copy(runs.begin(), runs.end(), av_video_hint_rects(hint));
#endif
}

void Encoder::finish() { send(nullptr); }

void Encoder::send(const AVFrame* frame) {
  encoder_.send(frame, [this](AVPacket& packet) { cheapRepeats_ ? deliverEncoded(packet) : onPacket_(packet); });
}

void Encoder::deliverEncoded(AVPacket& packet) {
  const Queued source = queued_.front();
  queued_.pop_front();
  if (!repeater_ && packet.flags & AV_PKT_FLAG_KEY) {
    repeater_ = context_->extradata ? H264Repeater::forStream(context_->extradata, context_->extradata_size)
                                    : H264Repeater::forStream(packet.data, packet.size);
  }
  const uint32_t previous = std::exchange(quantiser_, quantiserOf(packet));
  if (source.kind == Kind::kRefinement && source.picture == picture_) {
    steadyFrames_ = quantiser_ < previous ? 0 : steadyFrames_ + 1;
    if (steadyFrames_ >= kSteadyFramesToSettle) settledAt_ = std::min(settledAt_.value_or(quantiser_), quantiser_);
  } else if (source.picture == picture_ && !(packet.flags & AV_PKT_FLAG_KEY) && settledAt_ &&
             quantiser_ <= *settledAt_) {
    // A change this small is already as sharp as a still picture gets.
    steadyFrames_ = kSteadyFramesToSettle;
  }
  const auto renumbered = repeater_ ? repeater_->renumber(packet.data, packet.size) : std::vector<uint8_t>();
  if (!renumbered.empty()) {
    fillPacket(packet, renumbered.data(), renumbered.size());
    packet.pts = packet.dts = source.slot;
  }
  onPacket_(packet);
  deliverRepeats();
}

void Encoder::deliverRepeats() {
  for (; !queued_.empty() && queued_.front().kind == Kind::kRepeat; queued_.pop_front()) {
    const auto bytes = repeater_->repeatFrame();
    fillPacket(*repeat_, bytes.data(), bytes.size());
    repeat_->pts = repeat_->dts = queued_.front().slot;
    onPacket_(*repeat_);
  }
}

}  // namespace framereel

#include <algorithm>
#include <cstring>
#include <map>

#include "bitstream/frame_times.h"
#include "encode/forced_keyframes.h"
#include "image/frame.h"
#include "job/conform.h"
#include "job/encoded.h"
#include "job/tone_map.h"

namespace framereel {
namespace {

constexpr int64_t kMaxHold = int64_t{24} * 3600 * 1000000;

bool hasAlphaChannel(int format) {
  const AVPixFmtDescriptor* described = av_pix_fmt_desc_get(static_cast<AVPixelFormat>(format));
  return described && described->flags & AV_PIX_FMT_FLAG_ALPHA;
}

// Unless the options name a transfer, it takes more than 8 bits of YUV. Viewers of images show no HDR.
bool staysHdr(const AVCodecContext& asked, AVPixelFormat format) {
  if (asked.color_trc != AVCOL_TRC_UNSPECIFIED) return isHdr(asked.color_trc);
  return !isRgb(format) && av_pix_fmt_desc_get(format)->comp[0].depth > 8;
}

class EncodedVideo : public Feed {
 public:
  EncodedVideo(Frames source, const CodecSpec& spec, const Carriers& carriers, const Job& job, Owned<AVFrame> shape)
      : job_(job),
        encoder_(spec, job.threads, carriers.globalHeader),
        forcedKeyframes_(spec.keyframeSeconds, spec.keyframeExpression) {
    if (shape) encoder_.describePixels(*shape);
    if (!shape) shape = chooseShape(encoder_, spec, source->shape(), carriers.format);
    checkSizeLimits(shape->width, shape->height);
    source_ = conform(std::move(source), std::move(shape), {spec.scalerFlags, job.threads});
    choosePacing(spec, carriers.format);
    open(spec);
    const size_t depth = encoder_.context().has_b_frames;
    times_.emplace(FrameTimes::Rules{depth ? depth + 2 : 0, static_cast<int64_t>(depth) * step_, step_,
                                     isMovFamily(carriers.format), job.live},
                   [this](AVPacket& packet) { onPacket(packet); });
  }

  int64_t nextTime() override {
    while (repeatsUntil_ <= next_) {
      if (!upcoming_) upcoming_ = source_->take();
      if (!upcoming_ || (!job_.live && !source_->peek() && waiting())) return kNever;
      const int64_t start = upcoming_->pts == AV_NOPTS_VALUE ? next_ : ticksOf(upcoming_->pts);
      if (thinsAsFfmpeg_) {
        showUnlessEarly();
      } else if (job_.live) {
        showAtOnce(start);
      } else {
        showUpToNext(start);
      }
      if (toMicroseconds(repeatsUntil_ - next_, timeBase) > kMaxHold)
        throw Error(code::kLimitExceeded, "The video has a gap of more than a day: check its timestamps");
    }
    return toMicroseconds(next_, timeBase);
  }

  bool waiting() const override { return source_ && source_->waiting(); }

  void step(int64_t) override {
    encode(next_);
    const bool repeats = fillsStills_ && repeatsUntil_ - next_ >= 2 * step_;
    next_ = constant_ ? next_ + 1 : repeats ? next_ + step_ : repeatsUntil_;
    reached = toMicroseconds(next_, timeBase);
  }

  void finish(int64_t limit) override {
    const int64_t end = std::max(lastEncoded_ + 1, std::min(std::max(next_, liveEnd_), toTicks(limit, timeBase)));
    // A reordered frame cannot say that it stays up for long.
    if (steps && encoder_.context().has_b_frames && end - lastEncoded_ > 3 * step_ && !constant_) encode(end - step_);
    encoder_.send(nullptr, [this](AVPacket& packet) { deliver(packet); });
    times_->drain(end);
    source_.reset();
    reached = toMicroseconds(end, timeBase);
  }

 private:
  int64_t ticksOf(int64_t time) const { return av_rescale_q(time, source_->timeBase, timeBase); }

  int64_t ownEndOf(AVFrame& frame) const {
    return ticksOf(frame.pts + std::max<int64_t>(1, durationOf(frame) > 0 ? durationOf(frame) : usualDuration_));
  }

  // Of the frames that fall on one tick the last is shown, but the video starts with its first.
  void showUpToNext(int64_t start) {
    auto frame = std::move(upcoming_);
    const AVFrame* following = source_->peek();
    const bool followed = following && following->pts != AV_NOPTS_VALUE;
    const int64_t end = followed ? ticksOf(following->pts) : ownEndOf(*frame);
    if (followed && !source_->rate.num) usualDuration_ = following->pts - frame->pts;
    repeatsUntil_ = steps ? end : std::max(end, std::max(start, next_) + 1);
    if (!constant_) next_ = std::max(next_, start);
    if (repeatsUntil_ <= next_) return;
    repeatsUntil_ = std::max(repeatsUntil_, next_ + leastTicks_);
    current_ = std::move(frame);
  }

  // Here it is the first of a tick's frames, once the picture before it has filled the gap.
  void showAtOnce(int64_t start) {
    if (current_ && start > next_ && (constant_ || (fillsStills_ && start - next_ >= 2 * step_))) {
      repeatsUntil_ = start;
      return;
    }
    auto frame = std::move(upcoming_);
    liveEnd_ = ownEndOf(*frame);
    if (current_ && start < next_) return;
    if (!constant_) next_ = std::max(next_, start);
    repeatsUntil_ = std::max(next_, start) + leastTicks_;
    current_ = std::move(frame);
  }

  // The ffmpeg command's rule, which gives two frames more at the start. Programs count on the numbers of its images.
  void showUnlessEarly() {
    constexpr double kMostTicksEarly = 1.1;
    auto frame = std::move(upcoming_);
    const double end = static_cast<double>(frame->pts + usualDuration_) * av_q2d(av_div_q(source_->timeBase, timeBase));
    const double ticks = end - static_cast<double>(next_);
    if (ticks < -kMostTicksEarly) return;
    repeatsUntil_ = next_ + std::max<int64_t>(1, std::llround(ticks));
    current_ = std::move(frame);
  }

  void choosePacing(const CodecSpec& spec, const std::string& format) {
    const AVOutputFormat* muxer = av_guess_format(format.c_str(), nullptr, nullptr);
    const int takesAnyRate = AVFMT_VARIABLE_FPS | (spec.asFfmpeg ? 0 : AVFMT_NOTIMESTAMPS);
    const bool anyRate = !muxer || (muxer->flags & takesAnyRate && !isMovFamily(format));
    const bool oneRate = formatOf(format).has(trait::kConstantRate);
    const bool gif = encoder_.codec().id == AV_CODEC_ID_GIF;
    AVRational known = spec.rate.num ? spec.rate : source_->rate;
    for (const AVRational most : {spec.maxRate, gif ? kFastestGif : spec.maxRate}) {
      if (most.num && av_cmp_q(known, most) > 0) known = most;
    }
    const bool automatic = spec.pacing == CodecSpec::Pacing::kAuto;
    // As in ffmpeg, a source's constant rate is kept up where the format expects one.
    const bool keepsRate = known.num && !anyRate;
    constant_ = automatic ? spec.rate.num || oneRate || keepsRate : spec.pacing == CodecSpec::Pacing::kConstant;
    rate_ = known.num ? known : AVRational{30, 1};
    // As in ffmpeg, a filter that speeds the video up drops frames, and does not raise the rate.
    const bool onSteps = spec.rate.num || (known.num && (automatic || spec.countsFrames));
    timeBase = constant_ || onSteps ? av_inv_q(rate_) : source_->timeBase;
    if (gif) leastTicks_ = av_rescale_q_rnd(1, av_inv_q(kFastestGif), timeBase, AV_ROUND_UP);
    step_ = std::max<int64_t>(1, std::min(av_rescale_q(1, av_inv_q(rate_), timeBase), toTicks(kLongestStep, timeBase)));
    usualDuration_ = av_rescale_q(1, av_inv_q(source_->rate.num ? source_->rate : rate_), source_->timeBase);
    const bool untimed = muxer && muxer->flags & AVFMT_NOTIMESTAMPS;
    thinsAsFfmpeg_ = spec.asFfmpeg && untimed && constant_ && spec.rate.num && av_cmp_q(source_->rate, rate_) > 0;
    labels.rate = constant_ ? rate_ : known;
    // A keyframe, and with it a segment, can begin only where there is a frame.
    const bool forcesKeyframes = !spec.keyframeSeconds.empty() || !spec.keyframeExpression.empty();
    const bool segments = formatOf(format).has(trait::kSegments);
    fillsStills_ = forcesKeyframes ? segments || automatic : segments && automatic;
  }

  void open(const CodecSpec& spec) {
    AVCodecContext& context = encoder_.context();
    const AVFrame& shape = source_->shape();
    context.width = shape.width;
    context.height = shape.height;
    context.sample_aspect_ratio =
        spec.displayAspect.num ? av_mul_q(spec.displayAspect, {shape.height, shape.width}) : shape.sample_aspect_ratio;
    context.framerate = rate_;
    context.time_base = countsFrames_ ? av_inv_q(rate_) : timeBase;
    encoder_.open();
    parameters = parametersOf(context);
  }

  void checkJump() {
    // A thumbnail takes a few, and the last picture is encoded twice.
    constexpr int kMaxRepeats = 8;
    const void* jump = jumpOf(*current_);
    jumpRepeats_ = jump && jump == lastJump_ ? jumpRepeats_ + 1 : 0;
    lastJump_ = jump;
    if (jumpRepeats_ <= kMaxRepeats) return;
    throw Error(code::kLimitExceeded,
                "The video's clock jumps by more than limits.gap, and a constant frame rate would fill that: raise the "
                "limit, or keep the rate variable");
  }

  void encode(int64_t time) {
    throwIfCancelled();
    checkJump();
    const AVCodecContext& context = encoder_.context();
    const bool key = forcedKeyframes_.forcedAt(toMilliseconds(time, timeBase) / 1000, av_q2d(av_inv_q(rate_)));
    current_->pts = countsFrames_ ? steps : time;
    if (countsFrames_) timeOfCount_[steps] = time;
    // An animated WebP is one packet, so only its frames can say how long the last one stays.
    durationOf(*current_) = context.codec_id == AV_CODEC_ID_WEBP ? (constant_ ? 1 : repeatsUntil_ - time) : 0;
    current_->pict_type = key ? AV_PICTURE_TYPE_I : AV_PICTURE_TYPE_NONE;
    current_->quality = context.global_quality;
    current_->sample_aspect_ratio = context.sample_aspect_ratio;
    lastEncoded_ = time;
    steps++;
    encoder_.send(current_.get(), [this](AVPacket& packet) { deliver(packet); });
  }

  void deliver(AVPacket& packet) {
    if (const auto counted = timeOfCount_.extract(packet.pts)) packet.pts = counted.mapped();
    if (packet.pts == AV_NOPTS_VALUE) packet.pts = 0;
    times_->addEncoded(takePacket(packet));
  }

  const Job& job_;
  StreamEncoder encoder_;
  ForcedKeyframes forcedKeyframes_;
  const bool countsFrames_ = codecHas(encoder_.codec().id, codec_trait::kCountsFrames);
  Frames source_;
  std::optional<FrameTimes> times_;
  AVRational rate_{1, 1};
  bool constant_ = false, fillsStills_ = false, thinsAsFfmpeg_ = false;
  Owned<AVFrame> current_, upcoming_;
  // In the output's ticks: where the next frame goes, and up to where the current picture shows.
  int64_t next_ = 0, repeatsUntil_ = 0, lastEncoded_ = -1, liveEnd_ = 0, step_ = 1, leastTicks_ = 1;
  // In the source's ticks.
  int64_t usualDuration_ = 1;
  std::map<int64_t, int64_t> timeOfCount_;
  const void* lastJump_ = nullptr;
  int jumpRepeats_ = 0;
};

}  // namespace

Owned<AVFrame> chooseShape(StreamEncoder& encoder, const CodecSpec& spec, const AVFrame& source,
                           const std::string& container) {
  const auto nearestTo = [&](int format) {
    if (spec.asFfmpeg && spec.format.empty()) return encoder.nearestPixelFormat(static_cast<AVPixelFormat>(format));
    return encoder.choosePixelFormat(spec.format, static_cast<AVPixelFormat>(format), isMatroskaFamily(container));
  };
  auto shape = shapeOf(source);
  AVPixelFormat format = nearestTo(source.format);
  if (isHdr(source.color_trc) && !spec.asFfmpeg && !staysHdr(encoder.context(), format)) {
    makeStandardRange(*shape);
    if (isRgb(format)) format = nearestTo(AV_PIX_FMT_RGB24);
  }
  shape->format = format;
  const AVPixFmtDescriptor& described = *av_pix_fmt_desc_get(format);
  if ((described.log2_chroma_w || described.log2_chroma_h) && !codecHas(encoder.codec().id, codec_trait::kPhoto)) {
    shape->width = std::max(2, shape->width & ~1);
    shape->height = std::max(2, shape->height & ~1);
  }
  if (!isRgb(format) && (isRgb(source.format) || source.color_range == AVCOL_RANGE_JPEG)) {
    if (isRgb(source.format)) shape->colorspace = AVCOL_SPC_SMPTE170M;
    if (shape->color_primaries == AVCOL_PRI_UNSPECIFIED) shape->color_primaries = AVCOL_PRI_BT709;
    if (shape->color_trc == AVCOL_TRC_UNSPECIFIED) shape->color_trc = AVCOL_TRC_IEC61966_2_1;
    shape->color_range = AVCOL_RANGE_MPEG;
  }
  encoder.describePixels(*shape);
  shape->colorspace = encoder.context().colorspace;
  shape->color_range = encoder.context().color_range;
  return shape;
}

void noteLostAlpha(const Track& track, const Media& media, const Feed& feed, const Carriers& carriers,
                   Options& warnings) {
  const bool carriesSideAlpha = std::any_of(feed.labels.metadata.begin(), feed.labels.metadata.end(), isAlphaTag);
  if (!track.isTransparent() || hasAlphaChannel(feed.parameters->format)) return;
  if (carriesSideAlpha && isMatroskaFamily(carriers.format)) return;
  warnings.emplace_back(code::kTrackLeftOut, "The transparency of " + media.input->label +
                                                 " is left out: " + avcodec_get_name(feed.parameters->codec_id) +
                                                 " in " + carriers.format + " has no place for it");
}

std::unique_ptr<Feed> encodedVideo(Frames source, const CodecSpec& spec, const Carriers& carriers, const Job& job,
                                   Owned<AVFrame> shape) {
  return std::make_unique<EncodedVideo>(std::move(source), spec, carriers, job, std::move(shape));
}

}  // namespace framereel

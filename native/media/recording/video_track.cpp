#include "recording/video_track.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "image/frame.h"

namespace framereel {
namespace {

// With the time between flushes, this is the two seconds that a kill may lose.
constexpr int64_t kMaxUnwritten = 1600000;

}  // namespace

int64_t heartbeatSlots(AVRational rate) { return std::max(1, rate.num / rate.den / 2); }

VideoTrack::VideoTrack(const Plan& plan, OutputSpec output, const Pace& pace)
    : plan_(plan),
      pace_(pace),
      muxer_(std::move(output)),
      forcedKeyframes_(plan.keyframeSeconds, plan.keyframeExpression) {
  makeEncoder();
  if (plan.audio) audio_.emplace(*plan.audio, muxer_);
}

void VideoTrack::makeEncoder() {
  encoder_.emplace(plan_.encoder, [this](AVPacket& packet) {
    inEncoder_--;
    times_->addEncoded(takePacket(packet));
  });
}

void VideoTrack::open(Size shape, Size size, AVRational rate, AVRational pixelAspect) {
  const AVPixFmtDescriptor* format = av_pix_fmt_desc_get(pixels().format);
  if (format->log2_chroma_w || format->log2_chroma_h) {
    shape = evenSize(shape);
    size = evenSize(size);
  }
  checkSizeLimits(size.width, size.height);
  if (plan_.displayAspect.num) pixelAspect = av_mul_q(plan_.displayAspect, {size.height, size.width});
  rate_ = rate;
  const auto slots = [&](double seconds) { return std::llround(std::min(seconds * av_q2d(rate), 1e15)); };
  skippedSlots_ = slots(plan_.skipSeconds);
  if (plan_.maxSeconds >= 0) maxSlots_ = std::max<int64_t>(1, slots(plan_.maxSeconds));

  canvas_.emplace(CanvasSpec{pixels(), size, shape, plan_.fit, plan_.scalerFlags});
  encoder_->open(size, rate, pixelAspect, muxer_.wantsGlobalHeader());
  delay_ = encoder_->context().has_b_frames;
  times_.emplace(FrameTimes::Rules{static_cast<size_t>(delay_), delay_, 1, isMovFamily(muxer_.spec().format)},
                 [this](AVPacket& packet) { write(packet); });
  muxer_.addStream(*parametersOf(encoder_->context()), av_inv_q(rate), {{}, {}, rate});
  if (audio_) audio_->addStream();
  muxer_.start();
}

bool VideoTrack::full() const {
  return filled_ >= maxSlots_ || (plan_.maxFrames >= 0 && frames_ >= plan_.maxFrames) ||
         (plan_.maxBytes >= 0 && frames_ && muxer_.bytesWritten() >= plan_.maxBytes);
}

void VideoTrack::holdUntil(int64_t end, const Marks* marks) {
  // A segment can begin only at a frame, however long the picture stands still.
  const bool forcesKeyframes = !plan_.keyframeSeconds.empty() || !plan_.keyframeExpression.empty();
  const bool needsRepeats = forcesKeyframes && muxer_.format().has(trait::kSegments);
  for (end -= skippedSlots_; filled_ < end && !full(); filled_++) {
    throwIfCancelled();
    if (audio_ && filled_ && !audio_->lastsUntil((timeOf(filled_) + timeOf(filled_ + 1)) / 2)) {
      maxSlots_ = filled_;
      return;
    }
    if (marks && !marks->empty()) canvas_->setFigures(marks->at(filled_ + skippedSlots_));
    bool wanted = true;
    if (!canvas_->changed() && plan_.variableRate && !needsRepeats) {
      wanted = plan_.live && filled_ - lastEncoded_ >= heartbeatSlots(rate_);
    } else if (!canvas_->changed() && !encoder_->repeatIsFree(*canvas_)) {
      // A longer frame keeps the length true at no cost.
      wanted = !pace_.behind();
    }
    if (wanted) encode(filled_, end - filled_);
  }
}

void VideoTrack::encode(int64_t slot, int64_t heldSlots) {
  const double frameSeconds = av_q2d(av_inv_q(rate_));
  lastEncoded_ = slot;
  frames_++;
  inEncoder_++;
  encoder_->encode(*canvas_, slot, forcedKeyframes_.forcedAt(static_cast<double>(slot) * frameSeconds, frameSeconds),
                   heldSlots);
}

void VideoTrack::write(AVPacket& packet) {
  if (audio_) audio_->writeUntil(timeOf(packet.dts));
  written_ = std::max(written_, packet.dts + packet.duration + delay_);
  muxer_.write(packet, 0, av_inv_q(rate_));
}

// Only MP4 and MOV, and only without B-frames, can be relied on to say that the last frame stays up for long.
// Nor can they once that frame is written.
void VideoTrack::encodeLastSlot() {
  const bool keepsLastDuration = isMovFamily(muxer_.spec().format) && !delay_ && written_ <= lastEncoded_;
  if (lastEncoded_ < filled_ - 1 && !keepsLastDuration) encode(filled_ - 1);
}

// An encoder gives up the frames that it holds only at its end, so a new one takes over, with a keyframe.
void VideoTrack::writeAll() {
  encodeLastSlot();
  if (inEncoder_) {
    encoder_->finish();
    const auto parameters = parametersOf(encoder_->context());
    makeEncoder();
    encoder_->open({parameters->width, parameters->height}, rate_, parameters->sample_aspect_ratio,
                   muxer_.wantsGlobalHeader());
    inEncoder_ = 0;
  }
  times_->drain(filled_);
}

void VideoTrack::flush(bool idle) {
  if (!frames_) return;
  const bool recoverable =
      !plan_.finishingPath.empty() || (!plan_.target.empty() && muxer_.format().has(trait::kSurvivesCut));
  const bool stuck = written_ < filledAtFlush_[1] && timeOf(filled_ - written_) > kMaxUnwritten;
  // A source that is slow with every frame must not get a keyframe for each.
  const bool resting = idle && written_ < filled_ && (!inEncoder_ || timeOf(filled_ - restedAt_) >= kMaxUnwritten);
  if (recoverable && (resting || stuck)) writeAll();
  if (resting) restedAt_ = filled_;
  filledAtFlush_[1] = std::exchange(filledAtFlush_[0], filled_);
  if (audio_) audio_->writeUntil(timeOf(std::min(written_, filled_)));
  muxer_.flush();
}

TrackTotals VideoTrack::finish() {
  if (!frames_)
    throw Error(code::kNoFrames, "No frame is left after ss, frames and the filter: the video would be empty");
  encodeLastSlot();
  encoder_->finish();
  times_->drain(filled_);
  if (audio_) audio_->finish(timeOf(filled_));
  muxer_.finish();
  return {{encoder_->context().width, encoder_->context().height}, toMilliseconds(filled_, av_inv_q(rate_)), frames_};
}

}  // namespace framereel

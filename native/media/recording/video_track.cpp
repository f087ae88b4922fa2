#include "recording/video_track.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "image/frame.h"

namespace framereel {

int64_t heartbeatSlots(AVRational rate) { return std::max(1, rate.num / rate.den / 2); }

VideoTrack::VideoTrack(const Plan& plan, OutputSpec output, const Pace& pace)
    : plan_(plan),
      pace_(pace),
      muxer_(std::move(output)),
      encoder_(plan.encoder, [this](AVPacket& packet) { onPacket(packet); }),
      keyFrames_(plan.keyFrameSeconds, plan.keyFrameExpression) {}

void VideoTrack::open(Size shape, Size size, AVRational rate, AVRational pixelAspect) {
  const AVPixFmtDescriptor* format = av_pix_fmt_desc_get(pixels().format);
  if (format->log2_chroma_w || format->log2_chroma_h) shape = evenSize(shape), size = evenSize(size);
  checkSizeLimits(size.width, size.height);
  if (plan_.displayAspect.num) pixelAspect = av_mul_q(plan_.displayAspect, {size.height, size.width});
  rate_ = rate;
  const auto slots = [&](double seconds) { return std::llround(std::min(seconds * av_q2d(rate), 1e15)); };
  skippedSlots_ = slots(plan_.skipSeconds);
  if (plan_.maxSeconds >= 0) maxSlots_ = std::max<int64_t>(1, slots(plan_.maxSeconds));

  canvas_.emplace(CanvasSpec{pixels(), size, shape, plan_.fit, plan_.scalerFlags});
  encoder_.open(size, rate, pixelAspect, muxer_.wantsGlobalHeader());
  auto parameters = own(avcodec_parameters_alloc());
  check(avcodec_parameters_from_context(parameters.get(), &encoder_.context()), code::kInternal,
        "Cannot describe the video");
  muxer_.addStream(*parameters, av_inv_q(rate)).avg_frame_rate = rate;
  muxer_.start();
}

bool VideoTrack::full() const {
  return filled_ >= maxSlots_ || (plan_.maxFrames >= 0 && frames_ >= plan_.maxFrames) ||
         (plan_.maxBytes >= 0 && frames_ && muxer_.bytesWritten() >= plan_.maxBytes);
}

void VideoTrack::holdUntil(int64_t end) {
  for (end -= skippedSlots_; filled_ < end && !full(); filled_++) {
    pace_.checkpoint();
    bool wanted = true;
    if (!canvas_->changed() && plan_.variableRate) {
      wanted = plan_.live && filled_ - lastEncoded_ >= heartbeatSlots(rate_);
    } else if (!canvas_->changed() && !encoder_.repeatIsFree(*canvas_)) {
      // A longer frame keeps the length true at no cost.
      wanted = !pace_.behind();
    }
    if (wanted) encode(filled_);
  }
}

void VideoTrack::encode(int64_t slot) {
  const double frameSeconds = av_q2d(av_inv_q(rate_));
  encodedSlots_.push_back(lastEncoded_ = slot);
  frames_++;
  encoder_.encode(*canvas_, slot, keyFrames_.forcedAt(static_cast<double>(slot) * frameSeconds, frameSeconds));
  writePackets(false);
}

void VideoTrack::onPacket(AVPacket& packet) {
  packets_.push_back(own(av_packet_alloc()));
  av_packet_move_ref(packets_.back().get(), &packet);
}

void VideoTrack::writePackets(bool ended) {
  for (; !packets_.empty(); packets_.pop_front()) {
    AVPacket& packet = *packets_.front();
    // Decoding order can differ from the slots' order, but it takes the same steps.
    const int64_t time = encoder_.context().has_b_frames ? packet.dts : packet.pts;
    while (!encodedSlots_.empty() && encodedSlots_.front() <= time) encodedSlots_.pop_front();
    if (encodedSlots_.empty() && !ended) return;
    packet.duration = std::max<int64_t>(1, (encodedSlots_.empty() ? filled_ : encodedSlots_.front()) - time);
    muxer_.write(packet, 0, av_inv_q(rate_));
  }
}

TrackTotals VideoTrack::finish() {
  if (!frames_)
    throw Error(code::kNoFrames, "No frame is left after ss, frames and the filter: the video would be empty");
  // Only MP4 and MOV, and only without B-frames, can be relied on to say that the last frame stays up for long.
  const bool keepsLastDuration = isMovFamily(muxer_.spec().format) && !encoder_.context().has_b_frames;
  if (lastEncoded_ < filled_ - 1 && !keepsLastDuration) encode(filled_ - 1);
  encoder_.finish();
  writePackets(true);
  muxer_.finish();
  return {{encoder_.context().width, encoder_.context().height}, toMilliseconds(filled_, av_inv_q(rate_)), frames_};
}

}  // namespace framereel

#include "recording/pipeline.h"

#include "core/codecs.h"

#include <algorithm>

#include "core/catalog.h"
#include "core/error.h"

namespace framereel {
namespace {

Plan withFilterColours(Plan plan) {
  if (plan.filter.empty()) return plan;
  const Filter filter(plan.filter, plan.scalerFlags);
  plan.encoder.preferredColours = filter.askedColours();
  plan.encoder.prefersAlpha = filter.asksForAlpha();
  return plan;
}

}  // namespace

Pipeline::Pipeline(const Plan& plan, const Pace& pace, const Marks& marks, DamageHandler onDamage)
    : plan_(plan),
      trackPlan_(withFilterColours(plan)),
      pace_(pace),
      marks_(marks),
      onDamage_(std::move(onDamage)),
      track_(trackPlan_, plan.finishingPath.empty() ? plan.output : inFragments(plan.output), pace) {}

bool Pipeline::show(const FramePtr& frame) {
  if (started_ && track_.full()) return true;
  Picture picture;
  try {
    picture = decoder_.decode(*frame);
  } catch (const Error& error) {
    if (std::string(error.code) != code::kDamagedFrame) throw;
    onDamage_(error.what(), reached_);
    return false;
  }
  if (!started_) start(picture, frame->header.kind);
  filter_ ? filterInput_->draw(picture) : track_.draw(picture);
  return true;
}

AVPixelFormat Pipeline::filterInputFormat(const Picture& first, FrameKind kind, Size shape) const {
  if (hasAlpha(track_.pixels().format)) return AV_PIX_FMT_RGBA;
  // The canvas limits a JPEG's range, so a filter that speaks of matrix or range gets RGB, which has neither.
  const auto names = [&](const char* option) { return plan_.filter.find(option) != std::string::npos; };
  if (kind != FrameKind::kYuv420p && (names("range") || names("matrix") || names("colorspace")))
    return AV_PIX_FMT_RGB24;
  const bool yuv = (first.format == AV_PIX_FMT_YUV420P || first.format == AV_PIX_FMT_YUVJ420P) &&
                   track_.pixels().format == AV_PIX_FMT_YUV420P && shape == evenSize(shape);
  return yuv ? AV_PIX_FMT_YUV420P : AV_PIX_FMT_RGB24;
}

void Pipeline::start(const Picture& first, FrameKind kind) {
  if (plan_.filter.empty()) {
    const Size shape = plan_.size.empty() ? evenSize(first.size) : plan_.size;
    track_.open(shape, plan_.stretchTo.empty() ? shape : plan_.stretchTo, plan_.rate, {0, 1});
  } else {
    // As in ffmpeg, the filter sees the source's own size and kind of colour.
    const Size shape = plan_.size.empty() ? first.size : plan_.size;
    filterInput_.emplace(
        CanvasSpec{{filterInputFormat(first, kind, shape)}, shape, shape, plan_.fit, plan_.scalerFlags});
    filter_.emplace(plan_.filter, plan_.scalerFlags);
    filter_->connect(filterInput_->frame(), plan_.rate, kind == FrameKind::kYuv420p);
    AVRational rate = plan_.rateIsDefault && filter_->rate().num ? filter_->rate() : plan_.rate;
    if (plan_.encoder.name == "gif" && av_cmp_q(rate, kFastestGif) > 0) rate = kFastestGif;
    track_.open(filter_->size(), filter_->size(), rate, filter_->pixelAspect());
  }
  started_ = true;
}

void Pipeline::holdUntil(int64_t end) {
  reached_ = std::max(reached_, end);
  if (!started_) return;
  if (!filter_) return track_.holdUntil(end, &marks_);
  for (; nextInput_ < end && !track_.full(); nextInput_++) {
    throwIfCancelled();
    if (!marks_.empty()) filterInput_->setFigures(marks_.at(nextInput_));
    const bool heartbeat = plan_.live && nextInput_ - lastPushed_ >= heartbeatSlots(plan_.rate);
    const bool repeatWanted = (!plan_.variableRate || heartbeat) && !pace_.behind();
    if (filterInput_->changed() || repeatWanted) pushToFilter(nextInput_);
  }
}

void Pipeline::pushToFilter(int64_t slot) {
  filter_->push(filterInput_->frame(), lastPushed_ = slot);
  filterInput_->markSeen();
  drainFilter();
}

void Pipeline::drainFilter() {
  while (const AVFrame* frame = track_.full() ? nullptr : filter_->pull()) {
    throwIfCancelled();
    const int64_t slot = frame->pts == AV_NOPTS_VALUE
                             ? lastFiltered_ + 1
                             : av_rescale_q(frame->pts, filter_->timeBase(), av_inv_q(track_.rate()));
    if (lastFiltered_ >= 0) track_.holdUntil(slot);
    if (frame->format == AV_PIX_FMT_PAL8 || track_.pixels().format != AV_PIX_FMT_PAL8) {
      track_.draw(viewOf(*frame));
    } else {
      throw Error(code::kInvalidOption, "A video with a palette needs a filter that ends in paletteuse");
    }
    lastFiltered_ = std::max({slot, lastFiltered_, int64_t{0}});
  }
}

void Pipeline::flush(bool idle) {
  // At a variable rate, a filter would not hear of the time that has passed.
  const bool unheard = filter_ && !track_.full() && nextInput_ - 1 - lastPushed_ > 2 * heartbeatSlots(plan_.rate);
  if (unheard && !plan_.finishingPath.empty()) pushToFilter(nextInput_ - 1);
  // Otherwise the newest picture waits for the next to tell how long it stays.
  if (filter_ && idle && lastFiltered_ >= 0) track_.holdUntil(lastFiltered_ + 1);
  track_.flush(idle);
}

TrackTotals Pipeline::finish() {
  if (filter_ && !track_.full()) {
    if (lastPushed_ < nextInput_ - 1) pushToFilter(nextInput_ - 1);
    filter_->close(nextInput_);
    drainFilter();
    const AVRational rate = filter_->rate().num ? filter_->rate() : plan_.rate;
    const int64_t lastFrameSlots = std::max<int64_t>(1, av_rescale_q(1, av_inv_q(rate), av_inv_q(track_.rate())));
    if (lastFiltered_ >= 0) track_.holdUntil(lastFiltered_ + lastFrameSlots);
  }
  return track_.finish();
}

std::string rehearse(const Plan& plan) {
  checkScalerFlags(plan.scalerFlags);
  if (!plan.filter.empty()) Filter(plan.filter, plan.scalerFlags);
  OutputSpec output = plan.output;
  // Sequences and playlists would write real files, so their options are only checked.
  Muxer real(output);
  if (const AVCodec* codec = findVideoEncoder(plan.encoder.name)) real.checkHolds(codec->id);
  const AVCodec* audioCodec = plan.audio ? findAudioEncoder(plan.audio->encoder.name) : nullptr;
  if (audioCodec) real.checkHolds(audioCodec->id);
  // Nor can these be written to a pipe.
  const bool seeks = real.format().has(trait::kSeeks);
  if (real.context().oformat->flags & AVFMT_NOFILE || (seeks && !output.sink)) output = {"null", {}, {}, {}, {}, {}, 0};
  // A file can be written where a pipe cannot: MP4 needs fragments there, and then the rehearsal does too.
  if (!output.sink && isMovFamily(output.format)) output = inFragments(output);
  output.sink = [](const uint8_t*, size_t) {};
  const Pace pace{};
  VideoTrack track(plan, output, pace);
  try {
    const Size size = plan.stretchTo.empty() || plan.stretchTo.width * plan.stretchTo.height > 352 * 288
                          ? Size{128, 96}
                          : plan.stretchTo;
    track.open(size, size, plan.rate, {0, 1});
  } catch (const Error& error) {
    throw Error(code::kInvalidOption, error.what(), error.subject);
  }
  return av_get_pix_fmt_name(track.pixels().format);
}

}  // namespace framereel

#include <algorithm>
#include <cstring>

#include "job/conform.h"
#include "job/decoded.h"
#include "job/decoder.h"
#include "job/graph.h"

namespace framereel {
namespace {

constexpr AVRational kStillRate{25, 1};

// The filters that do what a display matrix asks for, or undo it.
std::string turning(const uint8_t* bytes, bool undo) {
  int32_t matrix[9];
  memcpy(matrix, bytes, sizeof matrix);
  if (undo) std::swap(matrix[1], matrix[3]);
  const auto size = [&](int i) { return std::abs(int64_t{matrix[i]}); };
  const bool swapped = size(1) > size(0);
  std::string graph = swapped ? "transpose=cclock_flip" : "null";
  if (matrix[swapped ? 3 : 0] < 0) graph += ",hflip";
  if (matrix[swapped ? 1 : 4] < 0) graph += ",vflip";
  return graph == "null" ? "" : graph;
}

// One span's pictures, each lasting up to the next.
class CutVideo : public FrameSource {
 public:
  CutVideo(Span span, AVRational outputTimeBase, const Job& job)
      : span_(std::move(span)), job_(job), decoder_(span_, job), next_(decoder_.next()) {
    timeBase = outputTimeBase;
    rate = span_.media->source.rate.num ? span_.media->source.rate : span_.source().rate;
    if (span_.hold && !rate.num) rate = kStillRate;
  }

 private:
  int64_t timeOf(int64_t ticks) const { return toMicroseconds(ticks, span_.source().timeBase); }
  int64_t placed(int64_t time) const { return toTicks(time - span_.start + span_.at, timeBase); }

  int64_t endOfLast(AVFrame& frame) const {
    const int64_t start = timeOf(frame.pts), stated = span_.source().end;
    const int64_t usual = rate.num ? toMicroseconds(1, av_inv_q(rate)) : lastLength_;
    if (span_.measured) return span_.end;
    if (stated < kNever && stated > start) return stated;
    return start + (durationOf(frame) > 0 ? timeOf(durationOf(frame)) : usual);
  }

  Owned<AVFrame> repeatStill() {
    throwIfCancelled(job_.cancelled);
    const auto timeOfRepeat = [&](int64_t count) { return span_.start + toMicroseconds(count, av_inv_q(rate)); };
    if (!next_ || timeOfRepeat(repeats_) >= span_.end - kRounding) return nullptr;
    auto frame = own(av_frame_clone(next_.get()));
    frame->pts = placed(timeOfRepeat(repeats_++));
    durationOf(*frame) = placed(std::min(timeOfRepeat(repeats_), span_.end)) - frame->pts;
    return frame;
  }

  Owned<AVFrame> read() override {
    if (span_.hold) return repeatStill();
    while (auto frame = std::move(next_)) {
      int64_t start = timeOf(frame->pts);
      // A recording that begins between two keyframes has audio before it has pictures. The first stands in for those.
      const bool isFirst = !std::exchange(decodedAny_, true);
      if (start >= span_.end - kRounding && !(isFirst && span_.end < kNever)) break;
      if (start >= span_.end - kRounding) start = span_.start;
      next_ = decoder_.next();
      const int64_t end = next_ ? timeOf(next_->pts) : endOfLast(*frame);
      if (end <= start && next_) continue;
      lastLength_ = end - start;
      if (start < span_.start - kRounding) {
        // The frame that is up at the cut stays, unless it is nearly over.
        if (end - span_.start < (next_ ? std::min(kSnap, lastLength_ / 2) : kRounding)) continue;
      }
      const bool justAfterCut = start < span_.start + kSnap && span_.start > span_.media->origin;
      const int64_t held = span_.overlap(started_ ? start : span_.start, end);
      if (!std::exchange(started_, true) && (justAfterCut || span_.measured)) start = span_.start;
      frame->pts = placed(std::max(start, span_.start));
      durationOf(*frame) = std::max<int64_t>(1, placed(std::min(end, span_.end)) - frame->pts);
      if (held > span_.media->source.limits.gap) markJump(*frame);
      if (span_.source().parameters->sample_aspect_ratio.num)
        frame->sample_aspect_ratio = span_.source().parameters->sample_aspect_ratio;
      return frame;
    }
    return nullptr;
  }

  const Span span_;
  const Job& job_;
  Decoder decoder_;
  Owned<AVFrame> next_;
  int64_t lastLength_ = 40000, repeats_ = 0;
  bool started_ = false, decodedAny_ = false;
};

class VideoSpans : public FrameSource {
 public:
  VideoSpans(Spans spans, const Job& job, Bytes turnBack)
      : spans_(std::move(spans)), job_(job), turnBack_(std::move(turnBack)) {}

 private:
  Frames open(const Span& span) {
    if (!spansOpened_) timeBase = fineTimeBase(span.source().timeBase);
    Frames frames = std::make_unique<CutVideo>(span, timeBase, job_);
    // Clips of different rates have none together.
    rate = spansOpened_++ && av_cmp_q(rate, frames->rate) ? AVRational{0, 1} : frames->rate;
    if (!frames->peek() || (!turnBack_.empty() && turnBack_ == span.source().rotation)) return frames;
    // A photo has its orientation in the frame.
    const AVFrameSideData* ofFrame = av_frame_get_side_data(frames->peek(), AV_FRAME_DATA_DISPLAYMATRIX);
    const Bytes& ofTrack = span.source().rotation;
    const uint8_t* matrix = !ofTrack.empty() ? ofTrack.data() : ofFrame ? ofFrame->data : nullptr;
    for (const std::string& turn :
         {matrix ? turning(matrix, false) : "", turnBack_.empty() ? "" : turning(turnBack_.data(), true)}) {
      if (!turn.empty()) frames = filter(turn, steady(std::move(frames)));
    }
    return frames;
  }

  Owned<AVFrame> read() override {
    for (;;) {
      if (auto frame = current_ ? current_->take() : nullptr) {
        av_frame_remove_side_data(frame.get(), AV_FRAME_DATA_DISPLAYMATRIX);
        reached_ = toMicroseconds(frame->pts + durationOf(*frame), timeBase);
        return frame;
      }
      current_.reset();
      const auto span = spans_(reached_);
      if (!span) return nullptr;
      current_ = open(*span);
    }
  }

  Spans spans_;
  const Job& job_;
  const Bytes turnBack_;
  Frames current_;
  int64_t reached_ = 0, spansOpened_ = 0;
};

}  // namespace

AVRational fineTimeBase(AVRational timeBase) {
  if (av_q2d(timeBase) <= 0.001) return timeBase;
  return {1, timeBase.den * (10000 / timeBase.den + 1)};
}

Frames decodedVideo(Spans spans, const Job& job, const Bytes& turnBack) {
  Frames frames = std::make_unique<VideoSpans>(std::move(spans), job, turnBack);
  // The first frame sets the time base.
  frames->shape();
  return frames;
}

}  // namespace framereel

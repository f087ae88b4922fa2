extern "C" {
#include <libavutil/intreadwrite.h>
}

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

Bytes croppingOf([[maybe_unused]] const Track& track) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(61, 10, 100)
  return sideDataOf(*track.parameters, AV_PKT_DATA_FRAME_CROPPING);
#else
  return {};
#endif
}

// The filter for a container's crop, such as an MP4's clean aperture: top, bottom, left and right.
std::string cropping(const Bytes& edges, const AVFrame& picture) {
  if (edges.size() < 16) return "";
  const auto edge = [&](int index) -> int64_t { return AV_RL32(&edges[4 * index]); };
  const int64_t width = picture.width - edge(2) - edge(3), height = picture.height - edge(0) - edge(1);
  if (width <= 0 || height <= 0) return "";
  using std::to_string;
  return "crop=" + to_string(width) + ":" + to_string(height) + ":" + to_string(edge(2)) + ":" + to_string(edge(0)) +
         ":exact=1";
}

// One span's pictures, each lasting up to the next.
class CutVideo : public FrameStream {
 public:
  CutVideo(Span span, AVRational outputTimeBase, const Job& job)
      : span_(std::move(span)), job_(job), decoder_(span_, job) {
    timeBase = outputTimeBase;
    rate = span_.hold && !span_.source().rate.num ? kStillRate : span_.source().rate;
  }

  bool waiting() const override { return decoder_.waiting(); }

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
    throwIfCancelled();
    const auto timeOfRepeat = [&](int64_t count) { return span_.start + toMicroseconds(count, av_inv_q(rate)); };
    if (!repeats_) next_ = decoder_.next();
    if (!next_ || timeOfRepeat(repeats_) >= span_.end - kRounding) return nullptr;
    auto frame = own(av_frame_clone(next_.get()));
    frame->pts = placed(timeOfRepeat(repeats_++));
    durationOf(*frame) = placed(std::min(timeOfRepeat(repeats_), span_.end)) - frame->pts;
    return frame;
  }

  Owned<AVFrame> read() override {
    if (span_.hold) return repeatStill();
    while (auto frame = next_ ? std::move(next_) : decoder_.next()) {
      int64_t start = timeOf(frame->pts);
      // A recording that begins between two keyframes has audio before it has pictures. The first stands in for those.
      const bool isFirst = !std::exchange(decodedAny_, true);
      if (start >= span_.end - kRounding && !(isFirst && span_.end < kNever)) break;
      if (start >= span_.end - kRounding) start = span_.start;
      if (!job_.live) next_ = decoder_.next();
      const int64_t end = next_ ? timeOf(next_->pts) : endOfLast(*frame);
      if (end <= start && next_) continue;
      lastLength_ = end - start;
      if (start < span_.start - kRounding) {
        // The frame that is up at the cut stays, unless it is nearly over.
        if (end - span_.start < (next_ && span_.snaps ? std::min(kSnap, lastLength_ / 2) : kRounding)) continue;
      }
      const bool justAfterCut = span_.snaps && start < span_.start + kSnap && span_.start > span_.media->origin;
      const int64_t held = span_.overlap(started_ ? start : span_.start, end);
      if (!std::exchange(started_, true) && (justAfterCut || span_.measured)) start = span_.start;
      frame->pts = placed(std::max(start, span_.start));
      durationOf(*frame) = std::max<int64_t>(1, placed(std::min(end, span_.end)) - frame->pts);
      if (held > span_.media->input->source.limits.gap) markJump(*frame);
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

class VideoSpans : public FrameStream {
 public:
  VideoSpans(Spans spans, const Job& job, const Track* storedLike)
      : spans_(std::move(spans)), job_(job), storedLike_(storedLike) {
    nextSpan();
  }

  bool waiting() const override { return current_ && current_->waiting(); }

 private:
  bool nextSpan() {
    current_.reset();
    const auto span = spans_(reached_);
    if (!span) return false;
    if (!spansOpened_) timeBase = fineTimeBase(span->source().timeBase);
    current_ = std::make_unique<CutVideo>(*span, timeBase, job_);
    // Inputs of different rates have none together.
    rate = spansOpened_++ && av_cmp_q(rate, current_->rate) ? AVRational{0, 1} : current_->rate;
    unshown_ = &span->source();
    return true;
  }

  void showAsWanted(const Track& track, const AVFrame& first) {
    const Bytes edges = croppingOf(track);
    if (storedLike_ && storedLike_->rotation == track.rotation && croppingOf(*storedLike_) == edges) return;
    // A photo has its orientation in the frame.
    const AVFrameSideData* ofFrame = av_frame_get_side_data(&first, AV_FRAME_DATA_DISPLAYMATRIX);
    const uint8_t* matrix = !track.rotation.empty() ? track.rotation.data() : ofFrame ? ofFrame->data : nullptr;
    const bool turnsBack = storedLike_ && !storedLike_->rotation.empty();
    for (const std::string& change : {cropping(edges, first), matrix ? turning(matrix, false) : "",
                                      turnsBack ? turning(storedLike_->rotation.data(), true) : ""}) {
      if (!change.empty()) current_ = filter(change, steady(std::move(current_)), {"bicubic", job_.threads});
    }
  }

  Owned<AVFrame> read() override {
    for (;;) {
      if (unshown_ && current_ && current_->peek()) showAsWanted(*std::exchange(unshown_, nullptr), *current_->peek());
      if (auto frame = current_ && !unshown_ ? current_->take() : nullptr) {
        av_frame_remove_side_data(frame.get(), AV_FRAME_DATA_DISPLAYMATRIX);
        reached_ = toMicroseconds(frame->pts + durationOf(*frame), timeBase);
        return frame;
      }
      if (waiting() || !nextSpan()) return nullptr;
    }
  }

  Spans spans_;
  const Job& job_;
  const Track* const storedLike_;
  // The track of `current_`, until that has been turned and cropped.
  const Track* unshown_ = nullptr;
  Frames current_;
  int64_t reached_ = 0, spansOpened_ = 0;
};

}  // namespace

AVRational fineTimeBase(AVRational timeBase) {
  if (av_q2d(timeBase) <= 0.001) return timeBase;
  return {1, timeBase.den * (10000 / timeBase.den + 1)};
}

Frames decodedVideo(Spans spans, const Job& job, const Track* storedLike) {
  return std::make_unique<VideoSpans>(std::move(spans), job, storedLike);
}

}  // namespace framereel

#include <algorithm>
#include <cmath>

#include "audio/samples.h"
#include "job/conform.h"
#include "job/decoded.h"
#include "job/decoder.h"

namespace framereel {
namespace {

// Within a span, timestamps may be this far from the samples' count before silence or a cut corrects it.
constexpr double kTolerance = 20000;
constexpr double kMaxGap = 24 * 3600e6;
constexpr int kSilenceSamples = 2048;

class AudioSpans : public FrameStream {
 public:
  AudioSpans(Spans spans, const Job& job) : spans_(std::move(spans)), job_(job) {
    timeBase = kMicroseconds;
    nextSpan();
  }

  bool waiting() const override { return decoder_ && decoder_->waiting(); }

 private:
  int64_t samplesFor(double microseconds) const { return std::llround(microseconds * shape_->sample_rate / 1e6); }

  Owned<AVFrame> emit(Owned<AVFrame> frame) {
    frame->pts = std::llround(cursor_);
    cursor_ += frame->nb_samples * 1e6 / frame->sample_rate;
    return frame;
  }

  // Decodes the next frame, and says how much silence comes before it. False at the end.
  bool advance() {
    auto frame = decoder_ ? decoder_->next() : nullptr;
    if (!frame) return !waiting() && nextSpan();
    nameChannels(*frame);
    shape_ = shapeOf(*frame);
    const auto time = static_cast<double>(toMicroseconds(frame->pts, span_.source().timeBase) - span_.start + span_.at);
    const double end = static_cast<double>(std::min(span_.end, span_.source().end) - span_.start + span_.at);
    int64_t skipped = 0;
    if (entering_ || std::abs(time - cursor_) > kTolerance) {
      skipped = std::max<int64_t>(0, samplesFor(std::max(cursor_, static_cast<double>(span_.at)) - time));
      if (skipped >= frame->nb_samples) return true;
      span_.checkGap(std::llround(cursor_) - span_.at + span_.start, std::llround(time) - span_.at + span_.start);
      planSilence(std::min(end, std::max(time, static_cast<double>(span_.at))));
    }
    entering_ = false;
    const int64_t left = end > kNever / 2 ? INT_MAX : samplesFor(end - cursor_) - silence_;
    const auto kept = static_cast<int>(std::clamp<int64_t>(left, 0, frame->nb_samples - skipped));
    if (kept < frame->nb_samples - skipped) decoder_.reset();
    if (kept) ready_ = kept == frame->nb_samples ? std::move(frame) : sliceOf(*frame, static_cast<int>(skipped), kept);
    return true;
  }

  void planSilence(double until) {
    if (until - cursor_ > kMaxGap)
      throw Error(code::kLimitExceeded, "The audio has a gap of more than a day: check its timestamps");
    silence_ = shape_ ? std::max<int64_t>(0, samplesFor(until - cursor_)) : 0;
  }

  bool nextSpan() {
    decoder_.reset();
    const auto span = spans_(std::llround(cursor_));
    if (!span) return false;
    span_ = *span;
    entering_ = true;
    if (span_.media) decoder_.emplace(span_, job_);
    if (!span_.media) planSilence(static_cast<double>(span_.at));
    return true;
  }

  Owned<AVFrame> read() override {
    while (!silence_ && !ready_) {
      if (!advance()) return nullptr;
    }
    if (!silence_) return emit(std::move(ready_));
    throwIfCancelled();
    const auto samples = static_cast<int>(std::min<int64_t>(silence_, kSilenceSamples));
    silence_ -= samples;
    return emit(silenceLike(*shape_, samples));
  }

  Spans spans_;
  const Job& job_;
  Span span_;
  std::optional<Decoder> decoder_;
  Owned<AVFrame> shape_, ready_;
  double cursor_ = 0;
  int64_t silence_ = 0;
  bool entering_ = true;
};

}  // namespace

Frames decodedAudio(Spans spans, const Job& job) { return std::make_unique<AudioSpans>(std::move(spans), job); }

}  // namespace framereel

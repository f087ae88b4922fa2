#include <algorithm>

#include "input/summary.h"
#include "input/track_reader.h"
#include "job/copied.h"
#include "subtitles/subtitle_text.h"

namespace framereel {
namespace {

// It takes cues as the other streams' reading passes them, since the next one may lie an hour ahead.
class SubtitleFeed : public Feed {
 public:
  SubtitleFeed(Spans spans, std::vector<Cue> added, AVCodecID codec, const Track* like)
      : spans_(std::move(spans)), gathered_(std::move(added)) {
    parameters = like && like->codec() == codec ? copyOf(*like->parameters) : subtitleParameters(codec);
    styles_ = StyleSheet(*parameters);
    timeBase = kMilliseconds;
    nextSpan();
  }

  int64_t nextTime() override {
    if (!follows_) follows_ = reader_ && reader_->sharesPass();
    for (gather(); ready_.empty() && reader_ && !follows_; gather()) readOn();
    return !ready_.empty() ? ready_.front().start * 1000 : reader_ ? horizon() : kNever;
  }

  void step(int64_t limit) override {
    if (ready_.empty()) return readOn();
    const Cue cue = std::move(ready_.front());
    ready_.pop_front();
    encodeSubtitle(parameters->codec_id, cue, steps++, *packet_);
    lastStart_ = packet_->pts = packet_->dts = std::max(lastStart_, cue.start);
    packet_->duration = std::max<int64_t>(1, std::min(cue.end, limit / 1000) - lastStart_);
    packet_->flags = AV_PKT_FLAG_KEY;
    reached = std::max(reached, (lastStart_ + packet_->duration) * 1000);
    onPacket(*packet_);
  }

  void finish(int64_t limit) override {
    reader_.reset();
    gather();
    while (!ready_.empty() && ready_.front().start * 1000 < limit - kRounding) step(limit);
  }

 private:
  int64_t horizon() const { return std::max(reader_->horizon(), span_.start) - span_.start + span_.at; }

  void add(std::vector<Cue> cues) {
    for (Cue& cue : cues) {
      if (cue.codec == AV_CODEC_ID_ASS && cue.packet) restyle(cue, *span_.source().styles, styles_);
      if (isUtf8(cue.text)) continue;
      throw Error(code::kInputUnreadable, "The subtitle at " + std::to_string(cue.start) + " ms of " +
                                              span_.media->input->label +
                                              " is not UTF-8: save the file in that encoding");
    }
    const auto milliseconds = [](int64_t time) { return av_rescale_q(time, kMicroseconds, kMilliseconds); };
    appendCues(gathered_, cues, milliseconds(span_.start), milliseconds(span_.end), milliseconds(span_.at));
  }

  void nextSpan() {
    reader_.reset();
    for (std::optional<Span> span; !reader_ && (span = spans_(reached));) {
      span_ = *span;
      if (span_.media->surveyed) add(span_.source().cues);
      if (!span_.media->surveyed) reader_.emplace(span_.media, span_.track, span_.start);
    }
  }

  void readOn() {
    if (reader_->horizon() < span_.end && reader_->readOn()) return;
    gather();
    nextSpan();
  }

  void gather() {
    while (const auto packet = reader_ ? reader_->nextQueued() : nullptr) add({cueOf(*packet, reader_->track())});
    // MP4 shows one cue at a time, so a cue waits for all that may overlap it.
    const bool merges = parameters->codec_id == AV_CODEC_ID_MOV_TEXT;
    const auto isOpen = [&](const Cue& cue) { return cue.end * 1000 > horizon(); };
    if (gathered_.empty() || (merges && reader_ && std::any_of(gathered_.rbegin(), gathered_.rend(), isOpen))) return;
    std::vector<Cue> cues = tidySubtitles(std::exchange(gathered_, {}), kNever);
    // An ASS event with no text may be a drawing.
    const auto isEmpty = [&](const Cue& cue) {
      return cue.text.empty() && !(cue.codec == AV_CODEC_ID_ASS && parameters->codec_id == cue.codec);
    };
    cues.erase(std::remove_if(cues.begin(), cues.end(), isEmpty), cues.end());
    if (merges) cues = withoutOverlaps(cues);
    ready_.insert(ready_.end(), cues.begin(), cues.end());
  }

  Spans spans_;
  Span span_;
  StyleSheet styles_;
  std::optional<TrackReader> reader_;
  bool follows_ = false;
  std::vector<Cue> gathered_;
  std::deque<Cue> ready_;
  int64_t lastStart_ = 0;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
};

}  // namespace

std::unique_ptr<Feed> subtitleFeed(Spans spans, std::vector<Cue> added, AVCodecID codec, const Track* like) {
  return std::make_unique<SubtitleFeed>(std::move(spans), std::move(added), codec, like);
}

}  // namespace framereel

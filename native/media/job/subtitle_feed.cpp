#include <algorithm>

#include "container/subtitle_text.h"
#include "job/copied.h"

namespace framereel {
namespace {

class SubtitleFeed : public Feed {
 public:
  SubtitleFeed(std::vector<Cue> subtitles, AVCodecID codec, const Track* like) : subtitles_(std::move(subtitles)) {
    parameters = like && like->codec() == codec ? copyOf(*like->parameters) : subtitleParameters(codec);
    timeBase = kMilliseconds;
    // An ASS event with no text may be a drawing.
    const auto empty = [&](const Cue& cue) {
      return cue.text.empty() && !(codec == AV_CODEC_ID_ASS && cue.codec == codec);
    };
    subtitles_.erase(std::remove_if(subtitles_.begin(), subtitles_.end(), empty), subtitles_.end());
    if (codec == AV_CODEC_ID_MOV_TEXT) subtitles_ = withoutOverlaps(subtitles_);
  }

  int64_t nextTime() override { return next_ < subtitles_.size() ? subtitles_[next_].start * 1000 : kNever; }

  void step(int64_t limit) override {
    const Cue& cue = subtitles_[next_++];
    encodeSubtitle(parameters->codec_id, cue, steps++, *packet_);
    packet_->pts = packet_->dts = cue.start;
    packet_->duration = std::max<int64_t>(1, std::min(cue.end, limit / 1000) - cue.start);
    packet_->flags = AV_PKT_FLAG_KEY;
    reached = std::max(reached, (cue.start + packet_->duration) * 1000);
    onPacket(*packet_);
  }

  void finish(int64_t) override {}

 private:
  std::vector<Cue> subtitles_;
  size_t next_ = 0;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
};

}  // namespace

std::unique_ptr<Feed> subtitleFeed(std::vector<Cue> subtitles, AVCodecID codec, const Track* like) {
  return std::make_unique<SubtitleFeed>(std::move(subtitles), codec, like);
}

}  // namespace framereel

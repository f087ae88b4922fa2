#include <algorithm>

#include "job/copied.h"

namespace framereel {
namespace {

class SubtitleFeed : public Feed {
 public:
  SubtitleFeed(std::vector<Cue> subtitles, AVCodecID codec) : subtitles_(std::move(subtitles)) {
    parameters = subtitleParameters(codec);
    timeBase = kMilliseconds;
  }

  int64_t nextTime() override { return next_ < subtitles_.size() ? subtitles_[next_].start * 1000 : kNever; }

  void step(int64_t limit) override {
    const Cue& cue = subtitles_[next_++];
    const std::string bytes = encodeSubtitle(parameters->codec_id, cue.text);
    fillPacket(*packet_, reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
    packet_->pts = packet_->dts = cue.start;
    packet_->duration = std::max<int64_t>(1, std::min(cue.end, limit / 1000) - cue.start);
    packet_->flags = AV_PKT_FLAG_KEY;
    reached = (cue.start + packet_->duration) * 1000;
    steps++;
    onPacket(*packet_);
  }

  void finish(int64_t) override {}

 private:
  const std::vector<Cue> subtitles_;
  size_t next_ = 0;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
};

}  // namespace

std::unique_ptr<Feed> subtitleFeed(std::vector<Cue> subtitles, const std::string& format, AVCodecID codec) {
  if (codec == AV_CODEC_ID_NONE && isMovFamily(format)) codec = AV_CODEC_ID_MOV_TEXT;
  if (codec == AV_CODEC_ID_NONE && isMatroskaFamily(format)) codec = AV_CODEC_ID_WEBVTT;
  return codec == AV_CODEC_ID_NONE ? nullptr : std::make_unique<SubtitleFeed>(std::move(subtitles), codec);
}

}  // namespace framereel

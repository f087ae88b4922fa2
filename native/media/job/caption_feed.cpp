#include <algorithm>

#include "job/copied.h"

namespace framereel {
namespace {

class CaptionFeed : public Feed {
 public:
  CaptionFeed(std::vector<Cue> captions, AVCodecID codec) : captions_(std::move(captions)) {
    parameters = captionParameters(codec);
    timeBase = kMilliseconds;
  }

  int64_t nextTime() override { return next_ < captions_.size() ? captions_[next_].start * 1000 : kNever; }

  void step(int64_t limit) override {
    const Cue& cue = captions_[next_++];
    const std::string bytes = encodeCaption(parameters->codec_id, cue.text);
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
  const std::vector<Cue> captions_;
  size_t next_ = 0;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
};

}  // namespace

std::unique_ptr<Feed> captionFeed(std::vector<Cue> captions, const std::string& format, AVCodecID codec) {
  if (codec == AV_CODEC_ID_NONE && isMovFamily(format)) codec = AV_CODEC_ID_MOV_TEXT;
  if (codec == AV_CODEC_ID_NONE && isMatroskaFamily(format)) codec = AV_CODEC_ID_WEBVTT;
  return codec == AV_CODEC_ID_NONE ? nullptr : std::make_unique<CaptionFeed>(std::move(captions), codec);
}

}  // namespace framereel

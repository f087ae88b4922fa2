// What a file holds beside its timed streams.
#include "job/copied.h"

namespace framereel {
namespace {

class UntimedFeed : public Feed {
 public:
  UntimedFeed(const Track& track, Owned<AVPacket> packet) : packet_(std::move(packet)) {
    parameters = copyOf(*track.parameters);
    timeBase = kVideoTicks;
    labels.metadata = track.metadata;
    labels.disposition = track.disposition;
  }

  int64_t nextTime() override { return packet_ ? 0 : kNever; }

  void step(int64_t) override {
    packet_->pts = packet_->dts = 0;
    packet_->duration = 1;
    steps++;
    onPacket(*std::exchange(packet_, nullptr));
  }

  void finish(int64_t) override {}

 private:
  Owned<AVPacket> packet_;
};

}  // namespace

std::unique_ptr<Feed> coverFeed(const Track& track) {
  return std::make_unique<UntimedFeed>(track, track.cover ? own(av_packet_clone(track.cover.get())) : nullptr);
}

// Its content, such as a font, is its extradata.
std::unique_ptr<Feed> attachmentFeed(const Track& track) { return std::make_unique<UntimedFeed>(track, nullptr); }

}  // namespace framereel

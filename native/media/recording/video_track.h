#pragma once

#include "encode/key_frames.h"
#include "recording/plan.h"

namespace framereel {

struct TrackTotals {
  Size size;
  double milliseconds = 0;
  int64_t frames = 0;
};

// What the recording's thread tells the work that it runs.
struct Pace {
  // Throws when the work must stop.
  std::function<void()> checkpoint = [] {};
  // Whether a live recording has fallen behind its source.
  std::function<bool()> behind = [] { return false; };
};

// The last stage: a canvas whose content goes, slot by slot, through the encoder into the muxer.
class VideoTrack {
 public:
  VideoTrack(const Plan& plan, OutputSpec output, const Pace& pace);

  PixelSpec pixels() const { return encoder_.pixels(); }
  // Pictures of `shape` are stretched to `size`; both are made even where the pixel format needs it.
  void open(Size shape, Size size, AVRational rate, AVRational pixelAspect);
  AVRational rate() const { return rate_; }
  // Whether t, frames or fs has ended the video.
  bool full() const;

  void draw(const Picture& picture) { canvas_->draw(picture); }
  void holdUntil(int64_t end);
  void flush() { muxer_.flush(); }
  TrackTotals finish();
  void discard() { muxer_.discard(); }

 private:
  void encode(int64_t slot);
  void onPacket(AVPacket& packet);
  void writePackets(bool ended);

  const Plan& plan_;
  const Pace& pace_;
  Muxer muxer_;
  Encoder encoder_;
  KeyFrames keyFrames_;
  std::optional<Canvas> canvas_;
  AVRational rate_{1, 1};
  int64_t skippedSlots_ = 0, maxSlots_ = INT64_MAX;
  // Slots count from the output's start.
  int64_t filled_ = 0, lastEncoded_ = -1, frames_ = 0;
  // A packet's duration is known once the next frame's slot is.
  std::deque<int64_t> encodedSlots_;
  std::deque<Owned<AVPacket>> packets_;
};

// How many slots a live recording with a variable rate lets pass before it repeats its picture.
int64_t heartbeatSlots(AVRational rate);

}  // namespace framereel

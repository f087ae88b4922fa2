#pragma once

#include "bitstream/frame_times.h"
#include "encode/forced_keyframes.h"
#include "recording/audio_track.h"
#include "recording/tracks.h"

namespace framereel {

// What the recording's thread tells the work that it runs.
struct Pace {
  // Whether a live recording has fallen behind its source.
  std::function<bool()> behind = [] { return false; };
};

// The last stage: a canvas whose content goes, slot by slot, through the encoder into the muxer, with the audio
// kept level.
class VideoTrack {
 public:
  VideoTrack(const Plan& plan, OutputSpec output, const Pace& pace);

  PixelSpec pixels() const { return encoder_->pixels(); }
  // Pictures of `shape` are stretched to `size`; both are made even where the pixel format needs it.
  void open(Size shape, Size size, AVRational rate, AVRational pixelAspect);
  AVRational rate() const { return rate_; }
  // Whether t, frames, fs or shortest has ended the video.
  bool full() const;

  void draw(const Picture& picture) { canvas_->draw(picture); }
  void holdUntil(int64_t end, const Marks* marks = nullptr);
  void addSamples(const InputChunk& samples) { audio_->add(samples); }
  void flush(bool idle);
  TrackTotals finish();
  Muxer& muxer() { return muxer_; }

 private:
  void makeEncoder();
  void encode(int64_t slot, int64_t heldSlots = 1);
  void write(AVPacket& packet);
  void encodeLastSlot();
  void writeAll();
  int64_t timeOf(int64_t slot) const { return toMicroseconds(slot, av_inv_q(rate_)); }

  const Plan& plan_;
  const Pace& pace_;
  Muxer muxer_;
  std::optional<Encoder> encoder_;
  ForcedKeyframes forcedKeyframes_;
  std::optional<Canvas> canvas_;
  std::optional<FrameTimes> times_;
  std::optional<AudioTrack> audio_;
  AVRational rate_{1, 1};
  int64_t skippedSlots_ = 0, maxSlots_ = INT64_MAX, delay_ = 0;
  // Slots count from the output's start.
  int64_t filled_ = 0, lastEncoded_ = -1, written_ = 0, restedAt_ = 0;
  // How far the slots were filled at the last flush, and at the one before.
  int64_t filledAtFlush_[2] = {};
  int64_t frames_ = 0, inEncoder_ = 0;
};

// How many slots a live recording with a variable rate lets pass before it repeats its picture.
int64_t heartbeatSlots(AVRational rate);

}  // namespace framereel

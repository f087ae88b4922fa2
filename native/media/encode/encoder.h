#pragma once

#include <chrono>
#include <deque>
#include <functional>

#include "encode/h264_repeater.h"
#include "encode/stream_encoder.h"
#include "encode/x264_hints.h"

namespace framereel {

struct EncoderSpec {
  std::string name;
  // Empty: yuv420p, or the nearest that the encoder takes.
  std::string pixelFormat;
  Options options;
  // Whether the options leave libx264 in the one mode where frames can be repeated without it.
  bool cheapRepeats = false;
  // What a filter asks for. It holds where the codec can say it, and `pixelFormat` and `options` do not differ.
  Options preferredColours = {};
  bool prefersAlpha = false;
};

// A writer's video encoder, which makes repeats and scrolling cheap. Timestamps count frame slots.
class Encoder {
 public:
  Encoder(const EncoderSpec& spec, PacketHandler onPacket);

  PixelSpec pixels() const;
  void open(Size size, AVRational rate, AVRational pixelAspect, bool globalHeader);
  const AVCodecContext& context() const { return *context_; }

  // Whether encoding `canvas` next would cost next to nothing.
  bool repeatIsFree(const Canvas& canvas) const;
  // `heldSlots`: how long the picture is already known to stay. One that stays is coded sharp at once.
  void encode(Canvas& canvas, int64_t slot, bool forceKeyframe, int64_t heldSlots = 1);
  void finish();

 private:
  using Clock = std::chrono::steady_clock;
  enum class Kind { kChange, kRefinement, kRepeat };
  struct Queued {
    Kind kind;
    int64_t slot, picture;
    Clock::time_point since;
  };

  void addX264Parameter(const char* name);
  void startHints(Size size, AVRational rate);
  bool wouldSharpen() const;
  void hintChangedBlocks(Canvas& canvas);
  void send(const AVFrame* frame);
  void deliverEncoded(AVPacket& packet);
  void deliverRepeats();
  int64_t framesUntilKey() const;

  StreamEncoder encoder_;
  AVCodecContext* const context_ = &encoder_.context();
  const AVCodec* const codec_ = &encoder_.codec();
  Owned<AVPacket> repeat_ = own(av_packet_alloc());
  const PacketHandler onPacket_;
  bool cheapRepeats_, blockHints_ = false;
  // Empty with any encoder but the patched x264.
  std::optional<X264Hints> hints_;
  int64_t lastSlot_ = -1;

  // The rest is used with cheap repeats only.
  std::optional<H264Repeater> repeater_;
  // Frames in output order; repeats wait here behind those that x264's threads still hold.
  std::deque<Queued> queued_;
  int64_t picture_ = 0, framesSinceKey_ = 0;
  // Without hints, x264 itself sharpens a still picture, and these tell when it has finished.
  int refinements_ = 0, steadyFrames_ = 0;
  uint32_t quantiser_ = 0;
  // The lowest quantiser at which a still picture has stopped getting sharper.
  std::optional<uint32_t> settledAt_;
};

}  // namespace framereel

#pragma once

#include "core/av.h"
#include "core/error.h"

namespace framereel {

// Decoded pictures or audio. Asking for one sets going whatever makes them.
class FrameStream {
 public:
  virtual ~FrameStream() = default;

  // Null at the end, or for now when `waiting`.
  const AVFrame* peek() { return (next_ ? next_ : next_ = read()).get(); }
  Owned<AVFrame> take() { return next_ ? std::move(next_) : read(); }
  virtual bool waiting() const { return false; }

  // What the frames are like: size and colours, or rate and channels. Valid until the next `take`.
  virtual const AVFrame& shape() {
    if (!peek()) throw Error(code::kNoFrames, "Nothing is left of a stream after the cuts and filters");
    return *next_;
  }

  AVRational timeBase{1, 1};
  // 0/1 unless the frames come at a constant rate.
  AVRational rate{0, 1};

 protected:
  virtual Owned<AVFrame> read() = 0;

 private:
  Owned<AVFrame> next_;
};

using Frames = std::unique_ptr<FrameStream>;

inline bool isAudio(const AVFrame& frame) { return frame.sample_rate > 0; }

// Marks a picture that stays up for longer than limits.gap. It may be encoded, but not repeated to fill that time.
// Filters pass the mark on, and so the encoder also knows the repeats that `fps` makes.
inline void markJump(AVFrame& frame) {
  frame.opaque = reinterpret_cast<void*>(static_cast<intptr_t>(frame.pts * 2 + 1));
}
// Null when it has none, and the same for all repeats of one picture.
inline const void* jumpOf(const AVFrame& frame) { return frame.opaque; }

}  // namespace framereel

#pragma once

#include <deque>

#include "job/frame_stream.h"
#include "recording/input_chunk.h"

namespace framereel {

// Samples as a caller writes them, kept to their timestamps. A jump becomes silence or a cut. A clock that runs a
// little fast or slow is followed by stretching the audio, too slightly to be heard.
class LiveAudio : public FrameStream {
 public:
  LiveAudio(int sampleRate, int channels);

  void add(const InputChunk& samples);
  // In microseconds.
  void fillUntil(int64_t time);
  void end() { ended_ = true; }
  bool waiting() const override { return !ended_; }
  const AVFrame& shape() override { return *shape_; }

 private:
  struct Chunk {
    int64_t silence;
    Owned<AVFrame> audio;
  };

  Owned<AVFrame> read() override;
  Owned<AVFrame> frameOf(const InputChunk& samples) const;
  // Returns how many samples at the frame's start are too late to be heard.
  int64_t keepTime(int64_t time, int samples);
  Owned<AVFrame> stretched(const AVFrame& audio);

  const Owned<AVFrame> shape_;
  Owned<SwrContext> stretcher_;
  std::deque<Chunk> chunks_;
  // All in samples.
  int64_t queued_ = 0, given_ = 0;
  double lag_ = 0, jitter_ = 0, owed_ = 0;
  bool timed_ = false, ended_ = false;
};

}  // namespace framereel

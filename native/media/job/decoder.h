#pragma once

#include "input/track_reader.h"
#include "job/job.h"

namespace framereel {

// The frames of a span's track, from a little before its start, timed in the track's ticks.
class Decoder {
 public:
  Decoder(const Span& span, const Job& job);

  // Null at the end, or for now when `waiting`. Throws INPUT_UNREADABLE at damage.
  Owned<AVFrame> next();
  bool waiting() const { return reader_.waiting(); }

 private:
  void send();
  void noteFailure(int status);

  TrackReader reader_;
  Input& input_;
  AVDiscard skipped_ = AVDISCARD_DEFAULT;
  Owned<AVCodecContext> context_;
  int64_t expectedTime_ = 0;
  // A failure that counts unless the stream ends with it.
  int pendingFailure_ = 0, earlyFailures_ = 0;
  bool started_ = false, draining_ = false;
};

}  // namespace framereel

#pragma once

#include "container/stream_reader.h"
#include "job/job.h"

namespace framereel {

// The frames of a span's track, from a little before its start, timed in the track's ticks.
class Decoder {
 public:
  Decoder(const Span& span, const Job& job);

  // Null at the end. Throws INPUT_UNREADABLE at damage.
  Owned<AVFrame> next();

 private:
  void send();
  void noteFailure(int status);

  StreamReader reader_;
  const Source& source_;
  Owned<AVCodecContext> context_;
  int64_t expectedTime_ = 0;
  // A failure that counts unless the stream ends with it.
  int pendingFailure_ = 0, earlyFailures_ = 0;
  bool started_ = false, draining_ = false;
};

}  // namespace framereel

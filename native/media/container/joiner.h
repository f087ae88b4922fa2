#pragma once

#include <queue>

#include "container/muxer.h"
#include "container/summary.h"

namespace framereel {

struct JoinLayout {
  AVRational timeBase{1, 1};
  int reorderDepth = 0;
  // The inputs' H.264 headers differ, so each key frame carries its own.
  bool headersInBand = false;
  std::vector<Cue> chapters, captions;
};

// Copies the packets of one input after another into one output, with continuous timestamps.
class Joiner {
 public:
  Joiner(OutputSpec output, const Summary& first, JoinLayout layout);

  void append(const Summary& input, const Cancelled& cancelled);
  void flush() { muxer_.flush(); }
  void finish();
  double milliseconds() const { return toMilliseconds(offset_, layout_.timeBase); }

 private:
  void addTracks(const Summary& first);
  void copyVideo(AVPacket& packet, const Summary& input, const std::vector<uint8_t>& headers);
  void releaseHeldFrame(int64_t duration);
  void copyAudio(AVPacket& packet, const Summary& input, size_t track);
  void writeCaptionsUntil(int64_t milliseconds);

  Muxer muxer_;
  const JoinLayout layout_;
  // Where the next input starts, in the layout's time base.
  int64_t offset_ = 0;
  int64_t frames_ = 0, frameStep_ = 1, lastDts_ = INT64_MIN;
  std::priority_queue<int64_t, std::vector<int64_t>, std::greater<>> showTimes_;
  Owned<AVPacket> heldFrame_ = own(av_packet_alloc()), scratch_ = own(av_packet_alloc());
  // For each track, in samples: where its audio ends so far.
  std::vector<int64_t> audioEnds_;
  AVStream* captionStream_ = nullptr;
  size_t nextCaption_ = 0;
};

}  // namespace framereel

#pragma once

#include "bitstream/nal.h"
#include "input/media.h"

namespace framereel {

// In microseconds from a source's beginning.
struct TimeRange {
  int64_t start, end;
};

// As many frames are read past a cut, since some of them may show before it.
constexpr int kFramesBeyondCut = 24;
// A cut this many microseconds before a keyframe is on it, but for the container's rounding.
constexpr int64_t kNearKeyframe = 2000;

struct StoredFrame {
  int64_t time;
  bool keyframe;
  // Decoding can start here with other parameter sets than before.
  bool entry;
  // Frames before it were passed over.
  bool afterSeek = false;
};

StoredFrame storedFrameOf(const AVPacket& packet, const Track& video);

// Gives a source's first few packets, and those around some ranges, from the keyframe before each.
class SpanSurvey {
 public:
  // `lead` is the video's track, or else an audio track. Without `maySeek` it only stops after the last range.
  SpanSurvey(Demuxer& input, const Media& media, int lead, std::vector<TimeRange> ranges, bool maySeek);

  // As the demuxer's.
  AVPacket* next();
  // A seek went wrong, and so the packets ended early.
  bool lost() const { return lost_; }
  bool reachedEnd() const { return reachedEnd_; }
  // How much time it went past unread.
  int64_t skipped() const { return skipped_; }
  // The video's, in decoding order.
  std::vector<StoredFrame> takeFrames() { return std::move(frames_); }

 private:
  bool nextRange();
  AVPacket* firstUnread();

  Demuxer& input_;
  const Media& media_;
  const Track& lead_;
  // The next one last.
  std::vector<TimeRange> ranges_;
  const bool maySeek_;
  // On the source's own clock.
  int64_t first_ = kNever, reached_ = -kNever, until_ = -kNever;
  int64_t skipped_ = 0, lastPts_ = 0;
  int beyond_ = 0;
  bool afterSeek_ = false, lost_ = false, reachedEnd_ = false;
  std::vector<StoredFrame> frames_;
};

}  // namespace framereel

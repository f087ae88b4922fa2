#pragma once

#include <algorithm>
#include <optional>

#include "container/media.h"

namespace framereel {

// What all the parts of one job share. Times in this folder are microseconds unless they say otherwise.
struct Job {
  const Cancelled& cancelled;
  // For each encoder and decoder.
  int threads = 1;
  std::function<void(int64_t time, int64_t duration)> progress = [](int64_t, int64_t) {};
  // Whether the output's reader is so far behind that the job should give up its thread.
  std::function<bool()> mustPause = [] { return false; };
  int64_t maxOutputBytes = INT64_MAX;
};

// Work that has begun. Each call goes on with it, and gives nothing if it must pause before the end.
template <typename Result>
using Resumable = std::function<std::optional<Result>()>;

// A copy has come to where its source goes on with other parameters. A job may begin again, with the source surveyed.
struct ParametersChanged : Error {
  explicit ParametersChanged(const Source& source)
      : Error(code::kInputUnreadable, source.label() + " changes its parameters on the way, so it cannot be copied") {}
};

// A stretch of one track, and where in the output it goes.
struct Span {
  // Null for a span that only marks where silence must reach.
  std::shared_ptr<const Media> media;
  int track = 0;
  // On the source's own clock.
  int64_t start = 0, end = kNever;
  int64_t at = 0;
  // Part of a copy, which cannot be copied.
  bool encode = false;
  // A still image stays up to the end.
  bool hold = false;
  // The start and the end come from counting the packets, so the pictures are to fill just this time.
  bool measured = false;

  const Track& source() const { return media->tracks[track]; }
  // How much of the time between these two, on the source's clock, lies in the span.
  int64_t overlap(int64_t from, int64_t to) const { return std::min(to, end) - std::max(from, start); }
  // For a stretch with no audio, which is about to become silence.
  void checkGap(int64_t from, int64_t to) const {
    if (overlap(from, to) > media->source.limits.gap)
      media->source.limits.checkGap(overlap(from, to), media->source.label());
  }
  // From the track's ticks to the output's.
  int64_t place(int64_t ticks, AVRational timeBase) const {
    return av_rescale_q(ticks, source().timeBase, timeBase) + toTicks(at - start, timeBase);
  }
};

// Gives the next span, knowing how far the last one reached.
using Spans = std::function<std::optional<Span>(int64_t reached)>;

inline Spans inTurn(std::vector<Span> spans) {
  return [spans = std::move(spans), next = size_t{0}](int64_t) mutable {
    return next < spans.size() ? std::optional(spans[next++]) : std::nullopt;
  };
}

// Containers round their times to as little as a millisecond.
constexpr int64_t kRounding = 500;
// Decoding times are spaced by no more than this where a cut may have shortened a frame.
constexpr int64_t kLongestStep = 40000;
// A cut this near to the edge of a frame is meant to be on it.
constexpr int64_t kSnap = 50000;

}  // namespace framereel

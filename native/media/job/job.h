#pragma once

#include <algorithm>
#include <optional>

#include <tuple>

#include "input/media.h"

namespace framereel {

// What all the parts of one job share. Times in this folder are microseconds unless they say otherwise.
struct Job {
  // For each encoder, decoder and filter graph.
  int threads = 1;
  int64_t maxOutputBytes = INT64_MAX;
  // A source is live, so no frame is held back to see the next.
  bool live = false;
  std::function<void(int64_t time, int64_t duration)> onProgress = [](int64_t, int64_t) {};
  // For an output that is written in place.
  std::function<void(const std::string& path)> onFile = [](const std::string&) {};
  // Returns once the readers of the job's streams have room for more.
  std::function<void()> awaitRoom = [] {};
  // Set when every stream waits for another to take its frames or packets. One may then go on all the same.
  mutable bool mayOverfill = false;
};

// A copy has come to where its source goes on with other parameters. A job may begin again, with the source surveyed.
struct ParametersChanged : Error {
  explicit ParametersChanged(const Input& input)
      : Error(code::kInputUnreadable, input.label + " changes its parameters on the way, so it cannot be copied") {}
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
  // The picture that is up at the start is left out if it is nearly over.
  bool snaps = true;

  const Track& source() const { return media->tracks[track]; }
  // How much of the time between these two, on the source's clock, lies in the span.
  int64_t overlap(int64_t from, int64_t to) const { return std::min(to, end) - std::max(from, start); }
  // For a stretch with no audio, which is about to become silence.
  void checkGap(int64_t from, int64_t to) const {
    if (overlap(from, to) > media->input->source.limits.gap)
      media->input->source.limits.checkGap(overlap(from, to), media->input->label);
  }
  // From the track's ticks to the output's.
  int64_t place(int64_t ticks, AVRational timeBase) const {
    return av_rescale_q(ticks, source().timeBase, timeBase) + toTicks(at - start, timeBase);
  }
};

// Gives the next span, knowing how far the last one reached.
using Spans = std::function<std::optional<Span>(int64_t reached)>;

Spans inTurn(std::vector<Span> spans);

// One track of one input, as it lies on the output's clock. The cut counts from the input's beginning.
struct TrackUse {
  int input = 0, track = 0;
  int64_t start = 0, end = kNever, offset = 0;
  // It repeats up to this time in the output.
  int64_t loopUntil = 0;

  auto key() const { return std::tuple(input, track, start, end, offset, loopUntil); }
};

// Cuts, moves and repeats the spans that make up a whole track of `media`.
Spans placed(const std::vector<Span>& whole, const Media& media, const TrackUse& use);
// The same of one source.
Spans spansOf(const std::shared_ptr<const Media>& media, const TrackUse& use);

// Containers round their times to as little as a millisecond.
constexpr int64_t kRounding = 500;
// Decoding times are spaced by no more than this where a cut may have shortened a frame.
constexpr int64_t kLongestStep = 40000;
// A cut this near to the edge of a frame is meant to be on it.
constexpr int64_t kSnap = 50000;

}  // namespace framereel

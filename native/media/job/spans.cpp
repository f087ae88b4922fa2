#include <algorithm>

#include "job/job.h"

namespace framereel {
namespace {

// The part of the span between two times of the output. Empty where there is none.
std::optional<Span> between(Span span, int64_t from, int64_t to) {
  if (!span.media) {
    span.at = std::clamp(span.at, from, std::max(from, to));
    return span;
  }
  if (to < kNever) span.end = std::min(span.end, span.start + to - span.at);
  span.start += std::max<int64_t>(0, from - span.at);
  span.at = std::max(span.at, from);
  return span.start < span.end ? std::optional(span) : std::nullopt;
}

std::vector<Span> moved(const std::vector<Span>& spans, int64_t from, int64_t to, int64_t by) {
  std::vector<Span> kept;
  for (const Span& whole : spans) {
    if (const auto span = between(whole, from, to)) kept.emplace_back(*span).at += by;
  }
  return kept;
}

}  // namespace

Spans inTurn(std::vector<Span> spans) {
  return [spans = std::move(spans), next = size_t{0}](int64_t) mutable {
    return next < spans.size() ? std::optional(spans[next++]) : std::nullopt;
  };
}

Spans placed(const std::vector<Span>& whole, const Media& media, const TrackUse& use) {
  if (!use.loopUntil) return inTurn(moved(whole, use.start, use.end, use.offset - use.start));
  // Pictures and audio of one input repeat together. A track by itself repeats with no gap.
  const auto has = [&](auto test) { return std::any_of(media.tracks.begin(), media.tracks.end(), test); };
  const bool together = media.duration && has(std::mem_fn(&Track::isVideo)) &&
                        has([](const Track& track) { return track.type() == AVMEDIA_TYPE_AUDIO; });
  const int64_t end = together ? std::min(use.end, media.duration) : use.end;
  const auto roundAt = [whole, use, end](int64_t at) {
    const int64_t until = use.loopUntil < kNever ? use.start + use.loopUntil - at : kNever;
    return inTurn(moved(whole, use.start, std::min(end, until), at - use.start));
  };
  return [roundAt, round = roundAt(use.offset), at = use.offset, period = together ? end - use.start : 0,
          until = use.loopUntil](int64_t reached) mutable -> std::optional<Span> {
    if (auto span = round(reached)) return span;
    if (reached <= at) return std::nullopt;
    at = period > 0 ? at + period : reached;
    if (at >= until) return std::nullopt;
    round = roundAt(at);
    return round(reached);
  };
}

Spans spansOf(const std::shared_ptr<const Media>& media, const TrackUse& use) {
  Span whole{media, use.track, media->origin};
  whole.hold = media->still && (use.loopUntil || use.end < kNever);
  if (!whole.hold || !use.loopUntil) return placed({whole}, *media, use);
  const int64_t end = use.loopUntil < kNever ? use.start + use.loopUntil - use.offset : kNever;
  return placed({whole}, *media, {use.input, use.track, use.start, end, use.offset});
}

}  // namespace framereel

#include "job/clip.h"

#include <algorithm>
#include <cmath>

#include "container/frame_times.h"
#include "container/stream_reader.h"

namespace framereel {
namespace {

// Empty where the summary has not read them all.
std::vector<StoredFrame> framesInExcerpts(const Clip& clip) {
  const std::vector<StoredFrame>& all = clip.summary->excerpts;
  const int64_t start = clip.start + toTicks(kNearKeyframe, clip.summary->timeBase);
  auto first = all.begin();
  for (auto frame = all.begin(); frame != all.end() && !(frame->keyframe && frame->time > start); ++frame) {
    if (frame->keyframe) first = frame;
  }
  auto last = first;
  int beyond = 0;
  for (; last != all.end() && beyond < kFramesBeyondCut && (last == first || !last->afterSeek); ++last)
    beyond += last->time >= clip.videoEnd;
  const bool enough = last == all.end() || beyond >= static_cast<int>(FrameTimes::kMaxReorder);
  return enough ? std::vector(first, last) : std::vector<StoredFrame>();
}

// In decoding order, from the keyframe before the clip to a little after its end.
std::vector<StoredFrame> framesAround(const Clip& clip, const Cancelled& cancelled) {
  std::vector<StoredFrame> frames = framesInExcerpts(clip);
  if (!frames.empty()) return frames;
  const Track& video = clip.summary->video();
  StreamReader reader(clip.summary, video.index, clip.timeOf(clip.start) - kSnap, cancelled);
  for (int beyond = 0; beyond < kFramesBeyondCut;) {
    const auto packet = reader.next();
    if (!packet) break;
    frames.push_back(storedFrameOf(*packet, video));
    beyond += packet->pts >= clip.videoEnd;
  }
  return frames;
}

int64_t nearestEdge(const std::vector<StoredFrame>& frames, int64_t time, int64_t lastEdge, int64_t reach) {
  int64_t nearest = lastEdge;
  for (const StoredFrame& frame : frames) {
    if (std::abs(frame.time - time) < std::abs(nearest - time)) nearest = frame.time;
  }
  return std::abs(nearest - time) <= reach ? nearest : time;
}

// A run of packets can be copied when it begins at an entry, and no packet outside it shows within it.
void findCopiable(Clip& clip, const std::vector<StoredFrame>& frames) {
  std::vector<int64_t> firstShownFrom(frames.size() + 1, INT64_MAX);
  for (size_t i = frames.size(); i-- > 0;) firstShownFrom[i] = std::min(firstShownFrom[i + 1], frames[i].time);
  size_t first = 0;
  while (first < frames.size() &&
         !(frames[first].entry && frames[first].time >= clip.start && firstShownFrom[first] == frames[first].time))
    first++;
  clip.copyFrom = clip.copyTo = clip.videoEnd;
  int64_t lastShown = INT64_MIN;
  for (size_t i = first; i < frames.size() && frames[i].time < clip.videoEnd; i++) {
    lastShown = std::max(lastShown, frames[i].time);
    if (firstShownFrom[i + 1] <= lastShown) continue;
    clip.copyFrom = first == 0 ? clip.start : frames[first].time;
    clip.copyTo = std::min(firstShownFrom[i + 1], clip.videoEnd);
  }
}

}  // namespace

void Clip::holdFor(int64_t length) {
  copyTo = videoEnd = std::max(videoEnd, start + toTicks(length, summary->timeBase));
  end = std::max(end, videoEnd);
}

Span Clip::wholeVideo(int64_t at) const {
  return {summary, summary->videoTrack, timeOf(start), timeOf(videoEnd), at, true, still, true};
}

std::vector<Span> Clip::videoSpans(int64_t at) const {
  std::vector<Span> spans;
  const int64_t edges[] = {start, copyFrom, copyTo, videoEnd};
  for (int part = 0; part < 3; part++) {
    if (edges[part] == edges[part + 1]) continue;
    Span& span = spans.emplace_back(wholeVideo(at + timeOf(edges[part] - start)));
    span.start = timeOf(edges[part]);
    span.end = timeOf(edges[part + 1]);
    span.encode = part != 1;
  }
  return spans;
}

Clip cutClip(std::shared_ptr<const Summary> summary, int64_t start, int64_t end, const Cancelled& cancelled) {
  const Summary& whole = *summary;
  Clip clip{std::move(summary)};
  clip.still = isStill(whole) && whole.frames == 1 && end < kNever;
  clip.start = whole.start + toTicks(start, whole.timeBase);
  clip.end = std::min(clip.still ? kNever : whole.end, whole.start + toTicks(end, whole.timeBase));
  clip.videoEnd = clip.still ? clip.end : std::min(clip.end, whole.videoEnd);
  clip.cut = clip.start != whole.start || clip.end != whole.end;
  clip.frames = whole.frames;
  const auto refuseEmpty = [&] {
    if (clip.start < (whole.hasVideo() ? clip.videoEnd : clip.end)) return;
    throw Error(code::kNoFrames, "start and end leave nothing of " + whole.source.label() + ", which lasts " +
                                     std::to_string(std::llround(whole.milliseconds())) + " ms");
  };
  refuseEmpty();
  clip.copyFrom = clip.still ? clip.videoEnd : clip.start;
  clip.copyTo = clip.videoEnd;
  if (!whole.hasVideo() || clip.still || !(clip.cut || whole.edited)) return clip;

  const std::vector<StoredFrame> frames = framesAround(clip, cancelled);
  const int64_t reach = toTicks(kSnap, whole.timeBase);
  const int64_t snappedStart = nearestEdge(frames, clip.start, whole.start, reach);
  const int64_t snappedEnd = nearestEdge(frames, clip.videoEnd, whole.videoEnd, reach);
  if (snappedStart < snappedEnd) {
    if (clip.end == clip.videoEnd) clip.end = snappedEnd;
    clip.start = std::max(whole.start, snappedStart), clip.videoEnd = snappedEnd;
  }
  clip.frames = std::count_if(frames.begin(), frames.end(), [&](const StoredFrame& frame) {
    return frame.time >= clip.start && frame.time < clip.videoEnd;
  });
  findCopiable(clip, frames);
  return clip;
}

}  // namespace framereel

#include "job/cut.h"

#include <algorithm>
#include <cmath>

#include "bitstream/frame_times.h"
#include "input/track_reader.h"

namespace framereel {
namespace {

// Empty where the summary has not read them all.
std::vector<StoredFrame> framesInSummary(const Cut& cut) {
  const std::vector<StoredFrame>& all = cut.summary->framesRead;
  const int64_t start = cut.start + toTicks(kNearKeyframe, cut.summary->timeBase);
  auto first = all.begin();
  for (auto frame = all.begin(); frame != all.end() && !(frame->keyframe && frame->time > start); ++frame) {
    if (frame->keyframe) first = frame;
  }
  auto last = first;
  int beyond = 0;
  for (; last != all.end() && beyond < kFramesBeyondCut && (last == first || !last->afterSeek); ++last)
    beyond += last->time >= cut.videoEnd;
  const bool enough = last == all.end() || beyond >= static_cast<int>(FrameTimes::kMaxReorder);
  return enough ? std::vector(first, last) : std::vector<StoredFrame>();
}

// In decoding order, from the keyframe before the cut to a little after its end.
std::vector<StoredFrame> framesAround(const Cut& cut) {
  std::vector<StoredFrame> frames = framesInSummary(cut);
  if (!frames.empty()) return frames;
  const Track& video = cut.summary->video();
  TrackReader reader(cut.summary, video.index, cut.timeOf(cut.start) - kSnap);
  for (int beyond = 0; beyond < kFramesBeyondCut;) {
    const auto packet = reader.next();
    if (!packet) break;
    frames.push_back(storedFrameOf(*packet, video));
    beyond += packet->pts >= cut.videoEnd;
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
void findCopiable(Cut& cut, const std::vector<StoredFrame>& frames) {
  std::vector<int64_t> firstShownFrom(frames.size() + 1, INT64_MAX);
  for (size_t i = frames.size(); i-- > 0;) firstShownFrom[i] = std::min(firstShownFrom[i + 1], frames[i].time);
  size_t first = 0;
  while (first < frames.size() &&
         !(frames[first].entry && frames[first].time >= cut.start && firstShownFrom[first] == frames[first].time))
    first++;
  cut.copyFrom = cut.copyTo = cut.videoEnd;
  int64_t lastShown = INT64_MIN;
  for (size_t i = first; i < frames.size() && frames[i].time < cut.videoEnd; i++) {
    lastShown = std::max(lastShown, frames[i].time);
    if (firstShownFrom[i + 1] <= lastShown) continue;
    cut.copyFrom = first == 0 ? cut.start : frames[first].time;
    cut.copyTo = std::min(firstShownFrom[i + 1], cut.videoEnd);
  }
}

}  // namespace

void Cut::holdFor(int64_t length) {
  copyTo = videoEnd = std::max(videoEnd, start + toTicks(length, summary->timeBase));
  end = std::max(end, videoEnd);
}

Span Cut::wholeVideo(int64_t at) const {
  return {summary, summary->videoTrack, timeOf(start), timeOf(videoEnd), at, true, still, true};
}

std::vector<Span> Cut::videoSpans(int64_t at) const {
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

Cut cutOf(std::shared_ptr<const Summary> summary, int64_t start, int64_t end) {
  const Summary& whole = *summary;
  Cut cut{std::move(summary)};
  cut.still = whole.still && whole.frames == 1 && end < kNever;
  cut.start = whole.start + toTicks(start, whole.timeBase);
  cut.end = std::min(cut.still ? kNever : whole.end, whole.start + toTicks(end, whole.timeBase));
  cut.videoEnd = cut.still ? cut.end : std::min(cut.end, whole.videoEnd);
  cut.partial = cut.start != whole.start || cut.end != whole.end;
  cut.frames = whole.frames;
  const auto refuseEmpty = [&] {
    if (cut.start < (whole.hasVideo() ? cut.videoEnd : cut.end)) return;
    throw Error(code::kNoFrames, "start and end leave nothing of " + whole.input->label + ", which lasts " +
                                     std::to_string(std::llround(whole.milliseconds())) + " ms");
  };
  refuseEmpty();
  cut.copyFrom = cut.still ? cut.videoEnd : cut.start;
  cut.copyTo = cut.videoEnd;
  if (!whole.hasVideo() || cut.still || !(cut.partial || whole.edited)) return cut;

  const std::vector<StoredFrame> frames = framesAround(cut);
  const int64_t reach = toTicks(kSnap, whole.timeBase);
  const int64_t snappedStart = nearestEdge(frames, cut.start, whole.start, reach);
  const int64_t snappedEnd = nearestEdge(frames, cut.videoEnd, whole.videoEnd, reach);
  if (snappedStart < snappedEnd) {
    if (cut.end == cut.videoEnd) cut.end = snappedEnd;
    cut.start = std::max(whole.start, snappedStart);
    cut.videoEnd = snappedEnd;
  }
  cut.frames = std::count_if(frames.begin(), frames.end(), [&](const StoredFrame& frame) {
    return frame.time >= cut.start && frame.time < cut.videoEnd;
  });
  findCopiable(cut, frames);
  return cut;
}

}  // namespace framereel

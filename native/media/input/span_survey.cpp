#include "input/span_survey.h"

#include <algorithm>

namespace framereel {

StoredFrame storedFrameOf(const AVPacket& packet, const Track& video) {
  StoredFrame frame{packet.pts, isKeyframe(packet), isKeyframe(packet)};
  if (!frame.keyframe || !hasNalUnits(video.codec())) return frame;
  const NalPacking packing(*video.parameters);
  const auto nals = packing.split(packet.data, packet.size);
  frame.entry = std::any_of(nals.begin(), nals.end(), [&](h264::Nal nal) { return packing.isEntry(nal, true); });
  return frame;
}

SpanSurvey::SpanSurvey(Demuxer& input, const Media& media, int lead, std::vector<TimeRange> ranges, bool maySeek)
    : input_(input), media_(media), lead_(media.tracks[lead]), ranges_(std::move(ranges)), maySeek_(maySeek) {
  std::sort(ranges_.begin(), ranges_.end(), [](TimeRange a, TimeRange b) { return a.start > b.start; });
  until_ = media.origin;
}

bool SpanSurvey::nextRange() {
  // Audio that begins earlier by no more than its encoder delay does not count as the beginning.
  constexpr int64_t kMaxEncoderDelay = 60000;
  if (ranges_.empty()) return false;
  const bool video = lead_.type() == AVMEDIA_TYPE_VIDEO;
  const int64_t beginning = video && first_ - media_.origin <= kMaxEncoderDelay ? first_ : media_.origin;
  const int64_t from = beginning + ranges_.back().start, to = beginning + ranges_.back().end;
  ranges_.pop_back();
  if (to <= until_) return true;
  until_ = to;
  beyond_ = 0;
  if (from <= reached_ || !maySeek_ || !input_.canSeek()) return true;
  lost_ = !input_.seekTo(lead_.index, toTicks(from + kNearKeyframe, lead_.timeBase), to - from + 1000000);
  afterSeek_ = true;
  return !lost_;
}

// After a seek, which may have led back to a keyframe that has been read.
AVPacket* SpanSurvey::firstUnread() {
  AVPacket* packet = input_.next();
  const int64_t time = toMicroseconds(packet->pts, lead_.timeBase);
  afterSeek_ = time > reached_;
  if (afterSeek_) {
    skipped_ += time - reached_;
    return packet;
  }
  while (packet && (packet->stream_index != lead_.index || packet->pts != lastPts_)) packet = input_.next();
  lost_ = !packet;
  return lost_ ? nullptr : input_.next();
}

AVPacket* SpanSurvey::next() {
  while (beyond_ >= kFramesBeyondCut) {
    if (!nextRange()) return nullptr;
  }
  AVPacket* packet = afterSeek_ ? firstUnread() : input_.next();
  reachedEnd_ = !packet;
  if (!packet || packet->stream_index != lead_.index) return packet;
  const bool video = lead_.type() == AVMEDIA_TYPE_VIDEO;
  if (video && frames_.empty() && !isKeyframe(*packet)) return packet;
  const int64_t time = toMicroseconds(packet->pts, lead_.timeBase);
  if (!(packet->flags & AV_PKT_FLAG_DISCARD)) first_ = std::min(first_, time);
  reached_ = std::max(reached_, time);
  lastPts_ = packet->pts;
  beyond_ += time >= until_;
  if (video) frames_.emplace_back(storedFrameOf(*packet, lead_)).afterSeek = afterSeek_;
  afterSeek_ = false;
  return packet;
}

}  // namespace framereel

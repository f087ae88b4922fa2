// How a Demuxer gets to a time without reading all that comes before it.
#include <algorithm>

#include "container/demuxer.h"

namespace framereel {
namespace {

bool hasBreaks(const SourceState& state) {
  const auto breaks = [](const auto& stream) { return !stream.second.empty(); };
  return state.breaks && std::any_of(state.breaks->begin(), state.breaks->end(), breaks);
}

// The video, if there is one. Its keyframes are what an index lists, and audio may come only once in megabytes.
const AVStream& leadOf(const AVFormatContext& context) {
  const auto isVideo = [](const AVStream* stream) {
    return stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO && !(stream->disposition & AV_DISPOSITION_ATTACHED_PIC);
  };
  const auto video = std::find_if(context.streams, context.streams + context.nb_streams, isVideo);
  return video == context.streams + context.nb_streams ? *context.streams[0] : **video;
}

}  // namespace

bool Demuxer::canSeek() {
  if (hasBreaks(*source_.state)) return false;
  const Format& format = formatOf(*context_);
  if (format.has(trait::kIndexed)) return true;
  if (bytes() < kWorthSeeking) return false;
  if (!structure_.transportStream) return format.has(trait::kSeekable);
  if (!context_->nb_streams || !clock_->startOf(leadOf(*context_))) return false;
  std::optional<TsTimeline>& timeline = source_.state->timeline;
  if (!timeline) timeline.emplace(readerAt(), bytes(), leadOf(*context_).id, !clock_->closesLeaps());
  if (timeline->steady()) limits_.checkDuration(toMicroseconds(timeline->length(), {1, 90000}), label_);
  return timeline->steady();
}

bool Demuxer::jumpTo(const AVStream& stream, int64_t ticks) {
  ahead_.clear();
  ended_ = false;
  reached_ = INT64_MIN;
  clock_->forget();
  if (isMatroska()) {
    // Its index lists only the video, and for another stream libavformat would read all to make one.
    const AVStream& lead = stream.codecpar->codec_type == AVMEDIA_TYPE_VIDEO ? stream : leadOf(*context_);
    return av_seek_frame(context_.get(), lead.index, av_rescale_q(ticks, stream.time_base, lead.time_base),
                         AVSEEK_FLAG_BACKWARD) >= 0;
  }
  if (!structure_.transportStream) return av_seek_frame(context_.get(), stream.index, ticks, AVSEEK_FLAG_BACKWARD) >= 0;
  const int64_t offset = source_.state->timeline->offsetOf(readerAt(), ticks - *clock_->startOf(leadOf(*context_)));
  return av_seek_frame(context_.get(), -1, offset, AVSEEK_FLAG_BYTE) >= 0;
}

// Passes over packets until the stream can be decoded. False when that is only after this time.
bool Demuxer::enterBefore(const AVStream& stream, int64_t ticks) {
  while (readMended()) {
    if (packet_->stream_index != stream.index) continue;
    if (stream.codecpar->codec_type == AVMEDIA_TYPE_VIDEO && !isKeyframe(*packet_)) {
      if (packet_->pts > ticks) return false;
      continue;
    }
    if (packet_->pts > ticks) return false;
    ahead_.push_back(takePacket(*packet_));
    return true;
  }
  return false;
}

bool Demuxer::seekTo(int index, int64_t ticks) {
  constexpr int kAttempts = 6;
  if (index >= static_cast<int>(context_->nb_streams) || !canSeek()) return false;
  const AVStream& stream = *context_->streams[index];
  // An index may lead too far, and in MPEG-TS nothing leads to a keyframe. Then it tries further and further back.
  int64_t back = 0;
  for (int attempt = 0; attempt < kAttempts; attempt++) {
    if (!jumpTo(stream, ticks - back)) return false;
    if (enterBefore(stream, ticks)) return true;
    back = 3 * back + toTicks(1000000, stream.time_base);
  }
  return false;
}

}  // namespace framereel

// How a Demuxer gets to a time without reading all that comes before it.
#include <algorithm>

#include "input/demuxer.h"

namespace framereel {
namespace {

// A subtitle that began this long before a time is taken to be over, where the index does not say.
constexpr int64_t kLongestCue = 30000000;

bool hasBreaks(const Input& input) {
  const auto breaks = [](const auto& stream) { return !stream.second.empty(); };
  return input.breaks && std::any_of(input.breaks->begin(), input.breaks->end(), breaks);
}

// The video, if there is one. Its keyframes are what an index lists, and audio may come only once in megabytes.
AVStream& leadOf(const AVFormatContext& context) {
  const auto isVideo = [](const AVStream* stream) {
    return stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO && !(stream->disposition & AV_DISPOSITION_ATTACHED_PIC);
  };
  const auto video = std::find_if(context.streams, context.streams + context.nb_streams, isVideo);
  return video == context.streams + context.nb_streams ? *context.streams[0] : **video;
}

}  // namespace

bool Demuxer::canSeek() {
  if (hasBreaks(input_) || input_.isLive() || input_.source.isRetimed()) return false;
  const Format& format = formatOf(*context_);
  if (format.has(trait::kIndexed)) return true;
  if (bytes() < kWorthSeeking) return false;
  if (!structure_.transportStream) return format.has(trait::kSeekable);
  if (!context_->nb_streams || !clock_->startOf(leadOf(*context_))) return false;
  std::optional<TsTimeline>& timeline = input_.timeline;
  if (!timeline) timeline.emplace(input_.bytes(), leadOf(*context_).id, !clock_->closesLeaps());
  if (timeline->steady())
    input_.source.limits.checkDuration(toMicroseconds(timeline->length(), kVideoTicks), input_.label);
  return timeline->steady();
}

bool Demuxer::jumpTo(const AVStream& stream, int64_t ticks) {
  ahead_.clear();
  atStart_ = ended_ = false;
  reached_ = INT64_MIN;
  clock_->forget();
  if (isMatroska()) {
    // Its index lists only the video, and for another stream libavformat would read all to make one.
    const AVStream& lead = stream.codecpar->codec_type == AVMEDIA_TYPE_VIDEO ? stream : leadOf(*context_);
    return av_seek_frame(context_.get(), lead.index, av_rescale_q(ticks, stream.time_base, lead.time_base),
                         AVSEEK_FLAG_BACKWARD) >= 0;
  }
  if (!structure_.transportStream) return av_seek_frame(context_.get(), stream.index, ticks, AVSEEK_FLAG_BACKWARD) >= 0;
  const int64_t offset = input_.timeline->offsetOf(input_.bytes(), ticks - *clock_->startOf(leadOf(*context_)));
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

// Where the subtitles begin that show at this time. An MP4's come by themselves, as each lasts up to the next.
int64_t Demuxer::subtitlesFrom(int64_t time) {
  int64_t from = time;
  for (unsigned i = 0; i < context_->nb_streams && !isMov(); i++) {
    AVStream& stream = *context_->streams[i];
    if (stream.codecpar->codec_type != AVMEDIA_TYPE_SUBTITLE || stream.discard == AVDISCARD_ALL) continue;
    bool statesDurations = false;
    for (int entry = 0; isMatroska() && entry < avformat_index_get_entries_count(&stream); entry++) {
      // native/patches/ffmpeg/cue-durations.patch puts the duration there.
      const AVIndexEntry& cue = *avformat_index_get_entry(&stream, entry);
      statesDurations = statesDurations || cue.min_distance;
      if (toMicroseconds(av_sat_add64(cue.timestamp, cue.min_distance), stream.time_base) > time)
        from = std::min(from, toMicroseconds(cue.timestamp, stream.time_base));
    }
    if (!statesDurations) from = std::min(from, time - kLongestCue);
  }
  return from;
}

bool Demuxer::seekTo(int index, int64_t ticks, int64_t neededFor, int64_t leadIn) {
  constexpr int kAttempts = 6;
  if (index >= static_cast<int>(context_->nb_streams) || !canSeek()) return false;
  const AVStream& stream = *context_->streams[index];
  const int64_t time = toMicroseconds(ticks, stream.time_base);
  // An MP4 can be entered between keyframes, for the others' lead-in. Matroska's index is read at the first seek.
  const bool entersAnywhere = isMov() && !structure_.fragmented;
  if (isMatroska() && !jumpTo(stream, ticks)) return false;
  const int64_t from = std::min(subtitlesFrom(time), entersAnywhere ? time : time - leadIn);
  const int64_t start = clock_->startOf(stream).value_or(0);
  const int64_t target = from == time ? ticks : std::max(std::min(start, ticks), toTicks(from, stream.time_base));
  expectReading(from - leadIn, time + neededFor);
  // An index may lead too far, and in MPEG-TS nothing leads to a keyframe. Then it tries further and further back.
  int64_t back = 0;
  for (int attempt = 0; attempt < kAttempts; attempt++) {
    if (!jumpTo(stream, target - back)) return false;
    if (enterBefore(stream, target)) break;
    back = 3 * back + toTicks(1000000, stream.time_base);
  }
  if (ahead_.empty()) return false;
  const int64_t leadInFrom = ticks - toTicks(leadIn, stream.time_base);
  if (!entersAnywhere || ahead_.front()->pts <= leadInFrom) return true;
  ahead_.clear();
  clock_->forget();
  return av_seek_frame(context_.get(), index, leadInFrom, AVSEEK_FLAG_BACKWARD | AVSEEK_FLAG_ANY) >= 0;
}

void Demuxer::expectReading(int64_t from, int64_t until) {
  // For the frames that a decoder takes before it gives one, and for the other streams' packets among them.
  constexpr int64_t kMargin = 400000, kMarginBytes = 64 << 10;
  if (input_.bytes().access() != ByteSource::Access::kRemote || !context_->nb_streams) return;
  if (until >= kNever / 2) return input_.bytes().expect(0, bytes());
  AVStream& lead = leadOf(*context_);
  const auto entryAt = [&](int64_t time, int flags) {
    const AVIndexEntry* entry = avformat_index_get_entry_from_timestamp(&lead, toTicks(time, lead.time_base), flags);
    return entry ? std::optional(*entry) : std::nullopt;
  };
  const auto first = entryAt(from, AVSEEK_FLAG_BACKWARD);
  const auto before = entryAt(until + kMargin, AVSEEK_FLAG_BACKWARD | AVSEEK_FLAG_ANY);
  const auto after = entryAt(until + kMargin, AVSEEK_FLAG_ANY);
  if (!before || !after || !formatOf(*context_).has(trait::kIndexed)) return;
  // Matroska lists only keyframes, which take more than their share.
  const auto length = static_cast<double>(std::max<int64_t>(1, av_sat_sub64(after->timestamp, before->timestamp)));
  const auto into = static_cast<double>(av_sat_sub64(toTicks(until + kMargin, lead.time_base), before->timestamp));
  const double share = std::min(1.0, into / length + 0.25);
  const int64_t end = before->pos + std::llround(share * static_cast<double>(after->pos - before->pos));
  input_.bytes().expect((first ? first->pos : 0) - 16 * kMarginBytes, end + kMarginBytes);
}

}  // namespace framereel

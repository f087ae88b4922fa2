#include "container/summary.h"

#include <algorithm>
#include <cmath>
#include <deque>

#include "audio/packets.h"
#include "container/change_survey.h"
#include "container/frame_times.h"
#include "container/idle_demuxers.h"
#include "container/subtitle_text.h"

namespace framereel {
namespace {

void sortTracks(Summary& summary) {
  for (const Track& track : summary.tracks) {
    const AVMediaType type = track.type();
    const bool known = track.codec() != AV_CODEC_ID_NONE;
    if (track.isCover()) {
      if (summary.coverTrack < 0) summary.coverTrack = track.index;
    } else if (type == AVMEDIA_TYPE_VIDEO && !summary.hasVideo()) {
      summary.videoTrack = track.index;
    } else if (type == AVMEDIA_TYPE_AUDIO && known) {
      summary.audioTracks.push_back({track.index});
    } else if (isTextCodec(track.codec()) && summary.subtitleTrack < 0) {
      summary.subtitleTrack = track.index;
    } else if (type == AVMEDIA_TYPE_VIDEO || type == AVMEDIA_TYPE_AUDIO || type == AVMEDIA_TYPE_SUBTITLE) {
      summary.otherTracks.push_back(std::string(known ? avcodec_get_name(track.codec()) : "unknown") + " " +
                                    av_get_media_type_string(type));
    }
  }
}

// The times of the video's packets, gathered one by one.
struct VideoTimes {
  int64_t first = INT64_MAX, last = INT64_MIN, lastDuration = 0, shortestStep = 0, frames = 0, firstDts = 0;
  int64_t stored = 0, longestStep = 0;
  int reorderDepth = 0;
  bool hidden = false;
  std::deque<int64_t> recent;

  void add(const AVPacket& packet) {
    // What comes before the first keyframe cannot be decoded.
    if (stored++, recent.empty() && !isKeyframe(packet)) return;
    const int64_t time = packet.pts;
    if (recent.empty() && packet.dts != AV_NOPTS_VALUE) firstDts = packet.dts;
    int later = 0;
    for (const int64_t other : recent) {
      later += other > time;
      const int64_t step = std::abs(other - time);
      if (step && (!shortestStep || step < shortestStep)) shortestStep = step;
    }
    reorderDepth = std::max(reorderDepth, later);
    recent.push_back(time);
    if (recent.size() > FrameTimes::kMaxReorder) recent.pop_front();
    if (packet.flags & AV_PKT_FLAG_DISCARD) return void(hidden = true);
    if (frames++) longestStep = std::max(longestStep, time - last);
    first = std::min(first, time);
    if (time >= last) last = time, lastDuration = packet.duration;
  }
};

AVRational rateOf(const AVStream& stream, const VideoTimes& times, bool exactTimes) {
  const int64_t step = times.shortestStep ? times.shortestStep : times.lastDuration;
  // Millisecond timestamps hide the rate, so there the header knows better. Uneven ones have none to find.
  const AVRational declared = stream.avg_frame_rate.num > 0 ? stream.avg_frame_rate : stream.r_frame_rate;
  const bool stated = declared.num > 0 && declared.den > 0 && av_q2d(declared) < 1000;
  const bool even = step && (times.last - times.first) % step == 0;
  if (stated && (!exactTimes || !even)) return declared;
  AVRational rate{0, 1};
  if (step > 0 && step < INT_MAX)
    av_reduce(&rate.num, &rate.den, stream.time_base.den, step * stream.time_base.num, INT_MAX);
  return rate;
}

void addAudio(Summary::Audio& audio, const Track& track, const AVPacket& packet) {
  const AVRational samples{1, std::max(1, track.parameters->sample_rate)};
  const int64_t stated = av_rescale_q(packet.duration, track.timeBase, samples);
  const int64_t counted = samplesIn(*track.parameters, packet), padding = paddingOf(packet);
  // An MP4 shortens its last packet, and Matroska says how much of it is padding.
  int64_t length = !counted ? stated : padding ? counted - padding : stated ? std::min(stated, counted) : counted;
  const int64_t time = toMicroseconds(packet.pts, track.timeBase);
  // A packet that says nothing is as long as the one before it.
  if (!counted && !stated && audio.start < kNever)
    length = toTicks(std::clamp<int64_t>(time - audio.lastStart, 0, 1000000), samples);
  audio.start = std::min(audio.start, time);
  audio.lastStart = std::max(audio.lastStart, time);
  audio.end = std::min(track.end, std::max(audio.end, time + toMicroseconds(length, samples)));
  audio.longestPacket = std::max(audio.longestPacket, counted);
}

// The times of the video's first packets.
VideoTimes timesOfFirst(int64_t packets, const Summary& summary, const Cancelled& cancelled) {
  Demuxer input(summary.source, cancelled);
  input.analyse();
  VideoTimes times;
  for (const AVPacket* packet; times.stored < packets && (packet = input.next());) {
    if (packet->stream_index == summary.videoTrack) times.add(*packet);
  }
  return times;
}

void measureVideo(Summary& summary, const VideoTimes& times, Demuxer& input) {
  if (!times.frames) throw Error(code::kNoFrames, summary.source.label() + " holds no whole frame");
  const AVStream& video = *input.context().streams[summary.videoTrack];
  summary.timeBase = video.time_base;
  summary.frames = times.frames;
  summary.edited = times.hidden;
  summary.reorderDepth = times.reorderDepth;
  summary.rate = summary.source.rate.num ? summary.source.rate : rateOf(video, times, input.isMov());
  const int64_t usualStep =
      std::max<int64_t>(1, summary.rate.num ? av_rescale_q(1, av_inv_q(summary.rate), video.time_base) : 1);
  summary.step = times.shortestStep ? std::min(usualStep, times.shortestStep) : usualStep;
  const int64_t span = times.last - times.first;
  const bool steady =
      summary.rate.num &&
      std::abs(av_rescale_q(times.frames - 1, av_inv_q(summary.rate), video.time_base) - span) <= usualStep / 2;

  int64_t lastDuration =
      times.lastDuration > 0 && !(input.isMov() && times.reorderDepth) ? times.lastDuration : usualStep;
  if (input.isMov() && !summary.cutShort && video.duration > 0 && video.duration < kNever) {
    // The track's length tells how long its last frame stays. That of a fragmented one counts from zero.
    const int64_t rest =
        video.duration - span - (input.structure().fragmented ? std::max<int64_t>(0, times.firstDts) : 0);
    // An edit list may end within a frame, which is no reason to make the last one uneven.
    const bool onlyRounded = times.hidden && steady && times.frames > 1 && rest < usualStep * 2;
    if (rest > 0 && !onlyRounded) lastDuration = rest;
  }
  summary.longestFrame = toMicroseconds(std::max(times.longestStep, lastDuration), video.time_base);
  summary.start = times.first;
  summary.end = summary.videoEnd = times.last + lastDuration;
  // Matroska rounds each time by itself.
  if (steady && std::abs(lastDuration - usualStep) <= 1)
    summary.end = summary.videoEnd = times.first + av_rescale_q(times.frames, av_inv_q(summary.rate), video.time_base);
  // A still image is cut to any length, not to a number of frames.
  if (isStill(summary) && times.frames == 1) {
    summary.timeBase = kVideoTicks;
    for (int64_t* time : {&summary.start, &summary.videoEnd, &summary.end, &summary.step})
      *time = av_rescale_q(*time, video.time_base, kVideoTicks);
  }
  summary.averageRate = summary.rate;
  if (!steady || lastDuration > 2 * usualStep)
    summary.averageRate = av_d2q(static_cast<double>(times.frames) * 1000 / summary.milliseconds(), INT_MAX);
}

// Audio counts where it really goes beyond the pictures, but not by its encoder delay and padding.
void includeAudio(Summary& summary) {
  constexpr int64_t kMaxEncoderDelay = 60000;
  const bool alone = !summary.hasVideo();
  if (alone) summary.timeBase = {1, std::max(1, summary.tracks[summary.audioTracks[0].track].parameters->sample_rate)};
  const auto ticks = [&](int64_t time) { return toTicks(time, summary.timeBase); };
  if (alone) summary.start = summary.end = ticks(summary.origin);
  for (const Summary::Audio& audio : summary.audioTracks) {
    const int64_t start = std::max(audio.start, summary.origin);
    if (ticks(start + kMaxEncoderDelay) < summary.start) summary.start = ticks(start);
    if (alone || ticks(audio.lastStart - kMaxEncoderDelay / 2) > summary.videoEnd)
      summary.end = std::max(summary.end, ticks(audio.end));
  }
}

}  // namespace

Cue cueOf(const AVPacket& packet, const Track& track) {
  Cue cue = decodeSubtitle(track.codec(), packet.data, packet.size);
  cue.start = av_rescale_q(packet.pts, track.timeBase, kMilliseconds);
  cue.end = av_rescale_q(packet.pts + packet.duration, track.timeBase, kMilliseconds);
  cue.codec = track.codec();
  cue.packet = own(av_packet_clone(&packet));
  return cue;
}

bool endsWhole(const Media& media, const Cancelled& cancelled) {
  constexpr size_t kMaxBytesHeld = 64 << 20;
  const auto isVideo = [](const Track& track) { return track.type() == AVMEDIA_TYPE_VIDEO && !track.isCover(); };
  const auto video = std::find_if(media.tracks.begin(), media.tracks.end(), isVideo);
  const AVCodec* codec = video == media.tracks.end() ? nullptr : avcodec_find_decoder(video->codec());
  if (!codec) return !media.cutShort;
  const auto decoder = own(avcodec_alloc_context3(codec));
  check(avcodec_parameters_to_context(decoder.get(), video->parameters.get()), code::kInternal,
        "Cannot set up a decoder");
  decoder->max_pixels = media.source.limits.decoderPixels();
  decoder->err_recognition = AV_EF_EXPLODE;
  check(avcodec_open2(decoder.get(), codec, nullptr), code::kInputUnreadable, "Cannot decode " + media.source.label());
  std::optional<Demuxer> input;
  const auto open = [&] { input.emplace(media.source, cancelled).analyse(); };
  open();
  if (input->canSeek() && !input->seekTo(video->index, toTicks(media.origin + media.duration, video->timeBase))) open();

  const auto frame = own(av_frame_alloc());
  bool whole = true;
  const auto decode = [&](const AVPacket* packet) {
    throwIfCancelled(cancelled);
    whole = avcodec_send_packet(decoder.get(), packet) >= 0 && (packet || whole);
    while (avcodec_receive_frame(decoder.get(), frame.get()) >= 0) whole = whole && !frame->decode_error_flags;
  };
  // Only those from the last keyframe on need decoding.
  std::deque<Owned<AVPacket>> held;
  size_t bytes = 0;
  while (AVPacket* packet = input->next()) {
    if (packet->stream_index != video->index) continue;
    if (isKeyframe(*packet)) held.clear(), bytes = 0;
    bytes += packet->size + sizeof *packet;
    held.push_back(takePacket(*packet));
    if (bytes > kMaxBytesHeld) decode(held.front().get()), held.pop_front();
  }
  for (const auto& packet : held) decode(packet.get());
  decode(nullptr);
  return whole;
}

static bool suitsExcerpts(const Summary& summary, const Demuxer& input) {
  // A cue that shows in a range may be stored anywhere before it.
  if (summary.subtitleTrack >= 0) return false;
  // Only all of its packets tell how much of it is whole.
  if (input.cut()) return false;
  return input.bytes() >= kWorthSeeking && !isStill(summary) && (summary.hasVideo() || !summary.audioTracks.empty());
}

// With no ranges it reads all. Otherwise it gives nothing where excerpts do not tell enough.
static std::optional<Summary> readSummary(Demuxer& input, bool decode, const std::vector<TimeRange>& ranges,
                                          bool maySeek, const Cancelled& cancelled) {
  const Source& source = input.source();
  Summary summary;
  static_cast<Media&>(summary) = describe(source, input, decode);
  sortTracks(summary);
  std::vector<ChangeSurvey> surveys(summary.tracks.begin(), summary.tracks.end());

  std::optional<ExcerptReader> excerpts;
  if (!ranges.empty() && suitsExcerpts(summary, input))
    excerpts.emplace(input, summary, summary.hasVideo() ? summary.videoTrack : summary.audioTracks[0].track, ranges,
                     maySeek);
  VideoTimes times;

  while (const AVPacket* packet = excerpts ? excerpts->next() : input.next()) {
    const int index = packet->stream_index;
    summary.packets++;
    if (static_cast<size_t>(index) < surveys.size()) surveys[index].add(*packet);
    if (index == summary.videoTrack) times.add(*packet);
    if (index == summary.subtitleTrack) summary.subtitles.push_back(cueOf(*packet, summary.tracks[index]));
    for (Summary::Audio& audio : summary.audioTracks) {
      if (audio.track == index) addAudio(audio, summary.tracks[index], *packet);
    }
  }
  if (excerpts) {
    const auto unseen = [&](const Summary::Audio& audio) {
      return audio.start == kNever && !summary.tracks[audio.track].empty;
    };
    const bool mayBeCut = excerpts->reachedEnd() && (input.cut() || input.structure().endsOpen);
    if (excerpts->lost() || std::any_of(summary.audioTracks.begin(), summary.audioTracks.end(), unseen))
      return std::nullopt;
    if (mayBeCut && (input.cut() || !endsWhole(summary, cancelled))) return std::nullopt;
    summary.excerpts = excerpts->takeFrames();
  }
  summary.cutShort = input.cut();
  summary.surveyed = true;
  summary.notes = input.notes();
  const auto empty = [](const Summary::Audio& audio) { return audio.start == kNever; };
  summary.emptyAudioTracks = std::count_if(summary.audioTracks.begin(), summary.audioTracks.end(), empty);
  summary.audioTracks.erase(std::remove_if(summary.audioTracks.begin(), summary.audioTracks.end(), empty),
                            summary.audioTracks.end());

  if (!excerpts && times.frames && input.structure().endsOpen && !endsWhole(summary, cancelled)) {
    summary.tracks[summary.videoTrack].wholePackets = times.stored - 1;
    summary.cutShort = true;
    times = timesOfFirst(times.stored - 1, summary, cancelled);
  }
  if (summary.hasVideo()) {
    measureVideo(summary, times, input);
  } else if (summary.audioTracks.empty()) {
    throw Error(code::kInputUnreadable, source.label() + " holds no video and no sound");
  }
  includeAudio(summary);
  if (excerpts && times.frames) {
    // As many as the whole would have at this rate, for guessing the output's size.
    const double read = std::max(1.0, toMilliseconds(times.last - times.first, summary.timeBase) -
                                          static_cast<double>(excerpts->skipped()) / 1000);
    summary.packets = std::llround(static_cast<double>(summary.packets) * std::min(1e6, summary.milliseconds() / read));
  }
  return summary;
}

Summary summarize(const Source& source, bool decode, const Cancelled& cancelled) {
  Demuxer input(source, cancelled);
  return readSummary(input, decode, {}, false, cancelled).value();
}

Summary summarize(const Source& source, const std::vector<TimeRange>& ranges, const Cancelled& cancelled) {
  for (const bool maySeek : {true, false}) {
    auto input = std::make_unique<Demuxer>(source, cancelled);
    // A cut may have to be encoded, which needs the pixel format.
    auto summary = readSummary(*input, true, ranges, maySeek, cancelled);
    if (!summary) continue;
    if (const auto idle = source.state->idle.lock()) idle->put(std::move(input), -1);
    return std::move(*summary);
  }
  return summarize(source, true, cancelled);
}

}  // namespace framereel

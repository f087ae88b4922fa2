#include "input/summary.h"

#include <algorithm>
#include <cmath>
#include <deque>

#include "audio/packets.h"
#include "bitstream/frame_times.h"
#include "input/change_survey.h"
#include "subtitles/subtitle_text.h"

namespace framereel {
namespace {

void sortTracks(Summary& summary) {
  for (const Track& track : summary.tracks) {
    if (track.isVideo() && !summary.hasVideo()) summary.videoTrack = track.index;
    if (track.type() == AVMEDIA_TYPE_AUDIO && track.codec() != AV_CODEC_ID_NONE)
      summary.audioTracks.push_back({track.index});
  }
}

// After a seek, the cue that shows there may come a second time.
void addCue(Track& track, const AVPacket& packet, bool seeks) {
  Cue cue = cueOf(packet, track);
  const auto same = [&](const Cue& other) { return other.start == cue.start && other.text == cue.text; };
  const bool goesBack = seeks && !track.cues.empty() && cue.start <= track.cues.back().start;
  if (!goesBack || std::none_of(track.cues.rbegin(), track.cues.rend(), same)) track.cues.push_back(std::move(cue));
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
    stored++;
    if (recent.empty() && !isKeyframe(packet)) return;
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
    hidden = hidden || packet.flags & AV_PKT_FLAG_DISCARD;
    if (packet.flags & AV_PKT_FLAG_DISCARD) return;
    if (frames++) longestStep = std::max(longestStep, time - last);
    first = std::min(first, time);
    if (time >= last) lastDuration = packet.duration;
    last = std::max(last, time);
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
VideoTimes timesOfFirst(int64_t packets, const Summary& summary) {
  Demuxer input(*summary.input);
  input.analyse();
  VideoTimes times;
  for (const AVPacket* packet; times.stored < packets && (packet = input.next());) {
    if (packet->stream_index == summary.videoTrack) times.add(*packet);
  }
  return times;
}

void measureVideo(Summary& summary, const VideoTimes& times, Demuxer& input) {
  if (!times.frames) throw Error(code::kNoFrames, summary.input->label + " holds no whole frame");
  const AVStream& video = *input.context().streams[summary.videoTrack];
  const Source& source = summary.input->source;
  summary.timeBase = video.time_base;
  summary.frames = times.frames;
  summary.edited = times.hidden;
  summary.reorderDepth = times.reorderDepth;
  summary.rate = source.rate.num ? source.rate : rateOf(video, times, input.isMov());
  const int64_t usualStep =
      std::max<int64_t>(1, summary.rate.num ? av_rescale_q(1, av_inv_q(summary.rate), video.time_base) : 1);
  summary.step = times.shortestStep ? std::min(usualStep, times.shortestStep) : usualStep;
  const int64_t span = times.last - times.first;
  const bool steady =
      summary.rate.num &&
      std::abs(av_rescale_q(times.frames - 1, av_inv_q(summary.rate), video.time_base) - span) <= usualStep / 2;

  int64_t lastDuration =
      times.lastDuration > 0 && !(input.isMov() && times.reorderDepth) ? times.lastDuration : usualStep;
  if (input.isMov() && !summary.cutShort && !source.isRetimed() && video.duration > 0 && video.duration < kNever) {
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
  if (summary.still && times.frames == 1) {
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
  Cue cue = decodeSubtitle(track.codec(), packet, *track.styles);
  cue.start = av_rescale_q(packet.pts, track.timeBase, kMilliseconds);
  cue.end = av_rescale_q(packet.pts + packet.duration, track.timeBase, kMilliseconds);
  cue.codec = track.codec();
  cue.packet = own(av_packet_clone(&packet));
  return cue;
}

bool endsWhole(const Media& media) {
  constexpr size_t kMaxBytesHeld = 64 << 20;
  const auto video = std::find_if(media.tracks.begin(), media.tracks.end(), std::mem_fn(&Track::isVideo));
  const AVCodec* codec = video == media.tracks.end() ? nullptr : avcodec_find_decoder(video->codec());
  if (!codec) return !media.cutShort;
  const auto decoder = own(avcodec_alloc_context3(codec));
  check(avcodec_parameters_to_context(decoder.get(), video->parameters.get()), code::kInternal,
        "Cannot set up a decoder");
  decoder->max_pixels = media.input->source.limits.decoderPixels();
  decoder->err_recognition = AV_EF_EXPLODE;
  check(avcodec_open2(decoder.get(), codec, nullptr), code::kInputUnreadable, "Cannot decode " + media.input->label);
  std::optional<Demuxer> input;
  const auto open = [&] { input.emplace(*media.input).analyse(); };
  open();
  if (input->canSeek() && !input->seekTo(video->index, toTicks(media.origin + media.duration, video->timeBase), kNever))
    open();

  const auto frame = own(av_frame_alloc());
  bool whole = true;
  const auto decode = [&](const AVPacket* packet) {
    throwIfCancelled();
    whole = avcodec_send_packet(decoder.get(), packet) >= 0 && (packet || whole);
    while (avcodec_receive_frame(decoder.get(), frame.get()) >= 0) whole = whole && !frame->decode_error_flags;
  };
  // Only those from the last keyframe on need decoding.
  std::deque<Owned<AVPacket>> held;
  size_t bytes = 0;
  while (AVPacket* packet = input->next()) {
    if (packet->stream_index != video->index) continue;
    if (isKeyframe(*packet)) {
      held.clear();
      bytes = 0;
    }
    bytes += packet->size + sizeof *packet;
    held.push_back(takePacket(*packet));
    if (bytes <= kMaxBytesHeld) continue;
    decode(held.front().get());
    held.pop_front();
  }
  for (const auto& packet : held) decode(packet.get());
  decode(nullptr);
  return whole;
}

static bool suitsRanges(const Summary& summary, const Demuxer& input) {
  // Only all of its packets tell how much of it is whole.
  if (input.cut()) return false;
  return input.bytes() >= kWorthSeeking && !summary.still && (summary.hasVideo() || !summary.audioTracks.empty());
}

// With no ranges it reads all. Otherwise it gives nothing where they do not tell enough.
static std::optional<Summary> readSummary(const std::shared_ptr<Input>& source, Demuxer& input, bool decode,
                                          const std::vector<TimeRange>& ranges, bool maySeek) {
  Summary summary;
  static_cast<Media&>(summary) = describe(source, input, decode);
  sortTracks(summary);
  std::vector<ChangeSurvey> surveys(summary.tracks.begin(), summary.tracks.end());

  std::optional<SpanSurvey> ranged;
  if (!ranges.empty() && suitsRanges(summary, input))
    ranged.emplace(input, summary, summary.hasVideo() ? summary.videoTrack : summary.audioTracks[0].track, ranges,
                   maySeek);
  VideoTimes times;

  if (!ranged) input.expectReading(0, kNever);
  while (const AVPacket* packet = ranged ? ranged->next() : input.next()) {
    const int index = packet->stream_index;
    summary.packets++;
    if (static_cast<size_t>(index) >= surveys.size()) continue;
    surveys[index].add(*packet);
    if (index == summary.videoTrack) times.add(*packet);
    if (isTextCodec(summary.tracks[index].codec())) addCue(summary.tracks[index], *packet, ranged.has_value());
    for (Summary::Audio& audio : summary.audioTracks) {
      if (audio.track == index) addAudio(audio, summary.tracks[index], *packet);
    }
  }
  if (ranged) {
    const auto unseen = [&](const Summary::Audio& audio) {
      return audio.start == kNever && !summary.tracks[audio.track].empty;
    };
    const bool mayBeCut = ranged->reachedEnd() && (input.cut() || input.structure().endsOpen);
    if (ranged->lost() || std::any_of(summary.audioTracks.begin(), summary.audioTracks.end(), unseen))
      return std::nullopt;
    if (mayBeCut && (input.cut() || !endsWhole(summary))) return std::nullopt;
    summary.framesRead = ranged->takeFrames();
  }
  summary.cutShort = input.cut();
  summary.surveyed = true;
  summary.notes = input.notes();
  const auto empty = [](const Summary::Audio& audio) { return audio.start == kNever; };
  for (const Summary::Audio& audio : summary.audioTracks) summary.tracks[audio.track].empty = empty(audio);
  summary.audioTracks.erase(std::remove_if(summary.audioTracks.begin(), summary.audioTracks.end(), empty),
                            summary.audioTracks.end());

  if (!ranged && times.frames && input.structure().endsOpen && !endsWhole(summary)) {
    summary.tracks[summary.videoTrack].wholePackets = times.stored - 1;
    summary.cutShort = true;
    times = timesOfFirst(times.stored - 1, summary);
  }
  if (summary.hasVideo()) {
    measureVideo(summary, times, input);
  } else if (summary.audioTracks.empty()) {
    throw Error(code::kInputUnreadable, source->label + " holds no video and no sound");
  }
  includeAudio(summary);
  if (ranged && times.frames) {
    // As many as the whole would have at this rate, for guessing the output's size.
    const double read = std::max(1.0, toMilliseconds(times.last - times.first, summary.timeBase) -
                                          static_cast<double>(ranged->skipped()) / 1000);
    summary.packets = std::llround(static_cast<double>(summary.packets) * std::min(1e6, summary.milliseconds() / read));
  }
  return summary;
}

Summary summarize(const std::shared_ptr<Input>& input, bool decode) {
  auto demuxer = input->takeDemuxer(std::mem_fn(&Demuxer::isAtStart));
  if (!demuxer) demuxer = std::make_unique<Demuxer>(*input);
  return readSummary(input, *demuxer, decode, {}, false).value();
}

Summary summarize(const std::shared_ptr<Input>& input, const std::vector<TimeRange>& ranges) {
  input->bytes().keepMore(kNever);
  for (const bool maySeek : {true, false}) {
    auto demuxer = std::make_unique<Demuxer>(*input);
    // A cut may have to be encoded, which needs the pixel format.
    auto summary = readSummary(input, *demuxer, true, ranges, maySeek);
    if (!summary) continue;
    input->keep(std::move(demuxer));
    return std::move(*summary);
  }
  return summarize(input, true);
}

Media inspect(const std::shared_ptr<Input>& input, bool decode, bool measure) {
  auto demuxer = std::make_unique<Demuxer>(*input);
  Media media = describe(input, *demuxer, decode);
  const bool cutShort = demuxer->cut() || (demuxer->structure().endsOpen && !endsWhole(media));
  input->keep(std::move(demuxer));
  if (cutShort && !input->source.salvage) media.noteCutShort();
  const auto isTimed = [](const Track& track) { return track.isVideo() || track.type() == AVMEDIA_TYPE_AUDIO; };
  const bool hasLength = !media.still && std::any_of(media.tracks.begin(), media.tracks.end(), isTimed);
  // A bare stream's length is only a guess from its bit rate, and a cut file's is that of the whole.
  const bool statesLength = media.duration > 0 && !cutShort && !formatOf(media.format).has(trait::kBare);
  if (hasLength && !statesLength) media.duration = 0;
  // Only its packets tell how much of it is whole.
  const bool counts = (cutShort && input->source.salvage) || (measure && hasLength && !statesLength);
  if (!counts || input->isLive()) return media;
  Summary summary = summarize(input, decode);
  summary.duration = toMicroseconds(summary.end - summary.start, summary.timeBase);
  if (cutShort || summary.cutShort) summary.noteCutShort();
  return static_cast<const Media&>(summary);
}

}  // namespace framereel

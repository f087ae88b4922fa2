#include "input/clock.h"

#include <algorithm>
#include <cstring>

#include "audio/packets.h"
#include "bitstream/nal.h"
#include "core/codecs.h"
#include "core/error.h"

namespace framereel {
namespace {

// Larger timestamps come only from damaged files, and sums of them would overflow.
bool isImpossible(int64_t ticks, AVRational timeBase) {
  constexpr int64_t kMaxTicks = int64_t{1} << 48;
  return ticks > kMaxTicks || ticks < -kMaxTicks || std::abs(toMilliseconds(ticks, timeBase)) > 4e12;
}

bool isVideo(const AVStream& stream) { return stream.codecpar->codec_type == AVMEDIA_TYPE_VIDEO; }

}  // namespace

SourceClock::SourceClock(const Input& input, const AVFormatContext& context,
                         std::function<const ClockBreaks&()> findBreaks)
    : input_(input), context_(context), format_(formatOf(context)), findBreaks_(std::move(findBreaks)) {}

bool SourceClock::closesLeaps() const {
  if (!format_.has(trait::kClockLeaps)) return false;
  for (unsigned i = 0; i < context_.nb_programs; i++) {
    const AVDictionaryEntry* provider = av_dict_get(context_.programs[i]->metadata, kProviderTag, nullptr, 0);
    if (provider && !strcmp(provider->value, kProvider)) return false;
  }
  // No camera or broadcast is in sRGB. A screen's recording is, also from a release that wrote no tag, and it may rest.
  return std::none_of(context_.streams, context_.streams + context_.nb_streams,
                      [](const AVStream* stream) { return stream->codecpar->color_trc == AVCOL_TRC_IEC61966_2_1; });
}

// libavformat counts the time before a wrap as negative, which is how an encoder delay looks too.
int64_t SourceClock::wrapOffset(const AVStream& stream) const {
  const bool beginsBeforeWrap = context_.start_time != AV_NOPTS_VALUE && context_.start_time < 0;
  return beginsBeforeWrap && stream.pts_wrap_bits == 33 ? int64_t{1} << 33 : 0;
}

std::optional<int64_t> SourceClock::startOf(const AVStream& stream) const {
  if (input_.source.isRetimed()) return 0;
  if (stream.start_time == AV_NOPTS_VALUE || isImpossible(stream.start_time, stream.time_base)) return std::nullopt;
  return stream.start_time + wrapOffset(stream);
}

// libavformat goes on at the first frame's sample rate.
void SourceClock::countAudio(Stream& state, const AVStream& stream, AVPacket& packet) const {
  const auto header = readAudioHeader(stream.codecpar->codec_id, packet.data, packet.size);
  packet.pts = packet.dts = state.expected;
  const int before = std::exchange(state.sampleRate, header ? header->sampleRate : 0);
  if (!header) return;
  if (state.sampleRate != before) {
    state.countedFrom = state.expected;
    state.samples = 0;
  }
  state.samples += header->samples;
  packet.duration =
      state.countedFrom + av_rescale_q(state.samples, {1, state.sampleRate}, stream.time_base) - packet.pts;
}

// A bare stream has only its frame rate.
void SourceClock::countFrames(Stream& state, const AVStream& stream, AVPacket& packet) const {
  const AVRational stated = stream.avg_frame_rate.num ? stream.avg_frame_rate : AVRational{25, 1};
  const AVRational step = av_inv_q(input_.source.rate.num ? input_.source.rate : stated);
  packet.pts = packet.dts = av_rescale_q(state.frames++, step, stream.time_base);
  packet.duration = av_rescale_q(1, step, stream.time_base);
}

void SourceClock::checkPossible(const AVStream& stream, const AVPacket& packet) const {
  if (isImpossible(packet.pts, stream.time_base) || isImpossible(packet.duration, stream.time_base))
    throw Error(code::kInputUnreadable, input_.label + " is damaged: it has an impossible timestamp");
}

int64_t SourceClock::offsetAfterBreaks(Stream& state, const AVStream& stream, const AVPacket& packet) {
  const bool timed = isVideo(stream) || stream.codecpar->codec_type == AVMEDIA_TYPE_AUDIO;
  // An edit list hides packets whose times overlap those of the others.
  if (!timed || packet.flags & AV_PKT_FLAG_DISCARD || stream.disposition & AV_DISPOSITION_ATTACHED_PIC) return 0;
  state.place = packet.pos > state.place.first ? PacketPlace{packet.pos, 0}
                                               : PacketPlace{state.place.first, state.place.second + 1};
  const auto microseconds = [&](int64_t ticks) { return toMicroseconds(ticks, stream.time_base); };
  PacketTime time{microseconds(packet.pts), microseconds(packet.pts + std::max<int64_t>(1, packet.duration)), {}};
  // In these two, decoding times are a guess or follow the edits. A keyframe shows after all that is stored before it.
  const bool trustsDts = !format_.has(trait::kMatroska | trait::kMov);
  if (!isVideo(stream) || (!trustsDts && isKeyframe(packet))) {
    time.ordered = time.start;
  } else if (trustsDts && packet.dts != AV_NOPTS_VALUE) {
    time.ordered = microseconds(packet.dts);
  }
  time.exact = trustsDts && isVideo(stream) && isKeyframe(packet) && context_.nb_streams == 1;
  if (finder_) {
    finder_->add(stream.index, state.place, time);
    return 0;
  }
  if (input_.isLive()) {
    if (!liveFinder_) liveFinder_.emplace(closesLeaps());
    return av_rescale_q(liveFinder_->add(stream.index, state.place, time), kMicroseconds, stream.time_base);
  }
  if (!breaks_) {
    const bool suspect = state.run.goesBack(time) || (state.run.leaps(time) && closesLeaps());
    if (!suspect) {
      state.run.add(time);
      return 0;
    }
    breaks_ = &findBreaks_();
  }
  const auto offsets = breaks_->find(stream.index);
  if (offsets == breaks_->end()) return 0;
  const auto next = offsets->second.upper_bound(state.place);
  return next == offsets->second.begin() ? 0 : av_rescale_q(std::prev(next)->second, kMicroseconds, stream.time_base);
}

bool SourceClock::mend(AVPacket& packet) {
  const AVStream& stream = *context_.streams[packet.stream_index];
  Stream& state = streams_[packet.stream_index];
  const bool forcedRate = input_.source.forcesRate && isVideo(stream) && !format_.has(trait::kBare);
  const bool needsOrder = (format_.has(trait::kNoPts) || forcedRate) && hasNalUnits(stream.codecpar->codec_id);
  if (packet.dts != AV_NOPTS_VALUE && isImpossible(packet.dts, stream.time_base)) packet.dts = AV_NOPTS_VALUE;
  if (format_.has(trait::kCountedAudio) && !isVideo(stream)) countAudio(state, stream, packet);
  // Matroska gives a time only to the first of several packets that share a block.
  if (!packet.duration && stream.codecpar->sample_rate > 0)
    packet.duration =
        av_rescale_q(samplesIn(*stream.codecpar, packet), {1, stream.codecpar->sample_rate}, stream.time_base);
  // A live source is not looked at for long enough to give its images a length.
  const bool untimed = needsOrder || (input_.isLive() && codecHas(stream.codecpar->codec_id,
                                                                  codec_trait::kImageFile | codec_trait::kPhoto));
  if (forcedRate || (untimed && format_.has(trait::kBare))) countFrames(state, stream, packet);
  // libavformat times a bare stream's first frame before it knows that the others show one frame late.
  const bool firstOfBare =
      format_.has(trait::kBare) && !needsOrder && !state.keyframeSeen && packet.pts == 0 && packet.dts == 0;
  if (firstOfBare && stream.codecpar->video_delay) packet.pts += packet.duration;
  const bool guessed = packet.pts == AV_NOPTS_VALUE;
  if (guessed || needsOrder) packet.pts = packet.dts != AV_NOPTS_VALUE ? packet.dts : state.expected;
  checkPossible(stream, packet);
  state.expected = packet.pts + std::max<int64_t>(1, packet.duration);

  const int64_t offset = av_sat_add64(wrapOffset(stream), offsetAfterBreaks(state, stream, packet));
  packet.pts = av_sat_add64(packet.pts, offset);
  if (packet.dts != AV_NOPTS_VALUE) packet.dts += offset;
  const double scale = isVideo(stream) ? input_.source.videoTimeScale : input_.source.otherTimeScale;
  if (scale != 1) av_packet_rescale_ts(&packet, av_d2q(scale, INT_MAX), {1, 1});
  checkPossible(stream, packet);
  const int64_t decoded = packet.dts != AV_NOPTS_VALUE ? packet.dts : packet.pts;
  // Where only decoding times are stored, nothing tells when the last frame that others refer to shows: after them.
  if (guessed && !needsOrder && packet.pts <= state.latestShown)
    packet.pts = state.latestShown + std::max<int64_t>(1, decoded - state.lastDecoded);
  state.latestShown = std::max(state.latestShown, packet.pts);
  state.lastDecoded = decoded;

  state.keyframeSeen = state.keyframeSeen || isKeyframe(packet);
  if (!needsOrder || !state.keyframeSeen) return true;
  if (!state.order) state.order.emplace(*stream.codecpar);
  state.order->add(takePacket(packet));
  return false;
}

Owned<AVPacket> SourceClock::release(bool atEnd) {
  for (auto& [index, state] : streams_) {
    if (!state.order || (state.order->wantsMore() && !atEnd)) continue;
    if (auto packet = state.order->take()) return packet;
  }
  return nullptr;
}

}  // namespace framereel

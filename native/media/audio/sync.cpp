#include "audio/sync.h"

#include "core/formats.h"

#include <algorithm>

#include "audio/packets.h"
#include "audio/samples.h"

#include "core/error.h"

namespace framereel {
namespace {

// In milliseconds: how far audio may be from its timestamps, and the longest gap that can be meant.
constexpr int64_t kTolerance = 22, kMaxGap = 24 * 3600 * 1000;

// One packet of silence that fits into the stream at any place, or null when this build cannot make one.
Owned<AVPacket> encodeSilence(const AVCodecParameters& audio) {
  const AVCodecID id = audio.codec_id;
  const AVCodec* codec = id == AV_CODEC_ID_OPUS ? avcodec_find_encoder_by_name("libopus") : avcodec_find_encoder(id);
  if (!codec) return nullptr;
  const AacCore core =
      id == AV_CODEC_ID_AAC ? readAacConfig(audio.extradata, audio.extradata_size).value_or(AacCore{}) : AacCore{};
  const bool planar = id == AV_CODEC_ID_AAC || id == AV_CODEC_ID_MP3 || id == AV_CODEC_ID_AC3;
  const bool pcm = av_get_exact_bits_per_sample(id) > 0;
  const AVSampleFormat format = planar                     ? AV_SAMPLE_FMT_FLTP
                                : pcm && audio.format >= 0 ? static_cast<AVSampleFormat>(audio.format)
                                                           : AV_SAMPLE_FMT_S16;
  const auto shape = core.channels ? audioShape(format, core.sampleRate, core.channels)
                                   : audioShape(format, audio.sample_rate, audio.ch_layout);
  const auto encoder = own(avcodec_alloc_context3(codec));
  encoder->sample_fmt = format;
  encoder->sample_rate = shape->sample_rate;
  encoder->flags |= AV_CODEC_FLAG_BITEXACT;
  check(av_channel_layout_copy(&encoder->ch_layout, &shape->ch_layout), code::kInternal, "Cannot copy a layout");
  if (id == AV_CODEC_ID_AC3 || id == AV_CODEC_ID_MP2) encoder->bit_rate = audio.bit_rate;
  // An MP3 frame may otherwise borrow bytes from the frames before it.
  if (id == AV_CODEC_ID_MP3) applyOptions(encoder.get(), {{"reservoir", "0"}});
  if (avcodec_open2(encoder.get(), codec, nullptr) < 0) return nullptr;
  auto packet = own(av_packet_alloc());
  for (int received = 0; received < 2;) {
    const auto frame = silenceLike(*shape, encoder->frame_size ? encoder->frame_size : 256);
    check(avcodec_send_frame(encoder.get(), frame.get()), code::kEncodeFailed, "Cannot encode silence");
    const int status = avcodec_receive_packet(encoder.get(), packet.get());
    if (status != AVERROR(EAGAIN)) {
      check(status, code::kEncodeFailed, "Cannot encode silence");
      received++;
    }
  }
  av_packet_free_side_data(packet.get());
  packet->duration = samplesIn(audio, *packet);
  return packet->duration ? std::move(packet) : nullptr;
}

}  // namespace

AudioSync::Abilities AudioSync::abilitiesOf(const std::string& format, AVCodecID codec) {
  const bool matroska = isMatroskaFamily(format);
  // Matroska can state an encoder delay from FFmpeg 6 on.
  return {isMovFamily(format), matroska && codec == AV_CODEC_ID_OPUS, matroska && LIBAVFORMAT_VERSION_MAJOR < 60};
}

bool AudioSync::joinsWell(const AVCodecParameters& audio, int64_t longestPacket, Abilities abilities) {
  const AVCodecID id = audio.codec_id;
  const bool countable = id == AV_CODEC_ID_AAC || id == AV_CODEC_ID_MP3 || id == AV_CODEC_ID_MP2 ||
                         id == AV_CODEC_ID_AC3 || id == AV_CODEC_ID_OPUS;
  return countable && (abilities.paddingAnywhere || longestPacket * 1000 <= 2 * (kTolerance + 2) * audio.sample_rate);
}

const AVPacket* AudioSync::silence() {
  if (!silence_) silence_ = encodeSilence(audio_);
  return silence_->get();
}

void AudioSync::beginSpan(int64_t start) {
  clipStart_ = start;
  atSeam_ = true;
  if (held_) cursor_ = held_->pts + held_->duration;
}

// How long before the start a packet may end that the first to be heard depends on.
int64_t AudioSync::preroll(int64_t packetLength) const {
  // An MP3 frame borrows bytes from the frames before it, back to the encoder's first.
  constexpr int64_t kLongestMp3Delay = 2400;
  if (audio_.codec_id == AV_CODEC_ID_MP3) return kLongestMp3Delay - packetLength;
  if (abilities_.encoderDelay) return packetLength;
  // An AAC frame overlaps the one before it.
  return audio_.codec_id == AV_CODEC_ID_AAC ? packetLength - 1 : 0;
}

// Returns whether a span's packet is the first to be kept.
bool AudioSync::crossSeam(AVPacket& packet) {
  const int64_t time = packet.pts, length = packet.duration;
  if (!cursor_) {
    if (time + length + preroll(length) < clipStart_) return false;
    cursor_ = std::min(time, clipStart_);
    return true;
  }
  setPadding(packet, paddingOf(packet), false);
  const int64_t overlap = *cursor_ - time;
  if (abilities_.paddingAnywhere && held_) {
    if (time < clipStart_ && (time + length <= clipStart_ || overlap > held_->duration)) return false;
    while (*cursor_ < time && silence()) hold(own(av_packet_clone(silence())), *cursor_);
    const int64_t hidden = std::clamp<int64_t>(*cursor_ - time, 0, held_->duration);
    setPadding(*held_, hidden, true);
    held_->duration -= hidden;
    *cursor_ -= hidden;
    flush();
    return true;
  }
  if (overlap <= length / 2) return true;
  if (time < clipStart_) return false;
  if (held_ && heldEnd_ > clipStart_ && overlap > held_->duration / 2) {
    *cursor_ -= held_->duration;
    held_.reset();
  }
  return true;
}

void AudioSync::add(Owned<AVPacket> packet) {
  const int64_t counted = samplesIn(audio_, *packet), time = packet->pts;
  if (counted) packet->duration = counted;
  if (atSeam_ && !crossSeam(*packet)) return;
  const int64_t tolerance = kTolerance * audio_.sample_rate / 1000;
  const bool seam = std::exchange(atSeam_, false);
  if (counted && (seam || time - *cursor_ > tolerance)) fillUntil(time);
  // What cannot be counted or filled keeps its timestamps.
  if (!counted || time - *cursor_ > std::max(tolerance, counted)) cursor_ = time;
  const int64_t end = time + packet->duration;
  hold(std::move(packet), std::min(*cursor_, time + tolerance));
  heldEnd_ = end;
}

void AudioSync::fillUntil(int64_t time) {
  if (!cursor_) cursor_ = clipStart_;
  if (time - *cursor_ < audio_.sample_rate / 200 || !silence()) return;
  if (time - *cursor_ > kMaxGap / 1000 * audio_.sample_rate)
    throw Error(code::kLimitExceeded, "The audio has a gap of more than a day: check its timestamps");
  while (time - *cursor_ > silence()->duration / 2) hold(own(av_packet_clone(silence())), *cursor_);
}

void AudioSync::hold(Owned<AVPacket> packet, int64_t time) {
  // More follows, so what was the end of its span is no longer one.
  if (held_) setPadding(*held_, 0, true);
  flush();
  packet->pts = packet->dts = std::max(time, lastTime_ + 1);
  packet->flags |= AV_PKT_FLAG_KEY;
  *cursor_ += packet->duration;
  heldEnd_ = *cursor_;
  held_ = std::move(packet);
}

void AudioSync::flush(int64_t end) {
  const auto packet = std::move(held_);
  if (!packet || (packet->pts >= end && lastTime_ > -kNever)) return;
  // A packet that is hidden whole takes no time.
  lastTime_ = packet->pts - (packet->duration == 0);
  const int64_t padding = paddingOf(*packet), counted = samplesIn(audio_, *packet);
  if (padding && padding < counted) end = std::min(end, packet->pts + counted - padding);
  trimEnd(audio_, *packet, end);
  if (!abilities_.mustDrop(*packet)) onPacket_(*packet);
}

}  // namespace framereel

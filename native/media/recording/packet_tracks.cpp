#include "recording/packet_tracks.h"

#include <algorithm>

#include "audio/packets.h"

namespace framereel {
namespace {

// lib/media/packet-clock.ts refuses a frame that comes later than this many of those shown after it.
constexpr size_t kLookahead = 6;
constexpr size_t kMaxWaitingBytes = 256 << 20;

}  // namespace

void checkPacketPlan(const Plan& plan) {
  const Muxer muxer(plan.output);
  for (const auto* stream : {&plan.videoPackets, &plan.soundPackets}) {
    if (*stream) muxer.checkHolds((*stream)->codec);
  }
}

PacketTracks::PacketTracks(const Plan& plan)
    : plan_(plan), muxer_(plan.finishingPath.empty() ? plan.output : inFragments(plan.output)) {
  if (plan.videoPackets && hasUnits(plan.videoPackets->codec)) {
    const Bytes& description = plan.videoPackets->description;
    packing_.emplace(plan.videoPackets->codec, description.data(), description.size());
  }
  // ADTS headers know best, so where there may be some, the first packet is waited for.
  if (plan.soundPackets && (!plan.soundPackets->description.empty() || plan.soundPackets->channels))
    sound_ = soundParametersOf(*plan.soundPackets, nullptr);
}

Owned<AVPacket> PacketTracks::videoPacket(const Parcel& parcel) {
  const Bytes bytes = packing_ ? packing_->standalone(parcel.bytes.data(), parcel.bytes.size(), parcel.key) : Bytes();
  auto packet = own(av_packet_alloc());
  packing_ ? fillPacket(*packet, bytes.data(), bytes.size())
           : fillPacket(*packet, parcel.bytes.data(), parcel.bytes.size());
  packet->pts = toTicks(*parcel.time, kVideoTicks);
  packet->flags = parcel.key ? AV_PKT_FLAG_KEY : 0;
  return packet;
}

void PacketTracks::add(const Parcel& parcel) {
  const bool video = parcel.kind == Parcel::Kind::kVideoPacket;
  if (started_) return video ? writeVideo(videoPacket(parcel)) : writeSound(parcel);
  if (video && !video_) video_ = videoParametersOf(*plan_.videoPackets, *videoPacket(parcel));
  const auto isSound = [](const Parcel& any) { return any.kind == Parcel::Kind::kSoundPacket; };
  if (!video && std::none_of(waiting_.begin(), waiting_.end(), isSound))
    sound_ = soundParametersOf(*plan_.soundPackets, &parcel.bytes);
  waiting_.push_back(parcel);
  if ((video_ || !plan_.videoPackets) && (sound_ || !plan_.soundPackets)) return start();
  if ((waitingBytes_ += parcel.bytes.size()) > kMaxWaitingBytes) {
    start();
    throw Error(code::kLimitExceeded,
                "256 MiB of video came before any audio: give the audio's sampleRate and channels");
  }
}

void PacketTracks::start() {
  const std::string& format = muxer_.spec().format;
  if (video_) {
    StreamLabels labels;
    if (video_->codec_id == AV_CODEC_ID_HEVC && isMovFamily(format)) labels.codecTag = MKTAG('h', 'v', 'c', '1');
    muxer_.addStream(*video_, kVideoTicks, labels);
    times_.emplace(FrameTimes::Rules{packing_ ? kLookahead : 0, 0, 1, isMovFamily(format)}, [this](AVPacket& packet) {
      lastWritten_ = packet.dts + packet.duration;
      muxer_.write(packet, 0, kVideoTicks);
    });
  }
  if (sound_) {
    const AVRational samples{1, sound_->sample_rate};
    placer_.emplace(*sound_, SoundPlacer::abilitiesOf(format, sound_->codec_id),
                    [this, samples, stream = muxer_.addStream(*sound_, samples)](AVPacket& packet) {
                      muxer_.write(packet, stream, samples);
                    });
  }
  // A file in fragments is put in order when it is closed.
  if (video_ && sound_ && !isMovFamily(format) && plan_.finishingPath.empty()) muxer_.interleave();
  muxer_.start();
  started_ = true;
  for (const Parcel& parcel : std::exchange(waiting_, {})) add(parcel);
}

void PacketTracks::writeVideo(Owned<AVPacket> packet) {
  reorders_ = reorders_ || packet->pts < lastShown_;
  lastShown_ = std::max(lastShown_, packet->pts);
  frames_++;
  times_->add(std::move(packet));
}

void PacketTracks::writeSound(const Parcel& parcel) {
  // An Opus decoder drops its first samples, so what a timestamp means begins that much later.
  if (parcel.time) nextSample_ = toTicks(*parcel.time, {1, sound_->sample_rate}) - sound_->initial_padding;
  for (size_t at = 0; at < parcel.bytes.size();) {
    const uint8_t* data = &parcel.bytes[at];
    const size_t left = parcel.bytes.size() - at;
    const auto adts = sound_->codec_id == AV_CODEC_ID_AAC ? readAdts(data, left) : std::nullopt;
    auto packet = own(av_packet_alloc());
    adts ? fillPacket(*packet, data + adts->headerBytes, adts->frameBytes - adts->headerBytes)
         : fillPacket(*packet, data, left);
    at += adts ? adts->frameBytes : left;
    packet->pts = nextSample_;
    nextSample_ += packet->duration = std::max<int64_t>(1, samplesIn(*sound_, *packet));
    placer_->add(std::move(packet));
  }
}

void PacketTracks::flush(bool idle) {
  if (!started_) return;
  // A frame still to come may show before those that are held, unless the stream has shown that none does.
  const bool inOrder = !packing_ || (!reorders_ && frames_ > 2);
  const bool lagging = lastShown_ - lastWritten_ > kVideoTicks.den;
  if (times_ && inOrder && (idle || lagging) && !plan_.finishingPath.empty()) times_->drain(lastShown_ + 1);
  muxer_.flush();
}

TrackTotals PacketTracks::finish() {
  if (!started_ && video_) start();
  if (!started_) throw Error(code::kNoFrames, "No packet was written from a key frame on, so there is nothing to save");
  const int64_t end = std::max(lastShown_ + 1, toTicks(end_, kVideoTicks));
  if (times_) times_->drain(end);
  if (placer_) placer_->flush();
  muxer_.finish();
  if (!video_) return {{}, toMilliseconds(placer_->reached(), {1, sound_->sample_rate}), 0};
  return {{video_->width, video_->height}, toMilliseconds(end, kVideoTicks), frames_};
}

}  // namespace framereel

#include "recording/packet_tracks.h"

#include <algorithm>

#include "audio/packets.h"

namespace framereel {
namespace {

// lib/writer/packet-clock.ts refuses a frame that comes later than this many of those shown after it.
constexpr size_t kLookahead = 6;
constexpr size_t kMaxWaitingBytes = 256 << 20;

}  // namespace

void checkPacketPlan(const Plan& plan) {
  const Muxer muxer(plan.output);
  for (const auto* stream : {&plan.videoPackets, &plan.audioPackets}) {
    if (*stream) muxer.checkHolds((*stream)->codec);
  }
}

PacketTracks::PacketTracks(const Plan& plan)
    : plan_(plan), muxer_(plan.finishingPath.empty() ? plan.output : inFragments(plan.output)) {
  if (plan.videoPackets && hasNalUnits(plan.videoPackets->codec)) {
    const Bytes& description = plan.videoPackets->description;
    packing_.emplace(plan.videoPackets->codec, description.data(), description.size());
  }
  if (plan.audio) encodedAudio_.emplace(*plan.audio, muxer_);
  // ADTS headers know best, so where there may be some, the first packet is waited for.
  if (plan.audioPackets && (!plan.audioPackets->description.empty() || plan.audioPackets->channels))
    audio_ = audioParametersOf(*plan.audioPackets, nullptr);
}

Owned<AVPacket> PacketTracks::videoPacket(const InputChunk& chunk) {
  auto packet = own(av_packet_alloc());
  fillPacket(*packet, chunk.bytes.data(), chunk.bytes.size());
  packet->pts = toTicks(*chunk.time, kVideoTicks);
  packet->flags = chunk.key ? AV_PKT_FLAG_KEY : 0;
  return packet;
}

// Further slices of a frame come with no time of their own.
void PacketTracks::add(const InputChunk& chunk) {
  if (chunk.kind != InputChunk::Kind::kVideoPacket || !packing_) return addWhole(chunk);
  const Bytes bytes =
      packing_->standalone(packing_->split(chunk.bytes.data(), chunk.bytes.size()), chunk.time && chunk.key);
  if (chunk.time) {
    releaseFrame();
    openFrame_ = InputChunk{chunk.kind, bytes, chunk.time, chunk.key};
    // What is wrong with the first keyframe shows at once.
    if (!video_) video_ = videoParametersOf(*plan_.videoPackets, *videoPacket(*openFrame_));
    return;
  }
  if (!openFrame_) throw Error(code::kInvalidPacket, "A slice came over a second after the rest of its frame");
  if (openFrame_->bytes.size() + bytes.size() > kMaxWaitingBytes)
    throw Error(code::kLimitExceeded, "A frame is past the limit of 256 MiB");
  openFrame_->bytes.insert(openFrame_->bytes.end(), bytes.begin(), bytes.end());
}

void PacketTracks::releaseFrame() {
  if (const auto frame = std::exchange(openFrame_, std::nullopt)) addWhole(*frame);
}

void PacketTracks::addWhole(const InputChunk& chunk) {
  const bool video = chunk.kind == InputChunk::Kind::kVideoPacket;
  if (started_) return video ? writeVideo(videoPacket(chunk)) : writeAudio(chunk);
  if (video && !video_) video_ = videoParametersOf(*plan_.videoPackets, *videoPacket(chunk));
  const auto isAudio = [](const InputChunk& any) { return any.kind == InputChunk::Kind::kAudioPacket; };
  if (!video && plan_.audioPackets && std::none_of(waiting_.begin(), waiting_.end(), isAudio))
    audio_ = audioParametersOf(*plan_.audioPackets, &chunk.bytes);
  waiting_.push_back(chunk);
  if ((video_ || !plan_.videoPackets) && (audio_ || !plan_.audioPackets)) return start();
  if ((waitingBytes_ += chunk.bytes.size()) > kMaxWaitingBytes) {
    start();
    throw Error(code::kLimitExceeded,
                "256 MiB of video came before any audio: give the audio's sampleRate and channels");
  }
}

void PacketTracks::start() {
  const std::string& format = muxer_.spec().format;
  if (video_) {
    StreamLabels labels;
    if (plan_.videoPackets->rotation) labels.rotation = matrixOf(plan_.videoPackets->rotation);
    muxer_.addStream(*video_, kVideoTicks, labels);
    times_.emplace(FrameTimes::Rules{packing_ ? kLookahead : 0, 0, 1, isMovFamily(format)}, [this](AVPacket& packet) {
      lastWritten_ = packet.dts + packet.duration;
      muxer_.write(packet, 0, kVideoTicks);
    });
  }
  if (audio_) {
    const AVRational samples{1, audio_->sample_rate};
    audioSync_.emplace(*audio_, AudioSync::abilitiesOf(muxer_.spec().format, audio_->codec_id),
                       [this, samples, stream = muxer_.addStream(*audio_, samples)](AVPacket& packet) {
                         muxer_.write(packet, stream, samples);
                       });
  }
  if (encodedAudio_) encodedAudio_->addStream();
  // A file in fragments is put in order when it is closed.
  const bool bothStreams = video_ && (audio_ || encodedAudio_);
  if (bothStreams && !isMovFamily(format) && plan_.finishingPath.empty()) muxer_.interleave();
  muxer_.start();
  started_ = true;
  for (const InputChunk& chunk : std::exchange(waiting_, {})) addWhole(chunk);
}

void PacketTracks::writeVideo(Owned<AVPacket> packet) {
  reorders_ = reorders_ || packet->pts < lastShown_;
  lastShown_ = std::max(lastShown_, packet->pts);
  frames_++;
  times_->add(std::move(packet));
}

void PacketTracks::writeAudio(const InputChunk& chunk) {
  if (encodedAudio_) {
    encodedAudio_->add(chunk);
    return encodedAudio_->writeUntil(kNever);
  }
  // An Opus decoder drops its first samples, so what a timestamp means begins that much later.
  if (chunk.time) nextSample_ = toTicks(*chunk.time, {1, audio_->sample_rate}) - audio_->initial_padding;
  for (size_t at = 0; at < chunk.bytes.size();) {
    const uint8_t* data = &chunk.bytes[at];
    const size_t left = chunk.bytes.size() - at;
    const auto adts = audio_->codec_id == AV_CODEC_ID_AAC ? readAdts(data, left) : std::nullopt;
    auto packet = own(av_packet_alloc());
    adts ? fillPacket(*packet, data + adts->headerBytes, adts->frameBytes - adts->headerBytes)
         : fillPacket(*packet, data, left);
    at += adts ? adts->frameBytes : left;
    packet->pts = nextSample_;
    nextSample_ += packet->duration = std::max<int64_t>(1, samplesIn(*audio_, *packet));
    audioSync_->add(std::move(packet));
  }
}

void PacketTracks::flush(bool idle) {
  if (idle) releaseFrame();
  if (!started_) return;
  // A frame still to come may show before those that are held, unless the stream has shown that none does.
  const bool inOrder = !packing_ || (!reorders_ && frames_ > 2);
  const bool lagging = lastShown_ - lastWritten_ > kVideoTicks.den;
  if (times_ && inOrder && (idle || lagging) && !plan_.finishingPath.empty()) times_->drain(lastShown_ + 1);
  muxer_.flush();
}

TrackTotals PacketTracks::finish() {
  releaseFrame();
  if (!started_ && video_) start();
  if (!started_) throw Error(code::kNoFrames, "No packet was written from a keyframe on, so there is nothing to save");
  const int64_t end = std::max(lastShown_ + 1, toTicks(end_, kVideoTicks));
  if (times_) times_->drain(end);
  if (audioSync_) audioSync_->flush();
  const int64_t encodedEnd = encodedAudio_ ? encodedAudio_->finishWithSamples() : 0;
  muxer_.finish();
  if (!video_ && encodedAudio_) return {{}, toMilliseconds(encodedEnd, kMicroseconds), 0};
  if (!video_) return {{}, toMilliseconds(audioSync_->reached(), {1, audio_->sample_rate}), 0};
  return {{video_->width, video_->height}, toMilliseconds(end, kVideoTicks), frames_};
}

}  // namespace framereel

#include <algorithm>

#include "audio/packets.h"
#include "audio/sync.h"
#include "input/track_reader.h"
#include "job/copied.h"

namespace framereel {
namespace {

bool isAdts(const Track& track) { return track.codec() == AV_CODEC_ID_AAC && !track.parameters->extradata_size; }

class CopiedAudio : public Feed {
 public:
  CopiedAudio(Spans spans, const Track& like, const Carriers& carriers, const Job& job)
      : spans_(std::move(spans)), job_(job) {
    parameters = audioParameters(like);
    timeBase = {1, parameters->sample_rate};
    audioSync_.emplace(*parameters, AudioSync::abilitiesOf(carriers.format, parameters->codec_id),
                       [this](AVPacket& packet) { onPacket(packet); });
    nextSpan();
  }

  int64_t nextTime() override {
    while (!next_ && !silentUntil_) {
      next_ = reader_ ? read() : nullptr;
      if (!next_ && (waiting() || !nextSpan())) return kNever;
    }
    return std::min(reached, next_ ? toMicroseconds(next_->pts, timeBase) : kNever);
  }

  bool waiting() const override { return reader_ && reader_->waiting(); }

  void step(int64_t limit) override {
    // A long gap is filled a second at a time, so that the other streams keep level.
    const int64_t target = std::min(toTicks(limit, timeBase), next_ ? next_->pts : toTicks(*silentUntil_, timeBase));
    const int64_t before = audioSync_->reached(), soon = before + timeBase.den;
    if (target > soon + timeBase.den || !next_) audioSync_->fillUntil(std::min(target, soon));
    const bool filling = audioSync_->reached() > before && target > soon;
    if (!filling && next_) {
      const int64_t end =
          next_->pts + next_->duration - (samplesIn(*parameters, *next_) == next_->duration) * paddingOf(*next_);
      reached = std::max(reached, std::min(spanEnd_, toMicroseconds(end, timeBase)));
      audioSync_->add(std::move(next_));
    } else {
      reached = std::max(reached, filling ? toMicroseconds(audioSync_->reached(), timeBase) : *silentUntil_);
      if (!filling) silentUntil_.reset();
    }
    steps++;
  }

  void finish(int64_t limit) override {
    reached = std::min(reached, limit);
    reader_.reset();
    audioSync_->flush(toTicks(std::min(limit, spanEnd_), timeBase));
  }

 private:
  bool nextSpan() {
    reader_.reset();
    const auto span = spans_(reached);
    if (!span) return false;
    span_ = *span;
    if (!span_.media) {
      silentUntil_ = spanEnd_ = span_.at;
      return true;
    }
    const int64_t end = std::min(span_.end, span_.source().end);
    spanEnd_ = end < kNever ? end - span_.start + span_.at : kNever;
    reader_.emplace(span_.media, span_.track, span_.start, &job_.mayOverfill);
    changes_.emplace(*span_.source().parameters);
    entered_ = false;
    return true;
  }

  Owned<AVPacket> read() {
    if (!std::exchange(entered_, true)) {
      // The audio starts with the output, in silence if need be.
      if (steps || span_.at > 0) audioSync_->fillUntil(0);
      audioSync_->beginSpan(toTicks(span_.at, timeBase));
    }
    while (auto packet = reader_->next()) {
      if (toMicroseconds(packet->pts, span_.source().timeBase) >= span_.end) break;
      packet = placed(std::move(packet));
      if (packet) return packet;
    }
    return nullptr;
  }

  // Null for a damaged one that is passed over.
  Owned<AVPacket> placed(Owned<AVPacket> packet) {
    const Track& track = span_.source();
    span_.checkGap(reached - span_.at + span_.start, toMicroseconds(packet->pts, track.timeBase));
    if (!span_.media->surveyed && changes_->beginAt(*packet)) throw ParametersChanged(*span_.media->input);
    // Extradata that is only repeated would make the Matroska muxer write over its header.
    if (av_packet_get_side_data(packet.get(), AV_PKT_DATA_NEW_EXTRADATA, nullptr) && parameters->extradata_size)
      check(av_packet_shrink_side_data(packet.get(), AV_PKT_DATA_NEW_EXTRADATA, 0), code::kInternal,
            "Cannot drop extradata");
    if (isAdts(track) && parameters->extradata_size) {
      const auto header = readAdts(packet->data, packet->size);
      if (!header) {
        span_.media->input->noteDamage();
        return nullptr;
      }
      packet->data += header->headerBytes;
      packet->size -= static_cast<int>(header->headerBytes);
    }
    packet->pts = span_.place(packet->pts, timeBase);
    const int64_t counted = samplesIn(*parameters, *packet);
    packet->duration = counted ? counted : av_rescale_q(packet->duration, track.timeBase, timeBase);
    return packet;
  }

  Spans spans_;
  const Job& job_;
  std::optional<AudioSync> audioSync_;
  Span span_;
  int64_t spanEnd_ = kNever;
  std::optional<TrackReader> reader_;
  std::optional<AudioChanges> changes_;
  Owned<AVPacket> next_;
  std::optional<int64_t> silentUntil_;
  bool entered_ = false;
};

}  // namespace

Owned<AVCodecParameters> audioParameters(const Track& track) {
  auto parameters = copyOf(*track.parameters);
  if (parameters->sample_rate <= 0 || parameters->ch_layout.nb_channels <= 0)
    throw Error(code::kInputUnreadable, "The audio of an input has no sample rate");
  if (parameters->codec_id == AV_CODEC_ID_OPUS) parameters->initial_padding = opusPreSkip(*parameters);
  if (!track.adtsConfig.empty()) setExtradata(*parameters, track.adtsConfig.data(), track.adtsConfig.size());
  // An MP4's header does not state it, and without it AVI counts time in bytes.
  if (parameters->codec_id == AV_CODEC_ID_AAC && !parameters->frame_size) {
    if (const auto core = readAacConfig(parameters->extradata, parameters->extradata_size))
      parameters->frame_size = core->frameSamples * (parameters->sample_rate > core->sampleRate ? 2 : 1);
  }
  return parameters;
}

std::unique_ptr<Feed> copiedAudio(Spans spans, const Track& like, const Carriers& carriers, const Job& job) {
  return std::make_unique<CopiedAudio>(std::move(spans), like, carriers, job);
}

}  // namespace framereel

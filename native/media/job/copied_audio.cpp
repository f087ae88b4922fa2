#include <algorithm>

#include "audio/packets.h"
#include "audio/sync.h"
#include "container/stream_reader.h"
#include "job/copied.h"

namespace framereel {
namespace {

bool isAdts(const Track& track) { return track.codec() == AV_CODEC_ID_AAC && !track.parameters->extradata_size; }

class CopiedAudio : public Feed {
 public:
  CopiedAudio(Spans spans, const Span& like, const Destination& destination, const Job& job)
      : spans_(std::move(spans)), job_(job) {
    parameters = audioParameters(like, job);
    timeBase = {1, parameters->sample_rate};
    labels.metadata = contentTags(like.source().metadata);
    labels.copiedFrom = like.media->source.label();
    audioSync_.emplace(*parameters, formatOf(destination.format).audioAbilities(parameters->codec_id),
                       [this](AVPacket& packet) { onPacket(packet); });
  }

  int64_t nextTime() override {
    while (!next_ && !silentUntil_) {
      next_ = reader_ ? read() : nullptr;
      if (!next_ && !nextSpan()) return kNever;
    }
    return std::min(reached, next_ ? toMicroseconds(next_->pts, timeBase) : kNever);
  }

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
    reader_.emplace(span_.media, span_.track, span_.start, job_.cancelled);
    changes_.emplace(*span_.source().parameters);
    // The audio starts with the output, in silence if need be.
    if (steps || span_.at > 0) audioSync_->fillUntil(0);
    audioSync_->beginClip(toTicks(span_.at, timeBase));
    return true;
  }

  Owned<AVPacket> read() {
    while (auto packet = reader_->next()) {
      if (toMicroseconds(packet->pts, span_.source().timeBase) >= span_.end) break;
      if ((packet = placed(std::move(packet)))) return packet;
    }
    return nullptr;
  }

  // Null for a damaged one that is passed over.
  Owned<AVPacket> placed(Owned<AVPacket> packet) {
    const Track& track = span_.source();
    span_.checkGap(reached - span_.at + span_.start, toMicroseconds(packet->pts, track.timeBase));
    if (!span_.media->surveyed && changes_->beginAt(*packet)) throw ParametersChanged(span_.media->source);
    // Extradata that is only repeated would make the Matroska muxer write over its header.
    if (av_packet_get_side_data(packet.get(), AV_PKT_DATA_NEW_EXTRADATA, nullptr) && parameters->extradata_size)
      check(av_packet_shrink_side_data(packet.get(), AV_PKT_DATA_NEW_EXTRADATA, 0), code::kInternal,
            "Cannot drop extradata");
    if (isAdts(track) && parameters->extradata_size) {
      const auto header = readAdts(packet->data, packet->size);
      if (!header) return span_.media->source.noteDamage(), nullptr;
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
  std::optional<StreamReader> reader_;
  std::optional<AudioChanges> changes_;
  Owned<AVPacket> next_;
  std::optional<int64_t> silentUntil_;
};

}  // namespace

Owned<AVCodecParameters> audioParameters(const Span& span, const Job& job) {
  auto parameters = copyOf(*span.source().parameters);
  if (parameters->sample_rate <= 0 || parameters->ch_layout.nb_channels <= 0)
    throw Error(code::kInputUnreadable, "The audio of " + span.media->source.label() + " has no sample rate");
  if (parameters->codec_id == AV_CODEC_ID_OPUS) parameters->initial_padding = opusPreSkip(*parameters);
  const auto first = isAdts(span.source()) ? StreamReader(span.media, span.track, 0, job.cancelled).next() : nullptr;
  if (const auto header = first ? readAdts(first->data, first->size) : std::nullopt)
    setExtradata(*parameters, header->config.data(), header->config.size());
  // An MP4's header does not state it, and without it AVI counts time in bytes.
  if (parameters->codec_id == AV_CODEC_ID_AAC && !parameters->frame_size) {
    if (const auto core = readAacConfig(parameters->extradata, parameters->extradata_size))
      parameters->frame_size = core->frameSamples * (parameters->sample_rate > core->sampleRate ? 2 : 1);
  }
  return parameters;
}

std::unique_ptr<Feed> copiedAudio(Spans spans, const Span& like, const Destination& destination, const Job& job) {
  return std::make_unique<CopiedAudio>(std::move(spans), like, destination, job);
}

}  // namespace framereel

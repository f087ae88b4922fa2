#include <algorithm>

#include "container/nal.h"
#include "container/stream_reader.h"
#include "job/conform.h"
#include "job/copied.h"
#include "job/decoded.h"

namespace framereel {
namespace {

class CopiedVideo : public Feed {
 public:
  CopiedVideo(Spans spans, const Track& like, VideoLayout layout, const Destination& destination, const Job& job)
      : spans_(std::move(spans)),
        layout_(std::move(layout)),
        job_(job),
        times_(layout_.rules, [this](AVPacket& packet) { onPacket(packet); }) {
    parameters = copyOf(*like.parameters);
    timeBase = layout_.timeBase;
    labels = {contentTags(like.metadata), like.rotation, layout_.rate};
    const bool hevc = like.codec() == AV_CODEC_ID_HEVC, mov = isMovFamily(destination.format);
    repeatsExtradata_ = like.codec() == AV_CODEC_ID_MPEG4 && (layout_.parameterSetsInBand || !destination.globalHeader);
    if (!hasNalUnits(like.codec())) return;
    const NalPacking packing(*parameters);
    standalone_ = layout_.parameterSetsInBand || formatOf(destination.format).has(trait::kAnnexB);
    if (standalone_) setExtradata(*parameters, packing.parameterSets().data(), packing.parameterSets().size());
    if (layout_.parameterSetsInBand && destination.format == "mp4") {
      labels.codecTag = hevc ? MKTAG('h', 'e', 'v', '1') : MKTAG('a', 'v', 'c', '3');
    } else if (hevc && mov && !layout_.parameterSetsInBand && parameters->codec_tag != MKTAG('h', 'e', 'v', '1')) {
      // Apple's players take no other.
      labels.codecTag = MKTAG('h', 'v', 'c', '1');
    }
  }

  int64_t nextTime() override {
    while (!next_) {
      next_ = reader_ ? nextCopied() : piece_ ? nextEncoded() : nullptr;
      if (!next_ && !nextSpan()) return kNever;
    }
    return toMicroseconds(next_->pts, timeBase);
  }

  void step(int64_t) override {
    if (next_->pts >= lastShown_) {
      const int64_t usual = lastShown_ > -kNever && !layout_.rules.delay ? next_->pts - lastShown_ : layout_.rules.step;
      const bool stated = next_->duration > 0 && (piece_ || !layout_.rules.delay || !inMov_);
      lastShown_ = next_->pts;
      reached = toMicroseconds(lastShown_ + (stated ? next_->duration : std::max<int64_t>(1, usual)), timeBase);
    }
    steps++;
    times_.add(std::move(next_));
  }

  void finish(int64_t limit) override {
    // Where the limit stopped the copy, its last picture stays up to there.
    if (next_ && limit < kNever) reached = limit;
    reached = std::min(reached, limit);
    times_.drain(std::max(lastShown_ + 1, toTicks(reached, timeBase)));
  }

 private:
  bool nextSpan() {
    if (reader_ || piece_) {
      const int64_t end = piece_ ? span_.end : std::min(span_.end, span_.source().end);
      if (spanSteps_ < steps && (exactEnd_ || end == span_.source().end) && end < kNever)
        reached = end - span_.start + span_.at;
    }
    reader_.reset();
    piece_.reset();
    const auto span = spans_(reached);
    if (!span) return false;
    span_ = *span;
    spanSteps_ = steps;
    exactEnd_ = span_.encode || span_.measured;
    span_.encode ? beginPiece() : beginCopy();
    return true;
  }

  void beginCopy() {
    reader_.emplace(span_.media, span_.track, span_.start + kRounding, job_.cancelled);
    inMov_ = isMovFamily(span_.media->format);
    packing_.reset();
    if (hasNalUnits(span_.source().codec())) packing_.emplace(*span_.source().parameters);
    entered_ = false;
    // An edit list can hide frames before the cut only at the very start.
    leadsIn_ = !steps && span_.at == 0;
  }

  Owned<AVPacket> nextCopied() {
    const Track& track = span_.source();
    while (auto packet = reader_->next()) {
      const int64_t time = toMicroseconds(packet->pts, track.timeBase);
      const bool early = time < span_.start - kRounding;
      if (time >= span_.end - kRounding || (packet->flags & AV_PKT_FLAG_DISCARD && !early)) {
        exactEnd_ = true;
        break;
      }
      if (!entered_ && (!isKeyframe(*packet) || (early && !leadsIn_))) continue;
      // What shows before the first keyframe may refer to frames before it.
      if (!std::exchange(entered_, true)) entry_ = time;
      if (early && time < entry_) continue;
      packet->pts = span_.place(packet->pts, timeBase);
      // A video that starts after its audio, in a join, opens with its first picture.
      if (span_.measured && steps == spanSteps_ && time == entry_ && time > span_.start + kSnap)
        packet->pts = toTicks(span_.at, timeBase);
      packet->duration = av_rescale_q(packet->duration, track.timeBase, timeBase);
      carryExtradata(*packet, *track.parameters);
      return packet;
    }
    return nullptr;
  }

  void carryExtradata(AVPacket& packet, const AVCodecParameters& source) {
    if (packing_ && (standalone_ || packing_->lengthBytes())) {
      const auto nals = packing_->split(packet.data, packet.size);
      // Lengths that do not add up are the damage that shows without decoding.
      if (nals.empty()) throw Error(code::kInputUnreadable, span_.media->source.label() + " has a damaged frame");
      if (standalone_) replaceBytes(packet, packing_->standalone(nals, isKeyframe(packet)));
    } else if (repeatsExtradata_ && isKeyframe(packet)) {
      Bytes bytes(source.extradata, source.extradata + source.extradata_size);
      bytes.insert(bytes.end(), packet.data, packet.data + packet.size);
      replaceBytes(packet, bytes);
    }
  }

  void beginPiece() {
    CodecSpec encoder = layout_.encoder;
    encoder.pacing = CodecSpec::Pacing::kVariable;
    Frames frames = decodedVideo(inTurn({span_}), job_, labels.rotation);
    piece_ = encodedVideo(std::move(frames), encoder, {}, job_, shapeOf(*parameters));
    piece_->onPacket = [this](AVPacket& packet) {
      av_packet_rescale_ts(&packet, piece_->timeBase, timeBase);
      encoded_.push_back(takePacket(packet));
    };
    pieceEnded_ = false;
  }

  Owned<AVPacket> nextEncoded() {
    while (encoded_.empty() && !pieceEnded_) {
      pieceEnded_ = piece_->nextTime() == kNever;
      pieceEnded_ ? piece_->finish(kNever) : piece_->step(kNever);
    }
    if (encoded_.empty()) return nullptr;
    auto packet = std::move(encoded_.front());
    encoded_.pop_front();
    return packet;
  }

  Spans spans_;
  const VideoLayout layout_;
  const Job& job_;
  FrameTimes times_;
  bool standalone_ = false, repeatsExtradata_ = false;
  Owned<AVPacket> next_;
  int64_t lastShown_ = -kNever;

  Span span_;
  int64_t spanSteps_ = 0, entry_ = 0;
  bool entered_ = false, leadsIn_ = false, exactEnd_ = false, inMov_ = false;
  std::optional<StreamReader> reader_;
  std::optional<NalPacking> packing_;
  std::unique_ptr<Feed> piece_;
  std::deque<Owned<AVPacket>> encoded_;
  bool pieceEnded_ = false;
};

}  // namespace

std::unique_ptr<Feed> copiedVideo(Spans spans, const Track& like, VideoLayout layout, const Destination& destination,
                                  const Job& job) {
  layout.rules.mov = isMovFamily(destination.format);
  return std::make_unique<CopiedVideo>(std::move(spans), like, std::move(layout), destination, job);
}

}  // namespace framereel

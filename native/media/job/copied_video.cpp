#include <algorithm>

#include "container/stream_reader.h"
#include "job/conform.h"
#include "job/copied.h"
#include "job/decoded.h"
#include "job/extradata_carrier.h"

namespace framereel {
namespace {

// An encoder notes its clock and its rate in its parameter sets. With these fixed, all pieces of a join share theirs.
class OnOneClock : public FrameSource {
 public:
  OnOneClock(Frames source, const VideoLayout& layout) : source_(std::move(source)) {
    timeBase = fineTimeBase(layout.timeBase);
    rate = layout.rate;
  }

 private:
  Owned<AVFrame> read() override {
    auto frame = source_ ? source_->take() : nullptr;
    if (!frame) return frame;
    const int64_t end = av_rescale_q(frame->pts + durationOf(*frame), source_->timeBase, timeBase);
    frame->pts = av_rescale_q(frame->pts, source_->timeBase, timeBase);
    durationOf(*frame) = std::max<int64_t>(1, end - frame->pts);
    return frame;
  }

  const Frames source_;
};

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
    sideAlpha_ = like.hasSideAlpha();
    carrier_.emplace(*this, layout_, destination, [this] { return std::move(pieceOf(nullptr, true)->parameters); });
  }

  int64_t nextTime() override {
    while (!next_) {
      next_ = reader_ ? nextCopied() : piece_ ? nextEncoded() : nullptr;
      if (!next_ && !nextSpan()) return kNever;
    }
    return toMicroseconds(next_->pts, timeBase);
  }

  void step(int64_t) override {
    if (next_->flags & AV_PKT_FLAG_DISCARD && next_->pts > 0 && lastShown_ >= 0) {
      hidesTail = true;
      hiddenEnd_ = std::max(hiddenEnd_, next_->pts + layout_.rules.step);
    } else if (next_->pts >= lastShown_) {
      const int64_t usual = lastShown_ > -kNever && !layout_.rules.delay ? next_->pts - lastShown_ : layout_.rules.step;
      // In an MP4 with B-frames, a duration is the way to the next decoding time.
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
    times_.drain(std::max({lastShown_ + 1, hiddenEnd_, toTicks(reached, timeBase)}));
  }

 private:
  bool nextSpan() {
    if (reader_ || piece_) {
      const int64_t end = piece_ ? span_.end : std::min(span_.end, span_.source().end);
      // Otherwise the last frame's own duration says how far the span reached.
      const bool endIsKnown = end < kNever && (exactEnd_ || end == span_.source().end);
      if (spanSteps_ < steps && endIsKnown) reached = end - span_.start + span_.at;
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
    carrier_->begin(*span_.source().parameters, span_.media->surveyed);
    entered_ = awaitsKeyframe_ = false;
    // An edit list can hide frames before the cut only at the very start.
    leadsIn_ = !steps && span_.at == 0;
  }

  bool isPastEnd(const AVPacket& packet) const {
    const int64_t time = toMicroseconds(packet.pts, span_.source().timeBase);
    const bool hiddenAtEnd = packet.flags & AV_PKT_FLAG_DISCARD && time >= span_.start - kRounding;
    return hiddenAtEnd || time >= span_.end - kRounding;
  }

  // The span's next packet. One past its end is among them, hidden, if one that shows in time is stored after it.
  Owned<AVPacket> readInSpan() {
    const size_t lookahead = layout_.keepsReferences ? FrameTimes::kMaxReorder : 0;
    for (bool needed = !read_.empty(); !needed;) {
      auto packet = reader_->next();
      if (!packet) return read_.clear(), nullptr;
      needed = !isPastEnd(*packet);
      if (needed && read_.empty()) return packet;
      exactEnd_ = true;
      if (!needed && read_.size() == lookahead) return read_.clear(), nullptr;
      if (!needed) packet->flags |= AV_PKT_FLAG_DISCARD;
      read_.push_back(std::move(packet));
    }
    auto packet = std::move(read_.front());
    read_.pop_front();
    return packet;
  }

  Owned<AVPacket> nextCopied() {
    const Track& track = span_.source();
    while (auto packet = readInSpan()) {
      const int64_t time = toMicroseconds(packet->pts, track.timeBase);
      const bool early = time < span_.start - kRounding;
      if (!entered_ && (!isKeyframe(*packet) || (early && !leadsIn_))) continue;
      // What shows before the first keyframe may refer to frames before it.
      if (!std::exchange(entered_, true)) entry_ = time;
      if (early && time < entry_) continue;
      packet->pts = span_.place(packet->pts, timeBase);
      // A video that starts after its audio, in a join, opens with its first picture.
      const bool opensSpan = steps == spanSteps_ && time == entry_;
      if (span_.measured && opensSpan && time > span_.start + kSnap) packet->pts = toTicks(span_.at, timeBase);
      packet->duration = av_rescale_q(packet->duration, track.timeBase, timeBase);
      // The frames after a damaged one refer to it.
      if ((awaitsKeyframe_ = awaitsKeyframe_ && !isKeyframe(*packet))) continue;
      if (carrier_->carry(*packet, span_.media->source)) return packet;
      span_.media->source.noteDamage();
      awaitsKeyframe_ = true;
    }
    return nullptr;
  }

  std::unique_ptr<Feed> pieceOf(Frames frames, bool forTable) {
    CodecSpec encoder = layout_.encoder.value();
    encoder.pacing = CodecSpec::Pacing::kVariable;
    auto shape = shapeOf(*parameters);
    if (sideAlpha_) shape->format = AV_PIX_FMT_YUVA420P;
    if (forTable) frames = std::make_unique<OnOneClock>(std::move(frames), layout_);
    return encodedVideo(std::move(frames), encoder, {"", forTable}, job_, std::move(shape));
  }

  void beginPiece() {
    piece_ = pieceOf(decodedVideo(inTurn({span_}), job_, labels.rotation), carrier_->hasTable());
    if (carrier_->hasTable()) carrier_->begin(*piece_->parameters, true);
    piece_->onPacket = [this](AVPacket& packet) {
      av_packet_rescale_ts(&packet, piece_->timeBase, timeBase);
      if (carrier_->hasTable() && !carrier_->carry(packet, span_.media->source))
        throw Error(code::kEncodeFailed, "The encoder changed its parameter sets between the pieces of a cut");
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
  std::optional<ExtradataCarrier> carrier_;
  bool sideAlpha_ = false;
  Owned<AVPacket> next_;
  int64_t lastShown_ = -kNever, hiddenEnd_ = 0;

  Span span_;
  int64_t spanSteps_ = 0, entry_ = 0;
  bool entered_ = false, leadsIn_ = false, exactEnd_ = false, inMov_ = false, awaitsKeyframe_ = false;
  std::optional<StreamReader> reader_;
  std::deque<Owned<AVPacket>> read_;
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

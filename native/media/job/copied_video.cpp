#include <algorithm>

#include "input/track_reader.h"
#include "job/conform.h"
#include "job/copied.h"
#include "job/decoded.h"
#include "job/extradata_carrier.h"

namespace framereel {
namespace {

// An encoder notes its clock and its rate in its parameter sets. With these fixed, all encoded spans of a join share
// theirs.
class OnOneClock : public FrameStream {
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
  CopiedVideo(Spans spans, const Track& like, VideoLayout layout, const Carriers& carriers, const Job& job)
      : spans_(std::move(spans)),
        like_(like),
        layout_(std::move(layout)),
        job_(job),
        times_(layout_.rules, [this](AVPacket& packet) { onPacket(packet); }) {
    parameters = copyOf(*like.parameters);
    if (layout_.reorderDepth) parameters->video_delay = *layout_.reorderDepth;
    timeBase = layout_.timeBase;
    labels = {contentTags(like.metadata), like.rotation, layout_.rate};
    carrier_.emplace(*this, layout_, carriers,
                     [this] { return std::move(encodedLikeCopies(nullptr, true)->parameters); });
    nextSpan();
  }

  int64_t nextTime() override {
    while (!next_) {
      next_ = reader_ ? nextCopied() : encoding_ ? nextEncoded() : nullptr;
      if (!next_ && (waiting() || !nextSpan())) return kNever;
    }
    return toMicroseconds(next_->pts, timeBase);
  }

  bool waiting() const override { return reader_ && reader_->waiting(); }

  void step(int64_t) override {
    if (next_->flags & AV_PKT_FLAG_DISCARD && next_->pts > 0 && lastShown_ >= 0) {
      hidesTail = true;
      hiddenEnd_ = std::max(hiddenEnd_, next_->pts + layout_.rules.step);
    } else if (next_->pts >= lastShown_) {
      const int64_t usual = lastShown_ > -kNever && !layout_.rules.delay ? next_->pts - lastShown_ : layout_.rules.step;
      // In an MP4 with B-frames, a duration is the way to the next decoding time.
      const bool stated = next_->duration > 0 && (encoding_ || !layout_.rules.delay || !inMov_);
      lastShown_ = next_->pts;
      reached = toMicroseconds(lastShown_ + (stated ? next_->duration : std::max<int64_t>(1, usual)), timeBase);
    }
    steps++;
    if (!layout_.keepsDts) return times_.add(std::move(next_));
    // One that is missing comes out as the least of all.
    lastDts_ = next_->dts =
        std::max(lastDts_ + 1, next_->dts == AV_NOPTS_VALUE && steps == 1 ? next_->pts : next_->dts);
    next_->pts = std::max(next_->pts, next_->dts);
    onPacket(*std::exchange(next_, nullptr));
  }

  void finish(int64_t limit) override {
    // Where the limit stopped the copy, its last picture stays up to there.
    if (next_ && limit < kNever) reached = limit;
    reached = std::min(reached, limit);
    reader_.reset();
    times_.drain(std::max({lastShown_ + 1, hiddenEnd_, toTicks(reached, timeBase)}));
  }

 private:
  bool nextSpan() {
    if (reader_ || encoding_) {
      const int64_t end = encoding_ ? span_.end : std::min(span_.end, span_.source().end);
      // Otherwise the last frame's own duration says how far the span reached.
      const bool endIsKnown = end < kNever && (exactEnd_ || end == span_.source().end);
      if (spanSteps_ < steps && endIsKnown) reached = end - span_.start + span_.at;
    }
    reader_.reset();
    encoding_.reset();
    const auto span = spans_(reached);
    if (!span) return false;
    span_ = *span;
    spanSteps_ = steps;
    exactEnd_ = span_.encode || span_.measured;
    span_.encode ? beginEncoded() : beginCopy();
    return true;
  }

  void beginCopy() {
    reader_.emplace(span_.media, span_.track, span_.start + kRounding, &job_.mayOverfill);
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
    bool needed = !read_.empty();
    while (!needed) {
      auto packet = reader_->next();
      if (!packet) break;
      needed = !isPastEnd(*packet);
      if (needed && read_.empty()) return packet;
      exactEnd_ = true;
      if (!needed && read_.size() == lookahead) break;
      if (!needed) packet->flags |= AV_PKT_FLAG_DISCARD;
      read_.push_back(std::move(packet));
    }
    if (!needed) {
      read_.clear();
      return nullptr;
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
      if (packet->dts != AV_NOPTS_VALUE) packet->dts = span_.place(packet->dts, timeBase);
      // A video that starts after its audio, in a join, opens with its first picture.
      const bool opensSpan = steps == spanSteps_ && time == entry_;
      if (span_.measured && opensSpan && time > span_.start + kSnap) packet->pts = toTicks(span_.at, timeBase);
      packet->duration = av_rescale_q(packet->duration, track.timeBase, timeBase);
      // The frames after a damaged one refer to it.
      awaitsKeyframe_ = awaitsKeyframe_ && !isKeyframe(*packet);
      if (awaitsKeyframe_) continue;
      if (carrier_->carry(*packet, *span_.media->input)) return packet;
      span_.media->input->noteDamage();
      awaitsKeyframe_ = true;
    }
    return nullptr;
  }

  std::unique_ptr<Feed> encodedLikeCopies(Frames frames, bool forTable) {
    CodecSpec encoder = layout_.encoder.value();
    encoder.pacing = CodecSpec::Pacing::kVariable;
    auto shape = shapeOf(*parameters);
    if (like_.hasSideAlpha()) shape->format = AV_PIX_FMT_YUVA420P;
    if (forTable) frames = std::make_unique<OnOneClock>(std::move(frames), layout_);
    return encodedVideo(std::move(frames), encoder, {"", forTable}, job_, std::move(shape));
  }

  void beginEncoded() {
    encoding_ = encodedLikeCopies(decodedVideo(inTurn({span_}), job_, &like_), carrier_->hasTable());
    if (carrier_->hasTable()) carrier_->begin(*encoding_->parameters, true);
    encoding_->onPacket = [this](AVPacket& packet) {
      av_packet_rescale_ts(&packet, encoding_->timeBase, timeBase);
      if (carrier_->hasTable() && !carrier_->carry(packet, *span_.media->input))
        throw Error(code::kEncodeFailed, "The encoder changed its parameter sets between the spans of a cut");
      encoded_.push_back(takePacket(packet));
    };
    encodedEnded_ = false;
  }

  Owned<AVPacket> nextEncoded() {
    while (encoded_.empty() && !encodedEnded_) {
      encodedEnded_ = encoding_->nextTime() == kNever;
      encodedEnded_ ? encoding_->finish(kNever) : encoding_->step(kNever);
    }
    if (encoded_.empty()) return nullptr;
    auto packet = std::move(encoded_.front());
    encoded_.pop_front();
    return packet;
  }

  Spans spans_;
  const Track like_;
  const VideoLayout layout_;
  const Job& job_;
  FrameTimes times_;
  std::optional<ExtradataCarrier> carrier_;
  Owned<AVPacket> next_;
  int64_t lastShown_ = -kNever, lastDts_ = -kNever, hiddenEnd_ = 0;

  Span span_;
  int64_t spanSteps_ = 0, entry_ = 0;
  bool entered_ = false, leadsIn_ = false, exactEnd_ = false, inMov_ = false, awaitsKeyframe_ = false;
  std::optional<TrackReader> reader_;
  std::deque<Owned<AVPacket>> read_;
  std::unique_ptr<Feed> encoding_;
  std::deque<Owned<AVPacket>> encoded_;
  bool encodedEnded_ = false;
};

}  // namespace

std::unique_ptr<Feed> copiedVideo(Spans spans, const Track& like, VideoLayout layout, const Carriers& carriers,
                                  const Job& job) {
  layout.rules.mov = isMovFamily(carriers.format);
  layout.rules.live = job.live;
  return std::make_unique<CopiedVideo>(std::move(spans), like, std::move(layout), carriers, job);
}

}  // namespace framereel

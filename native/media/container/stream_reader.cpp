#include "container/stream_reader.h"

#include <algorithm>
#include <exception>

#include "container/idle_demuxers.h"

namespace framereel {
namespace {

// Audio decoders need a few packets to settle.
constexpr int64_t kAudioPreroll = 250000;
constexpr size_t kMaxBytesAhead = 32 << 20;

}  // namespace

StreamReader::StreamReader(std::shared_ptr<const Media> media, int track, int64_t from, const Cancelled& cancelled)
    : media_(std::move(media)), index_(track), cancelled_(cancelled) {
  if (this->track().type() != AVMEDIA_TYPE_VIDEO) from -= kAudioPreroll;
  if (from <= media_->origin) {
    open();
    return;
  }
  const int64_t ticks = toTicks(from, this->track().timeBase);
  if (const auto idle = idleDemuxers()) demuxer_ = idle->take(media_->source, index_, from);
  const bool reused = demuxer_ != nullptr;
  reused ? begin() : open();
  // Whole packets are counted from the first.
  const bool seeks = this->track().wholePackets == INT64_MAX && demuxer_->canSeek();
  if ((!seeks || demuxer_->seekTo(index_, ticks)) && skipTo(ticks)) return;
  if (!seeks && !reused) return;
  // The keyframe that is needed lies further back, or there is none.
  open();
  skipTo(ticks);
}

StreamReader::~StreamReader() {
  const auto idle = idleDemuxers();
  if (!idle || std::uncaught_exceptions()) return;
  try {
    idle->put(std::move(demuxer_), index_);
  } catch (const std::bad_alloc&) {
    // The next reader opens the source again.
  }
}

// A demuxer tells of new parameter sets only once, so where they change each reader needs a fresh one.
std::shared_ptr<IdleDemuxers> StreamReader::idleDemuxers() const {
  const bool plain = track().parameterSets.empty() && !track().mustEncode && track().wholePackets == INT64_MAX;
  return plain ? media_->source.state->idle.lock() : nullptr;
}

void StreamReader::open() {
  demuxer_ = std::make_unique<Demuxer>(media_->source, cancelled_);
  if (!demuxer_->isMov() && !demuxer_->isMatroska()) demuxer_->analyse();
  begin();
}

void StreamReader::begin() {
  const AVFormatContext& context = demuxer_->context();
  // Only formats with no header find more streams as they are read.
  if (index_ >= static_cast<int>(context.nb_streams) && !(context.ctx_flags & AVFMTCTX_NOHEADER))
    throw Error(code::kInputUnreadable, media_->source.label() + " changed while it was being read");
  for (unsigned i = 0; i < context.nb_streams; i++) {
    context.streams[i]->discard = static_cast<int>(i) == index_ ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
  }
  ahead_.clear();
  count_ = 0;
  started_ = ended_ = false;
}

Owned<AVPacket> StreamReader::read() {
  while (!ended_ && count_ < track().wholePackets) {
    AVPacket* packet = demuxer_->next();
    ended_ = !packet;
    if (ended_ && demuxer_->cut()) media_->noteCutShort();
    if (ended_ || packet->stream_index != index_) continue;
    count_++;
    started_ = started_ || isKeyframe(*packet) || track().type() != AVMEDIA_TYPE_VIDEO;
    if (started_) return takePacket(*packet);
  }
  return nullptr;
}

// Keeps the packets from the last keyframe at or before this time. False when there is none.
bool StreamReader::skipTo(int64_t ticks) {
  for (size_t bytes = 0; bytes < kMaxBytesAhead;) {
    auto packet = read();
    if (!packet) break;
    const bool past = packet->pts > ticks;
    if (!past && (isKeyframe(*packet) || track().type() != AVMEDIA_TYPE_VIDEO)) ahead_.clear(), bytes = 0;
    bytes += packet->size;
    ahead_.push_back(std::move(packet));
    if (past) break;
  }
  return !ahead_.empty() && ahead_.front()->pts <= ticks;
}

Owned<AVPacket> StreamReader::next() {
  if (ahead_.empty()) return read();
  auto packet = std::move(ahead_.front());
  ahead_.pop_front();
  return packet;
}

}  // namespace framereel

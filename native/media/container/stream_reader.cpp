#include "container/stream_reader.h"

#include <algorithm>

namespace framereel {
namespace {

// Audio decoders need a few packets to settle.
constexpr int64_t kAudioPreroll = 250000;
constexpr size_t kMaxBytesAhead = 32 << 20;

}  // namespace

StreamReader::StreamReader(std::shared_ptr<const Media> media, int track, int64_t from, const Cancelled& cancelled)
    : media_(std::move(media)), index_(track), cancelled_(cancelled) {
  open();
  const bool video = this->track().type() == AVMEDIA_TYPE_VIDEO;
  if (!video) from -= kAudioPreroll;
  if (from <= media_->origin) return;
  const int64_t ticks = toTicks(from, this->track().timeBase);
  // Where the index leads too far, the file is read from its start.
  const bool indexed = formatOf(media_->format).has(trait::kIndexed);
  if (indexed && av_seek_frame(&demuxer_->context(), index_, ticks, AVSEEK_FLAG_BACKWARD) >= 0 && skipTo(ticks)) return;
  if (indexed) open();
  skipTo(ticks);
}

void StreamReader::open() {
  demuxer_.emplace(media_->source, cancelled_);
  if (!demuxer_->isMov() && !demuxer_->isMatroska()) demuxer_->analyse();
  const AVFormatContext& context = demuxer_->context();
  // Only formats with no header find more streams as they are read.
  if (index_ >= static_cast<int>(context.nb_streams) && !(context.ctx_flags & AVFMTCTX_NOHEADER))
    throw Error(code::kInputUnreadable, media_->source.label() + " changed while it was being read");
  for (unsigned i = 0; i < context.nb_streams; i++) {
    if (static_cast<int>(i) != index_) context.streams[i]->discard = AVDISCARD_ALL;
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

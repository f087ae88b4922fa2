#include "recording/spool.h"

#include "core/error.h"
#include "input/demuxer.h"

namespace framereel {
namespace {

// Half a minute of constant change: a few seconds of encoding at the defaults.
constexpr int64_t kMaxFrames = 900, kMaxSpoolBytes = 256 << 20;

}  // namespace

bool Spool::full() const { return frames_ >= kMaxFrames || (muxer_ && muxer_->bytesWritten() >= kMaxSpoolBytes); }

bool Spool::takes(const Frame& frame) const {
  const bool storable = frame.header.kind == FrameKind::kPng || frame.header.kind == FrameKind::kJpeg;
  return storable && (!current_ || current_->header.kind == frame.header.kind) && !full();
}

bool Spool::show(const FramePtr& frame) {
  if (!muxer_) {
    auto parameters = own(avcodec_parameters_alloc());
    parameters->codec_type = AVMEDIA_TYPE_VIDEO;
    parameters->codec_id = frame->header.kind == FrameKind::kPng ? AV_CODEC_ID_PNG : AV_CODEC_ID_MJPEG;
    parameters->width = frame->header.size.width;
    parameters->height = frame->header.size.height;
    muxer_.emplace(OutputSpec{"matroska", plan_.spoolPath, {}, {}, {{"FRAMEREEL_SPOOL", plan_.spoolNote}}, {}, 0});
    muxer_->addStream(*parameters, av_inv_q(plan_.rate), {{}, {}, plan_.rate});
    muxer_->start();
  }
  current_ = frame;
  stored_ = false;
  frames_++;
  return true;
}

void Spool::holdUntil(int64_t end) {
  if (!current_ || end <= filled_) return;
  if (!std::exchange(stored_, true)) store(filled_);
  // A still page is stored again each second, so that a killed run keeps its length.
  if (end - 1 - lastStored_ >= av_q2d(plan_.rate)) store(end - 1);
  filled_ = end;
}

void Spool::store(int64_t slot) {
  // The packet borrows the frame's bytes for this one call.
  packet_->data = const_cast<uint8_t*>(current_->bytes.data());
  packet_->size = static_cast<int>(current_->length);
  packet_->pts = packet_->dts = lastStored_ = slot;
  packet_->duration = 1;
  packet_->flags = AV_PKT_FLAG_KEY;
  muxer_->write(*packet_, 0, av_inv_q(plan_.rate));
}

void Spool::flush() {
  if (muxer_) muxer_->flush();
}

bool Spool::close() {
  if (muxer_) muxer_->finish();
  return muxer_.has_value();
}

void replaySpool(const std::string& path, AVRational rate, FrameSink& sink) {
  Input spool({path});
  Demuxer input(spool);
  const auto pool = std::make_shared<FramePool>();
  FramePtr last;
  while (const AVPacket* packet = input.next()) {
    if (packet->stream_index != 0 || packet->pts == AV_NOPTS_VALUE) continue;
    const int64_t slot = av_rescale_q(packet->pts, input.context().streams[0]->time_base, av_inv_q(rate));
    const FrameHeader header = readImageHeader(packet->data, packet->size);
    sink.holdUntil(slot);
    if (!last || !last->equals(header, packet->data, packet->size)) {
      sink.show(last = pool->copy(header, packet->data, packet->size));
    }
    sink.holdUntil(av_sat_add64(slot, 1));
  }
}

}  // namespace framereel

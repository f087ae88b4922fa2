#include "bitstream/presentation_order.h"

#include <algorithm>

#include "core/error.h"

namespace framereel {

PresentationOrder::PresentationOrder(const AVCodecParameters& video)
    : context_(own(avcodec_alloc_context3(nullptr))), parser_(own(av_parser_init(video.codec_id))) {
  check(avcodec_parameters_to_context(context_.get(), &video), code::kInternal, "Cannot set up a parser");
  parser_->flags |= PARSER_FLAG_COMPLETE_FRAMES;
}

void PresentationOrder::add(Owned<AVPacket> packet) {
  uint8_t* parsed = nullptr;
  int size = 0;
  check(av_parser_parse2(parser_.get(), context_.get(), &parsed, &size, packet->data, packet->size, 0, 0, 0),
        code::kInputUnreadable, "Cannot parse a frame");
  const int order = parser_->output_picture_number;
  // The count starts again at a keyframe that nothing reaches past.
  if (isKeyframe(*packet) && !entries_.empty() && order <= entries_.back().order.second) sequence_++;
  const int64_t time = packet->pts;
  entries_.push_back({std::move(packet), time, {sequence_, order}});
}

Owned<AVPacket> PresentationOrder::take() {
  if (next_ == entries_.size()) return nullptr;
  Entry& entry = entries_[next_];
  size_t place = 0;
  for (size_t i = 0; i < entries_.size(); i++)
    place += entries_[i].order < entry.order || (entries_[i].order == entry.order && i < next_);
  auto packet = std::move(entry.packet);
  packet->pts = entries_[place].time;
  packet->dts = AV_NOPTS_VALUE;
  if (++next_ > kWindow) {
    entries_.pop_front();
    next_--;
  }
  return packet;
}

}  // namespace framereel

#include "bitstream/packet_filter.h"

#include "core/error.h"
#include "core/log.h"

namespace framereel {

PacketFilter::PacketFilter(const std::string& description, const AVCodecParameters& stream, AVRational timeBase,
                           PacketHandler onPacket)
    : failure_("Cannot apply the bitstream filter " + inQuotes(description)), onPacket_(std::move(onPacket)) {
  takeLibavLog();
  AVBSFContext* parsed = nullptr;
  const int status = av_bsf_list_parse_str(description.c_str(), &parsed);
  context_.reset(parsed);
  check(status, status == AVERROR_BSF_NOT_FOUND ? code::kNotInBuild : code::kInvalidOption, failure_);
  check(avcodec_parameters_copy(context_->par_in, &stream), code::kInternal, failure_);
  context_->time_base_in = timeBase;
  check(av_bsf_init(context_.get()), code::kInvalidOption, failure_);
}

void PacketFilter::send(AVPacket* packet) {
  check(av_bsf_send_packet(context_.get(), packet), code::kInputUnreadable, failure_);
  const auto filtered = own(av_packet_alloc());
  int status;
  while ((status = av_bsf_receive_packet(context_.get(), filtered.get())) >= 0) {
    av_packet_rescale_ts(filtered.get(), context_->time_base_out, context_->time_base_in);
    onPacket_(*filtered);
    av_packet_unref(filtered.get());
  }
  if (status != AVERROR(EAGAIN) && status != AVERROR_EOF) check(status, code::kInputUnreadable, failure_);
}

}  // namespace framereel

#pragma once

#include "core/av.h"

namespace framereel {

// A chain of libavcodec's bitstream filters, as the option bsf spells it.
class PacketFilter {
 public:
  PacketFilter(const std::string& description, const AVCodecParameters& stream, AVRational timeBase,
               PacketHandler onPacket);

  const AVCodecParameters& parameters() const { return *context_->par_out; }
  // Null drains it.
  void send(AVPacket* packet);

 private:
  std::string failure_;
  PacketHandler onPacket_;
  Owned<AVBSFContext> context_;
};

}  // namespace framereel

#pragma once

#include "job/copied.h"

namespace framereel {

// Gets a copied video's extradata to its decoder where the first span's does not do: all in one table for an MP4,
// and with each keyframe elsewhere.
class ExtradataCarrier {
 public:
  // Sets the feed's extradata and codec tag. `ofEncoded` gives the parameters of the spans that are encoded.
  ExtradataCarrier(Feed& feed, const VideoLayout& layout, const Carriers& carriers,
                   const std::function<Owned<AVCodecParameters>()>& ofEncoded);

  // Whether encoded spans are to leave their parameter sets to the table.
  bool hasTable() const { return table_.has_value(); }
  // Before the packets of each span. Its parameters must outlive them.
  void begin(const AVCodecParameters& video, bool surveyed);
  // False for a damaged packet. Throws ParametersChanged.
  bool carry(AVPacket& packet, const Input& input);

 private:
  bool merge(const VideoLayout& layout, const std::function<Owned<AVCodecParameters>()>& ofEncoded, AVCodecID codec);

  const bool mayRestart_;
  bool standalone_ = false, repeatsExtradata_ = false, watching_ = false;
  std::optional<ParameterSetTable> table_;
  const AVCodecParameters* video_ = nullptr;
  std::optional<NalPacking> packing_;
  std::optional<ParameterSets> sets_;
};

}  // namespace framereel

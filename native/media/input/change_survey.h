#pragma once

#include "audio/packets.h"
#include "input/media.h"

namespace framereel {

// Notes in a track how its parameters change from packet to packet.
class ChangeSurvey {
 public:
  explicit ChangeSurvey(Track& track);
  void add(const AVPacket& packet);

 private:
  bool hasOtherSize(const std::vector<h264::Nal>& keyframe);

  Track& track_;
  AudioChanges audio_;
  std::optional<NalPacking> packing_;
  std::optional<ParameterSets> sets_;
};

}  // namespace framereel

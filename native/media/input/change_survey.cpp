#include "input/change_survey.h"

#include <algorithm>

namespace framereel {

ChangeSurvey::ChangeSurvey(Track& track) : track_(track), audio_(*track.parameters) {
  if (hasNalUnits(track.codec())) {
    packing_.emplace(*track.parameters);
    sets_.emplace(*track.parameters);
  }
}

void ChangeSurvey::add(const AVPacket& packet) {
  constexpr size_t kMaxStates = 256;
  if (track_.type() == AVMEDIA_TYPE_AUDIO && audio_.beginAt(packet)) track_.mustEncode = true;
  auto& states = track_.parameterSets;
  if (!packing_ || states.size() > kMaxStates) return;
  const auto nals = packing_->split(packet.data, packet.size);
  if (!sets_->update(nals)) return;
  if (std::find(states.begin(), states.end(), *sets_) == states.end()) states.push_back(*sets_);
  if (states.size() > kMaxStates || (isKeyframe(packet) && hasOtherSize(nals))) track_.mustEncode = true;
}

bool ChangeSurvey::hasOtherSize(const std::vector<h264::Nal>& nals) {
  const Bytes bytes = packing_->standalone(nals, true);
  const auto keyframe = own(av_packet_alloc());
  fillPacket(*keyframe, bytes.data(), bytes.size());
  const auto parsed = own(avcodec_parameters_alloc());
  parsed->codec_type = AVMEDIA_TYPE_VIDEO;
  parsed->codec_id = track_.codec();
  parseKeyframe(*parsed, *keyframe);
  const AVCodecParameters& stated = *track_.parameters;
  return parsed->width > 0 && Size{parsed->width, parsed->height} != Size{stated.width, stated.height};
}

}  // namespace framereel

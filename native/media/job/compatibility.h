// Whether one input can follow another by copying.
#pragma once

#include "input/summary.h"

namespace framereel {

bool sameExtradata(const Track& a, const Track& b);

// Each names the first difference, as in "its size is …", or is empty when there is none.
std::string videoDifference(const Summary& first, const Summary& next);
std::string audioDifference(const AVCodecParameters& first, const Input& firstInput, const AVCodecParameters& next);

[[noreturn]] void refuseToJoin(const Input& input, const std::string& difference);

}  // namespace framereel

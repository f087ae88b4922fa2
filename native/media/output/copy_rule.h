// Whether a stream may go into an output as it is. mux, concat and PacketWriter all ask here.
#pragma once

#include "input/media.h"
#include "output/muxer.h"

namespace framereel {

enum class Copy {
  kFine,
  // The format holds it, but its usual players would not play it. It is copied only where that is asked for.
  kUnusual,
  kImpossible,
};

Copy judgeCopy(const OutputSpec& output, const Track& track);

}  // namespace framereel

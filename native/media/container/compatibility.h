#pragma once

#include "container/summary.h"

namespace framereel {

bool sameHeaders(const Track& a, const Track& b);

// Throws INCOMPATIBLE_INPUTS, naming the file and the difference, unless `next` can follow `first` by copying.
// H.264 whose headers differ can, when the headers travel with the frames.
void checkJoinable(const Summary& first, const Summary& next);

}  // namespace framereel

// Tells the picture of a browser's empty page from one that has been painted.
#pragma once

#include "image/frame.h"

namespace framereel {

// Whether the three levels at `pixel` are those of about:blank, in the light or the dark colour scheme.
bool isEmptyColour(const uint8_t* pixel, int tolerance = 0);

// Throws DAMAGED_FRAME.
bool isBlank(const Frame& image);

}  // namespace framereel

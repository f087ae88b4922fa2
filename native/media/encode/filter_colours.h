// What a parsed filter graph says about the colours that it puts out.
#pragma once

#include "core/av.h"

namespace framereel {

// The encoder options (colorspace, color_range, color_primaries, color_trc) that the filters ask for, last word last.
Options coloursAskedBy(const AVFilterGraph& graph);
bool asksForAlpha(const AVFilterGraph& graph);

// Makes every frame's matrix and range labels true. Call it once all is linked, before the graph is configured.
// setparams changes labels and no pixels, so it is heeded only when `trustRelabelling`.
void keepLabelsTrue(AVFilterGraph& graph, bool trustRelabelling);

}  // namespace framereel

#pragma once

#include "core/codecs.h"
#include "job/graph.h"

namespace framereel {

// Makes every frame like `shape`, whatever it is like and however often that changes. A picture of another size
// keeps its proportions between black bars.
Frames conform(Frames source, Owned<AVFrame> shape, const GraphSettings& settings = {});
// Like the first, as a filter needs them.
Frames steady(Frames source);

// With HDR made ordinary video, and all else as it is.
Frames toneMapped(Frames source, int threads);

// A frame with no data that is like this one.
Owned<AVFrame> shapeOf(const AVFrame& frame);
Owned<AVFrame> shapeOf(const AVCodecParameters& video);
}  // namespace framereel

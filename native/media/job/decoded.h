// Spans of tracks, decoded and put on the output's clock. The frames' shape may change on the way.
#pragma once

#include "job/frame_source.h"
#include "job/job.h"

namespace framereel {

// Each picture has its duration, and stands upright unless `turnBack` gives the display matrix to undo.
Frames decodedVideo(Spans spans, const Job& job, const Bytes& turnBack = {});
// The audio starts at time zero and has no holes: silence stands wherever the spans have nothing.
Frames decodedAudio(Spans spans, const Job& job);

// A time base that holds the track's times exactly, and offsets nearly so.
AVRational fineTimeBase(AVRational timeBase);

}  // namespace framereel

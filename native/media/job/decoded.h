// Spans of tracks, decoded and put on the output's clock. The frames' shape may change on the way.
#pragma once

#include "job/frame_stream.h"
#include "job/job.h"

namespace framereel {

// Each picture has its duration. It is cropped and turned as players show it, or else as `storedLike` stores its own.
Frames decodedVideo(Spans spans, const Job& job, const Track* storedLike = nullptr);
// The audio starts at time zero and has no holes: silence stands wherever the spans have nothing.
Frames decodedAudio(Spans spans, const Job& job);

// A time base that holds the track's times exactly, and offsets nearly so.
AVRational fineTimeBase(AVRational timeBase);

}  // namespace framereel

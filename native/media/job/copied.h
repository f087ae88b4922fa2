// Feeds that copy packets.
#pragma once

#include "container/frame_times.h"
#include "job/encoded.h"

namespace framereel {

struct VideoLayout {
  AVRational timeBase{1, 1}, rate{0, 1};
  FrameTimes::Rules rules;
  // The spans' codec headers differ, so each key frame carries its own.
  bool headersInBand = false;
  // For the spans that must be encoded.
  CodecSpec encoder = {};
};

// `like` is the track that the output is described by.
std::unique_ptr<Feed> copiedVideo(Spans spans, const Track& like, VideoLayout layout, const Destination& destination,
                                  const Job& job);
std::unique_ptr<Feed> copiedSound(Spans spans, const Span& like, const Destination& destination, const Job& job);
// Null when the format has no text track.
std::unique_ptr<Feed> captionFeed(std::vector<Cue> captions, const std::string& format,
                                  AVCodecID codec = AV_CODEC_ID_NONE);

// The track's parameters as its copy will have them.
Owned<AVCodecParameters> soundParameters(const Span& span, const Job& job);

}  // namespace framereel

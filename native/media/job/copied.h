// Feeds that copy packets.
#pragma once

#include "container/frame_times.h"
#include "job/encoded.h"

namespace framereel {

struct VideoLayout {
  AVRational timeBase{1, 1}, rate{0, 1};
  FrameTimes::Rules rules;
  // The spans' parameter sets differ, so each keyframe carries its own.
  bool parameterSetsInBand = false;
  // For the spans that must be encoded.
  CodecSpec encoder = {};
};

// `like` is the track that the output is described by.
std::unique_ptr<Feed> copiedVideo(Spans spans, const Track& like, VideoLayout layout, const Destination& destination,
                                  const Job& job);
std::unique_ptr<Feed> copiedAudio(Spans spans, const Span& like, const Destination& destination, const Job& job);
// Null when the format has no text track.
std::unique_ptr<Feed> subtitleFeed(std::vector<Cue> subtitles, const std::string& format,
                                   AVCodecID codec = AV_CODEC_ID_NONE);

// The track's parameters as its copy will have them.
Owned<AVCodecParameters> audioParameters(const Span& span, const Job& job);

}  // namespace framereel

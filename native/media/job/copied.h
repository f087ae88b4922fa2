// Feeds that copy packets.
#pragma once

#include "bitstream/frame_times.h"
#include "job/encoded.h"

namespace framereel {

struct VideoLayout {
  AVRational timeBase{1, 1}, rate{0, 1};
  FrameTimes::Rules rules;
  // The spans' extradata differs, so the first one's does not describe the output.
  bool extradataVaries = false;
  // With H.264 and HEVC, all that the copied spans bring.
  std::vector<ParameterSets> parameterSets = {};
  // For the spans that must be encoded, if there are any.
  std::optional<CodecSpec> encoder = {};
  // Nothing follows the span, so frames past its end may stay for those that refer to them.
  bool keepsReferences = false;
  // A live source's decoding times go on as they are, since working them out holds packets back.
  bool keepsDts = false;
  // Where it was measured.
  std::optional<int> reorderDepth = {};
};

// `like` is the track that the output is described by.
std::unique_ptr<Feed> copiedVideo(Spans spans, const Track& like, VideoLayout layout, const Carriers& carriers,
                                  const Job& job);
std::unique_ptr<Feed> copiedAudio(Spans spans, const Track& like, const Carriers& carriers, const Job& job);
// `added` cues join those of the spans. Those in the codec of `like` keep its styles.
std::unique_ptr<Feed> subtitleFeed(Spans spans, std::vector<Cue> added, AVCodecID codec, const Track* like);
std::unique_ptr<Feed> coverFeed(const Track& track);
std::unique_ptr<Feed> attachmentFeed(const Track& track);

// The track's parameters as its copy will have them.
Owned<AVCodecParameters> audioParameters(const Track& track);

}  // namespace framereel

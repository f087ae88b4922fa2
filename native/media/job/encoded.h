// Feeds that encode.
#pragma once

#include "encode/stream_encoder.h"
#include "job/feed.h"
#include "job/frame_stream.h"

namespace framereel {

// What a feed must know of the outputs that carry it.
struct Carriers {
  std::string format;
  bool globalHeader = false;
  // One of them is an MP4 or the like, whose codec tag says where the parameter sets are.
  bool sampleEntries = false;
  // None is a stream, so the job can begin again.
  bool canRestart = false;
};

// Adds a warning if the track is transparent and what the feed makes of it is not.
void noteLostAlpha(const Track& track, const Media& media, const Feed& feed, const Carriers& carriers,
                   Options& warnings);

// What pictures like `source` become for this encoder, which it also tells. What its options ask for is done to them.
Owned<AVFrame> chooseShape(StreamEncoder& encoder, const CodecSpec& spec, const AVFrame& source,
                           const std::string& container);

// With `shape`, the pictures are fitted to it. Otherwise they stay as they are where players and the encoder allow.
std::unique_ptr<Feed> encodedVideo(Frames source, const CodecSpec& spec, const Carriers& carriers, const Job& job,
                                   Owned<AVFrame> shape = {});

// `priming` puts silence before time zero, so that the first packets come at once.
std::unique_ptr<Feed> encodedAudio(Frames source, const CodecSpec& spec, const Carriers& carriers, const Job& job,
                                   bool priming = false);

}  // namespace framereel

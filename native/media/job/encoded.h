// Feeds that encode.
#pragma once

#include "encode/stream_encoder.h"
#include "job/feed.h"
#include "job/frame_source.h"

namespace framereel {

// What a feed must know of the files that it goes into.
struct Destination {
  std::string format;
  bool globalHeader = false;
};

// With `shape`, the pictures are fitted to it. Otherwise they stay as they are where players and the encoder allow.
std::unique_ptr<Feed> encodedVideo(Frames source, const CodecSpec& spec, const Destination& destination, const Job& job,
                                   Owned<AVFrame> shape = {});

// `priming` puts silence before time zero, so that the first packets come at once.
std::unique_ptr<Feed> encodedAudio(Frames source, const CodecSpec& spec, const Destination& destination, const Job& job,
                                   bool priming = false);

}  // namespace framereel

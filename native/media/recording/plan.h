// Everything a recording is told when it opens. lib/options makes it from the user's options.
#pragma once

#include "encode/encoder.h"
#include "job/spec.h"
#include "output/muxer.h"
#include "recording/packet_facts.h"

namespace framereel {

struct AudioPlan {
  // Without a source, the caller writes samples of this rate and these channels.
  std::optional<Source> source;
  TrackUse use;
  int sampleRate = 0, channels = 0;
  // With no name, the source's packets are copied.
  CodecSpec encoder;
  std::string filter;
  Options metadata;
  // The video ends with the source.
  bool shortest = false;
  // In microseconds: what the filter cuts off for ss, and how far samples may lag the pictures before silence
  // takes their place.
  int64_t skipped = 0, maxLag = kNever;
};

struct Plan {
  AVRational rate{30, 1};
  // No rate was asked for, so a filter's own may stand.
  bool rateIsDefault = true;
  bool variableRate = false;

  // What frames are fitted to. Empty: the first frame's.
  Size size;
  Fit fit = Fit::kContain;
  // ffmpeg's `s`. Empty: no stretching.
  Size stretchTo;
  AVRational displayAspect{0, 1};
  std::string filter, scalerFlags = "bicubic";

  EncoderSpec encoder;
  std::vector<double> keyframeSeconds;
  std::string keyframeExpression;

  std::optional<AudioPlan> audio;
  // With `packets`, the caller writes those, and no video is encoded.
  bool packets = false;
  std::optional<PacketStream> videoPackets, audioPackets;
  bool takesPackets() const { return packets; }

  // ffmpeg's ss, t, frames and fs; negative for no limit.
  double skipSeconds = 0, maxSeconds = -1;
  int64_t maxFrames = -1, maxBytes = -1;

  // The finished file's format and options, with the path that it has while it is recorded.
  OutputSpec output;
  // Where a complete file is moved. Empty when the output is written in place, as streams and playlists are.
  std::string target;
  // When set, the output is recorded in fragments and copied through this path on its way to the target.
  std::string finishingPath;

  // A live recording drops frames rather than fall behind.
  bool live = false;
  // When set, frames are stored here as they came, until they are known to be wanted.
  std::string spoolPath, spoolNote;
};

}  // namespace framereel

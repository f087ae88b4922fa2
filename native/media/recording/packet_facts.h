// What encoded packets say of themselves, from their headers alone.
#pragma once

#include "core/av.h"

namespace framereel {

// One stream of packets, as its writer describes it. What is zero or empty must come from the packets.
struct PacketStream {
  AVCodecID codec = AV_CODEC_ID_NONE;
  Size size;
  int sampleRate = 0, channels = 0;
  Bytes description;
  // What WebCodecs says beside the packets.
  AVColorPrimaries primaries = AVCOL_PRI_UNSPECIFIED;
  AVColorTransferCharacteristic transfer = AVCOL_TRC_UNSPECIFIED;
  AVColorSpace matrix = AVCOL_SPC_UNSPECIFIED;
  AVColorRange range = AVCOL_RANGE_UNSPECIFIED;
  AVRational displayAspect{0, 1};
  int rotation = 0;
};

struct PacketFacts {
  // False for a packet that holds only headers.
  bool picture = true;
  bool key = false;
  // It holds further slices of the picture before it.
  bool continues = false;
};

// Throws INVALID_PACKET for bytes that are not of the stream's codec.
PacketFacts factsOf(const PacketStream& stream, const uint8_t* data, size_t size);

// From the first keyframe, which is in Annex B if it is H.264 or HEVC.
Owned<AVCodecParameters> videoParametersOf(const PacketStream& stream, const AVPacket& key);
// Null when it takes a packet to tell, and there is none.
Owned<AVCodecParameters> audioParametersOf(const PacketStream& stream, const Bytes* first);

}  // namespace framereel

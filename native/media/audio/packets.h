// What encoded audio says of itself, without decoding it.
#pragma once

#include <optional>

#include "core/av.h"

namespace framereel {

constexpr int kOpusRate = 48000;

// AAC's header as a stream carries it before each frame.
struct Adts {
  size_t headerBytes, frameBytes;
  int sampleRate, channels;
  // The same facts as MP4 and Matroska store them.
  Bytes config;
};

std::optional<Adts> readAdts(const uint8_t* data, size_t size);

// What a frame of ADTS, MPEG audio or AC-3 says of itself. These may change from one frame to the next.
struct AudioHeader {
  int sampleRate, samples;
  // Differs between frames that one stream's parameters cannot both describe.
  uint32_t configuration;
  // Of MPEG audio only.
  int frameBytes = 0;
};
std::optional<AudioHeader> readAudioHeader(AVCodecID codec, const uint8_t* data, size_t size);

// Notices where an audio stream goes on with another rate, other channels or other extradata.
class AudioChanges {
 public:
  explicit AudioChanges(const AVCodecParameters& audio) : audio_(audio) {}
  bool beginAt(const AVPacket& packet);

 private:
  const AVCodecParameters& audio_;
  std::optional<uint32_t> configuration_;
};

// Of AAC-LC. Empty for a rate or a number of channels that AAC does not have.
Bytes aacConfig(int sampleRate, int channels);

// What the core decoder of an AAC stream works with: half the rate, and maybe one channel, for HE-AAC.
struct AacCore {
  int sampleRate, channels, frameSamples;
};
std::optional<AacCore> readAacConfig(const uint8_t* config, size_t size);

// An Opus stream's identification header, for one or two channels.
Bytes opusHeader(int channels);
int opusPreSkip(const AVCodecParameters& opus);

// How many samples a player gets from the packet, whatever its timestamps say. 0 when only decoding can tell.
int64_t samplesIn(const AVCodecParameters& audio, const AVPacket& packet);

// Samples at the packet's end that are only padding. Setting them also clears those to be skipped at its start,
// unless `keepStart`.
int64_t paddingOf(const AVPacket& packet);
void setPadding(AVPacket& packet, int64_t samples, bool keepStart);
// Ends the packet, whose times count samples, at `end`.
void trimEnd(const AVCodecParameters& audio, AVPacket& packet, int64_t end);

}  // namespace framereel

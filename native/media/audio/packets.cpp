#include "audio/packets.h"

extern "C" {
#include <libavutil/intreadwrite.h>
}

#include <algorithm>
#include <cstring>

namespace framereel {
namespace {

// ISO/IEC 14496-3, 1.6.
constexpr int kAacRates[] = {96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350};
constexpr int kAacRateCount = sizeof kAacRates / sizeof *kAacRates;
constexpr int kLowComplexity = 2, kHighEfficiency = 5, kParametricStereo = 29;
// What libopus needs at its usual settings.
constexpr int kUsualPreSkip = 312;

int channelsOf(int layout) { return layout == 7 ? 8 : layout; }

Bytes configOf(int objectType, int rateIndex, int layout) {
  const int bits = objectType << 11 | rateIndex << 7 | layout << 3;
  return {static_cast<uint8_t>(bits >> 8), static_cast<uint8_t>(bits)};
}

// RFC 6716, 3.1.
int64_t opusSamples(const uint8_t* data, int size) {
  if (size < 1) return 0;
  const int config = data[0] >> 3, code = data[0] & 3;
  const int silk[] = {480, 960, 1920, 2880};
  const int frame = config < 12 ? silk[config & 3] : config < 16 ? 480 << (config & 1) : 120 << (config & 3);
  return frame * (code == 0 ? 1 : code < 3 ? 2 : size > 1 ? data[1] & 0x3f : 0);
}

// ISO/IEC 11172-3, 2.4.2.3, and its extension to lower rates.
std::optional<AudioHeader> readMpegHeader(const uint8_t* data) {
  constexpr int kRates[] = {44100, 48000, 32000};
  constexpr int kLayer3[] = {0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320};
  constexpr int kLayer2[] = {0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384};
  constexpr int kAtLowRates[] = {0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160};
  const int version = data[1] >> 3 & 3, layer = 4 - (data[1] >> 1 & 3), bitRate = data[2] >> 4, rate = data[2] >> 2 & 3;
  if (data[0] != 0xff || data[1] < 0xe0) return std::nullopt;
  if (version == 1 || layer == 1 || layer == 4 || bitRate == 15 || rate == 3) return std::nullopt;
  const int halvings = version == 3 ? 0 : version == 2 ? 1 : 2;
  const int sampleRate = kRates[rate] >> halvings, samples = layer == 3 && halvings ? 576 : 1152;
  const int kilobits = (halvings ? kAtLowRates : layer == 3 ? kLayer3 : kLayer2)[bitRate];
  const bool mono = data[3] >> 6 == 3;
  return AudioHeader{sampleRate, samples, static_cast<uint32_t>(sampleRate << 3 | layer << 1 | mono),
                     samples * 125 * kilobits / sampleRate + (data[2] >> 1 & 1)};
}

// ATSC A/52, 5.3.
std::optional<AudioHeader> readAc3Header(const uint8_t* data) {
  constexpr int kRates[] = {48000, 44100, 32000};
  const int rate = data[4] >> 6, version = data[5] >> 3, mode = data[6] >> 5;
  if (AV_RB16(data) != 0x0b77 || rate == 3) return std::nullopt;
  // E-AC-3 has its rate, its number of blocks and its channels in one byte (annex E).
  constexpr int kBlocks[] = {1, 2, 3, 6};
  if (version > 10) return AudioHeader{kRates[rate], 256 * kBlocks[data[4] >> 4 & 3], 0x100u | (data[4] & 0xcf)};
  if (version > 8) return std::nullopt;
  const int mixFields = ((mode & 1) && mode != 1) + (mode >= 4) + (mode == 2);
  const int lfe = AV_RB16(data + 6) >> (12 - 2 * mixFields) & 1;
  return AudioHeader{kRates[rate], 1536, static_cast<uint32_t>(rate << 4 | mode << 1 | lfe)};
}

}  // namespace

std::optional<AudioHeader> readAudioHeader(AVCodecID codec, const uint8_t* data, size_t size) {
  if (size < 8) return std::nullopt;
  if (codec == AV_CODEC_ID_MP3 || codec == AV_CODEC_ID_MP2) return readMpegHeader(data);
  if (codec == AV_CODEC_ID_AC3 || codec == AV_CODEC_ID_EAC3) return readAc3Header(data);
  const int rateIndex = data[2] >> 2 & 15;
  if (codec != AV_CODEC_ID_AAC || (AV_RB16(data) & 0xfff6) != 0xfff0 || rateIndex >= kAacRateCount) return std::nullopt;
  // The profile, the rate and the channels.
  return AudioHeader{kAacRates[rateIndex], 1024 * ((data[6] & 3) + 1), AV_RB16(data + 2) & 0xfdc0u};
}

bool AudioChanges::beginAt(const AVPacket& packet) {
  size_t size = 0;
  if (const uint8_t* extradata = av_packet_get_side_data(&packet, AV_PKT_DATA_NEW_EXTRADATA, &size))
    return !std::equal(extradata, extradata + size, audio_.extradata, audio_.extradata + audio_.extradata_size);
  // Each link of a chained Ogg file brings its own codebooks.
  if (audio_.codec_id == AV_CODEC_ID_VORBIS) return packet.size > 7 && !memcmp(packet.data, "\1vorbis", 7);
  const auto header = readAudioHeader(audio_.codec_id, packet.data, packet.size);
  if (header && !configuration_) configuration_ = header->configuration;
  return header && header->configuration != configuration_;
}

std::optional<Adts> readAdts(const uint8_t* data, size_t size) {
  if (size < 7 || data[0] != 0xff || (data[1] & 0xf6) != 0xf0) return std::nullopt;
  const int rateIndex = data[2] >> 2 & 15, layout = (data[2] & 1) << 2 | data[3] >> 6;
  const size_t headerBytes = data[1] & 1 ? 7 : 9, frameBytes = (data[3] & 3) << 11 | data[4] << 3 | data[5] >> 5;
  if (rateIndex >= kAacRateCount || !layout || frameBytes <= headerBytes || frameBytes > size) return std::nullopt;
  return Adts{headerBytes, frameBytes, kAacRates[rateIndex], channelsOf(layout),
              configOf((data[2] >> 6) + 1, rateIndex, layout)};
}

Bytes aacConfig(int sampleRate, int channels) {
  const auto rateIndex = static_cast<int>(std::find(kAacRates, kAacRates + kAacRateCount, sampleRate) - kAacRates);
  if (rateIndex == kAacRateCount || channels < 1 || channels == 7 || channels > 8) return {};
  return configOf(kLowComplexity, rateIndex, std::min(channels, 7));
}

std::optional<AacCore> readAacConfig(const uint8_t* config, size_t size) {
  if (size < 2) return std::nullopt;
  const int type = config[0] >> 3, rateIndex = (config[0] & 7) << 1 | config[1] >> 7, layout = config[1] >> 3 & 15;
  const bool known = type <= kLowComplexity || type == kHighEfficiency || type == kParametricStereo;
  if (!known || rateIndex >= kAacRateCount || layout > 7) return std::nullopt;
  return AacCore{kAacRates[rateIndex], channelsOf(layout), type <= kLowComplexity && config[1] & 4 ? 960 : 1024};
}

Bytes opusHeader(int channels) {
  Bytes header{'O', 'p', 'u', 's', 'H', 'e', 'a', 'd', 1, static_cast<uint8_t>(channels), 0, 0, 0, 0, 0, 0, 0, 0, 0};
  AV_WL16(&header[10], kUsualPreSkip);
  AV_WL32(&header[12], kOpusRate);
  return header;
}

int opusPreSkip(const AVCodecParameters& opus) { return opus.extradata_size >= 12 ? AV_RL16(opus.extradata + 10) : 0; }

int64_t samplesIn(const AVCodecParameters& audio, const AVPacket& packet) {
  switch (audio.codec_id) {
    case AV_CODEC_ID_OPUS:
      return opusSamples(packet.data, packet.size);
    case AV_CODEC_ID_AAC: {
      const auto core = readAacConfig(audio.extradata, audio.extradata_size);
      return core ? av_rescale(core->frameSamples, audio.sample_rate, core->sampleRate) : 0;
    }
    case AV_CODEC_ID_MP3:
      return audio.sample_rate <= 24000 ? 576 : 1152;
    case AV_CODEC_ID_MP2:
      return 1152;
    case AV_CODEC_ID_ALAC: {
      if (audio.extradata_size < 16 || packet.size < 8) return 0;
      // A frame states its length only where that is not the usual one.
      const bool stated = packet.data[2] & 0x10;
      return std::min<int64_t>(stated ? AV_RB64(packet.data) >> 9 & UINT32_MAX : AV_RB32(audio.extradata + 12),
                               1 << 20);
    }
    case AV_CODEC_ID_AC3:
      return 1536;
    default: {
      const int64_t bits = int64_t{av_get_exact_bits_per_sample(audio.codec_id)} * audio.ch_layout.nb_channels;
      return bits > 0 ? packet.size * int64_t{8} / bits : 0;
    }
  }
}

int64_t paddingOf(const AVPacket& packet) {
  size_t size = 0;
  const uint8_t* skip = av_packet_get_side_data(&packet, AV_PKT_DATA_SKIP_SAMPLES, &size);
  return skip && size >= 8 ? AV_RL32(skip + 4) : 0;
}

void setPadding(AVPacket& packet, int64_t samples, bool keepStart) {
  constexpr size_t kBytes = 10;
  size_t size = 0;
  uint8_t* skip = av_packet_get_side_data(&packet, AV_PKT_DATA_SKIP_SAMPLES, &size);
  if (!skip || size < kBytes) {
    if (!samples) return;
    skip = allocated(av_packet_new_side_data(&packet, AV_PKT_DATA_SKIP_SAMPLES, kBytes));
    keepStart = false;
  }
  if (!keepStart) memset(skip, 0, kBytes);
  AV_WL32(skip + 4, static_cast<uint32_t>(samples));
}

void trimEnd(const AVCodecParameters& audio, AVPacket& packet, int64_t end) {
  const int64_t kept = end - packet.pts;
  if (kept >= packet.duration || kept <= 0) return;
  if (const int64_t bits = int64_t{av_get_exact_bits_per_sample(audio.codec_id)} * audio.ch_layout.nb_channels) {
    av_shrink_packet(&packet, static_cast<int>(kept * bits / 8));
  } else {
    setPadding(packet, std::max(samplesIn(audio, packet), packet.duration) - kept, true);
  }
  packet.duration = kept;
}

}  // namespace framereel

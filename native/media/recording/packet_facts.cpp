#include "recording/packet_facts.h"

#include <algorithm>
#include <cstring>

#include "audio/packets.h"
#include "bitstream/nal.h"
#include "core/error.h"
#include "image/frame.h"

namespace framereel {
namespace {

[[noreturn]] void refusePacket(const PacketStream& stream, const std::string& reason) {
  throw Error(code::kInvalidPacket, std::string("The packet is not ") + avcodec_get_name(stream.codec) + ": " + reason);
}

PacketFacts factsOfNalUnits(const PacketStream& stream, const uint8_t* data, size_t size) {
  const NalPacking packing(stream.codec, stream.description.data(), stream.description.size());
  const auto nals = packing.split(data, size);
  const auto any = [&](auto test) { return std::any_of(nals.begin(), nals.end(), test); };
  if (nals.empty() || any([](h264::Nal nal) { return nal.data[0] & 0x80; }))
    refusePacket(stream, "it has neither start codes nor lengths that add up");
  const auto slice = std::find_if(nals.begin(), nals.end(), [&](h264::Nal nal) { return packing.isPicture(nal); });
  // A camera may send a picture's slices in any order, as long as they come together.
  const bool begins = any([&](h264::Nal nal) { return packing.isPicture(nal) && !packing.continuesPicture(nal); });
  return {slice != nals.end(), any([&](h264::Nal nal) { return packing.isEntry(nal, false); }),
          slice != nals.end() && !begins};
}

// VP9's uncompressed header (its specification, 6.2). A keyframe also fills in `video`.
bool readVp9Header(const PacketStream& stream, const uint8_t* data, size_t size, AVCodecParameters* video) {
  constexpr uint32_t kRgb = 7;
  const Bytes start(data, data + std::min<size_t>(size, 16));
  h264::BitReader in(start);
  if (in.bits(2) != 2) refusePacket(stream, "it has no frame marker");
  uint32_t profile = in.bits(1);
  profile |= in.bits(1) << 1;
  if (profile == 3) in.bits(1);
  if (in.bits(1) || in.bits(1)) return false;  // a frame shown again, or one that refers to others
  in.bits(2);
  if (in.bits(24) != 0x498342) refusePacket(stream, "its keyframe has no sync code");
  if (!video) return true;
  const int depth = profile < 2 ? 8 : in.bits(1) ? 12 : 10;
  const uint32_t space = in.bits(3);
  const bool fullRange = space == kRgb || in.bits(1);
  const uint32_t halved = space == kRgb ? 0 : profile & 1 ? in.bits(2) : 3;
  if (profile & 1) in.bits(1);
  const char* layouts[] = {"yuv444p", "yuv440p", "yuv422p", "yuv420p"};
  constexpr AVColorSpace kSpaces[] = {AVCOL_SPC_UNSPECIFIED, AVCOL_SPC_BT470BG,   AVCOL_SPC_BT709,
                                      AVCOL_SPC_SMPTE170M,   AVCOL_SPC_SMPTE240M, AVCOL_SPC_BT2020_NCL,
                                      AVCOL_SPC_UNSPECIFIED, AVCOL_SPC_RGB};
  video->format =
      av_get_pix_fmt(((space == kRgb ? "gbrp" : layouts[halved]) + (depth > 8 ? std::to_string(depth) : "")).c_str());
  video->profile = static_cast<int>(profile);
  video->color_space = kSpaces[space];
  video->color_range = fullRange ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
  video->width = static_cast<int>(in.bits(16)) + 1;
  video->height = static_cast<int>(in.bits(16)) + 1;
  return true;
}

// AV1's OBUs (its specification, 5.3). Fills `sequenceHeader` when there is one.
PacketFacts factsOfAv1(const PacketStream& stream, const uint8_t* data, size_t size, Bytes* sequenceHeader) {
  enum { kSequenceHeader = 1, kFrameHeader = 3, kFrame = 6 };
  PacketFacts facts{false};
  for (size_t at = 0; at < size;) {
    const size_t start = at;
    const uint8_t header = data[at];
    at += header & 4 ? 2 : 1;
    uint64_t length = header & 2 || at > size ? 0 : size - at;
    for (int shift = 0, more = header & 2; more && at < size && shift < 56; shift += 7) {
      more = data[at] & 0x80;
      length |= uint64_t{data[at++] & 0x7fu} << shift;
    }
    if (header & 0x80 || at > size || length > size - at) refusePacket(stream, "its OBUs' lengths do not add up");
    const int type = header >> 3 & 15;
    if ((type == kFrame || type == kFrameHeader) && length && !std::exchange(facts.picture, true))
      facts.key = !(data[at] & 0xe0);
    at += static_cast<size_t>(length);
    if (type == kSequenceHeader && sequenceHeader) sequenceHeader->assign(data + start, data + at);
  }
  return facts;
}

}  // namespace

PacketFacts factsOf(const PacketStream& stream, const uint8_t* data, size_t size) {
  if (!size) refusePacket(stream, "it is empty");
  if (hasNalUnits(stream.codec)) return factsOfNalUnits(stream, data, size);
  if (stream.codec == AV_CODEC_ID_VP9) return {true, readVp9Header(stream, data, size, nullptr)};
  if (stream.codec == AV_CODEC_ID_AV1) return factsOfAv1(stream, data, size, nullptr);
  if (stream.codec == AV_CODEC_ID_VP8) {
    const bool key = !(data[0] & 1);
    if (key && (size < 10 || memcmp(data + 3, "\x9d\x01\x2a", 3)))
      refusePacket(stream, "its keyframe has no start code");
    return {true, key};
  }
  if (stream.codec == AV_CODEC_ID_AAC && size > 1 && data[0] == 0xff && (data[1] & 0xf6) == 0xf0) {
    for (size_t at = 0; at < size;) {
      const auto header = readAdts(data + at, size - at);
      if (!header) refusePacket(stream, "it does not consist of whole ADTS frames");
      at += header->frameBytes;
    }
  } else if (stream.codec == AV_CODEC_ID_AAC && !audioParametersOf(stream, nullptr)) {
    throw Error(code::kInvalidPacket,
                "AAC with no ADTS header needs the audio's description, or its sampleRate and channels");
  }
  return {true, true};
}

Owned<AVCodecParameters> videoParametersOf(const PacketStream& stream, const AVPacket& key) {
  auto video = own(avcodec_parameters_alloc());
  video->codec_type = AVMEDIA_TYPE_VIDEO;
  video->codec_id = stream.codec;
  Bytes header;
  if (hasNalUnits(stream.codec)) header = NalPacking(stream.codec, key.data, key.size).parameterSets();
  if (stream.codec == AV_CODEC_ID_AV1) factsOfAv1(stream, key.data, key.size, &(header = stream.description));
  if (header.empty() && (hasNalUnits(stream.codec) || stream.codec == AV_CODEC_ID_AV1))
    throw Error(code::kInvalidPacket, "The first keyframe has no codec headers: give the video's description");
  if (!header.empty()) setExtradata(*video, header.data(), header.size());
  stream.codec == AV_CODEC_ID_VP9 ? void(readVp9Header(stream, key.data, key.size, video.get()))
                                  : parseKeyframe(*video, key);
  if (video->width <= 0 || video->height <= 0) {
    video->width = stream.size.width;
    video->height = stream.size.height;
  }
  if (video->width <= 0)
    throw Error(code::kInvalidPacket, "The first keyframe does not tell its size: give the video's width and height");
  checkSizeLimits(video->width, video->height);
  video->color_primaries = stream.primaries;
  video->color_trc = stream.transfer;
  if (stream.matrix != AVCOL_SPC_UNSPECIFIED) video->color_space = stream.matrix;
  if (stream.range != AVCOL_RANGE_UNSPECIFIED) video->color_range = stream.range;
  if (stream.displayAspect.num)
    video->sample_aspect_ratio = av_mul_q(stream.displayAspect, {video->height, video->width});
  return video;
}

Owned<AVCodecParameters> audioParametersOf(const PacketStream& stream, const Bytes* first) {
  Bytes header = stream.description;
  int sampleRate = stream.sampleRate, channels = stream.channels;
  const bool g711 = stream.codec == AV_CODEC_ID_PCM_MULAW || stream.codec == AV_CODEC_ID_PCM_ALAW;
  if (g711) {
    header.clear();
  } else if (stream.codec == AV_CODEC_ID_OPUS) {
    if (!channels) channels = first && !((*first)[0] & 4) ? 1 : 2;
    if (header.size() < 19 || memcmp(header.data(), "OpusHead", 8))
      header = channels <= 2 ? opusHeader(channels) : Bytes();
    if (!header.empty()) channels = header[9];
    sampleRate = kOpusRate;
  } else {
    if (const auto adts = first ? readAdts(first->data(), first->size()) : std::nullopt) header = adts->config;
    if (header.empty()) header = aacConfig(sampleRate, channels);
    const auto core = readAacConfig(header.data(), header.size());
    if (core && sampleRate != 2 * core->sampleRate) sampleRate = core->sampleRate;
    if (core && core->channels) channels = core->channels;
  }
  if ((header.empty() && !g711) || !sampleRate || !channels) return nullptr;
  auto audio = own(avcodec_parameters_alloc());
  audio->codec_type = AVMEDIA_TYPE_AUDIO;
  audio->codec_id = stream.codec;
  audio->sample_rate = sampleRate;
  av_channel_layout_default(&audio->ch_layout, channels);
  if (g711) {
    audio->format = AV_SAMPLE_FMT_S16;
    audio->bits_per_coded_sample = 8;
    audio->block_align = channels;
    audio->bit_rate = int64_t{8} * sampleRate * channels;
    return audio;
  }
  setExtradata(*audio, header.data(), header.size());
  if (stream.codec == AV_CODEC_ID_OPUS) audio->initial_padding = opusPreSkip(*audio);
  return audio;
}

}  // namespace framereel

#include "bitstream/nal.h"

#include <algorithm>

#include "core/error.h"
#include "image/frame.h"

namespace framereel {
using h264::Nal;

void parseKeyframe(AVCodecParameters& video, const AVPacket& keyframe) {
  const auto context = own(avcodec_alloc_context3(nullptr));
  const Owned<AVCodecParserContext> parser(av_parser_init(video.codec_id));
  if (!parser) return;
  check(avcodec_parameters_to_context(context.get(), &video), code::kInternal, "Cannot set up a parser");
  parser->flags |= PARSER_FLAG_COMPLETE_FRAMES;
  uint8_t* parsed = nullptr;
  int size = 0;
  check(av_parser_parse2(parser.get(), context.get(), &parsed, &size, keyframe.data, keyframe.size, 0, 0, 0),
        code::kInvalidPacket, "Cannot read a keyframe");
  video.width = parser->width;
  video.height = parser->height;
  video.format = parser->format;
  video.profile = context->profile;
  video.level = context->level;
}

void putNewExtradataInBand(const AVCodecParameters& video, AVPacket& packet) {
  size_t size = 0;
  const uint8_t* extradata = av_packet_get_side_data(&packet, AV_PKT_DATA_NEW_EXTRADATA, &size);
  if (!extradata || !size) return;
  const NalPacking packing(video.codec_id, extradata, size);
  if (!packing.lengthBytes() || packing.lengthBytes() != NalPacking(video).lengthBytes()) return;
  Bytes bytes;
  for (const Nal nal : h264::splitAnnexB(packing.parameterSets().data(), packing.parameterSets().size())) {
    for (size_t i = packing.lengthBytes(); i-- > 0;) bytes.push_back(static_cast<uint8_t>(nal.size >> 8 * i));
    bytes.insert(bytes.end(), nal.data, nal.data + nal.size);
  }
  bytes.insert(bytes.end(), packet.data, packet.data + packet.size);
  // FFmpeg 5.1 cannot remove one kind of side data, and these codecs have no other that matters.
  av_packet_free_side_data(&packet);
  replaceBytes(packet, bytes);
}

NalPacking::NalPacking(AVCodecID codec, const uint8_t* extradata, size_t size) : hevc_(codec == AV_CODEC_ID_HEVC) {
  if (size && extradata[0] == 1) {
    readConfiguration(extradata, size);
  } else if (size) {
    for (const Nal nal : h264::splitAnnexB(extradata, size)) {
      if (isParameterSet(nal)) h264::appendAsIs(parameterSets_, nal);
    }
  }
}

// ISO/IEC 14496-15, 5.3.3.1 and 8.3.3.1.
void NalPacking::readConfiguration(const uint8_t* box, size_t size) {
  size_t at = hevc_ ? 21 : 4;
  if (size < at + 2) return;
  lengthBytes_ = (box[at++] & 3) + 1;
  const int lists = hevc_ ? box[at++] : 2;
  for (int list = 0; list < lists && size - at >= (hevc_ ? 3 : 1); list++) {
    uint32_t count = hevc_ ? bigEndian16(box + at + 1) : box[at] & (list ? 0xff : 0x1f);
    for (at += hevc_ ? 3 : 1; count > 0; count--) {
      if (size - at < 2 || size - at - 2 < bigEndian16(box + at)) return;
      const Nal nal{box + at + 2, bigEndian16(box + at)};
      if (nal.size && isParameterSet(nal)) h264::appendAsIs(parameterSets_, nal);
      at += 2 + nal.size;
    }
  }
}

std::vector<Nal> NalPacking::split(const uint8_t* data, size_t size) const {
  // A start code can pass for a length, but then the lengths do not add up to the packet's.
  const size_t lengthBytes = lengthBytes_ ? lengthBytes_ : 4;
  std::vector<Nal> nals;
  size_t at = 0;
  while (size - at >= lengthBytes) {
    size_t length = 0;
    for (size_t i = 0; i < lengthBytes; i++) length = length << 8 | data[at + i];
    if (length > size - at - lengthBytes) break;
    if (length) nals.push_back({data + at + lengthBytes, length});
    at += lengthBytes + length;
  }
  if (at == size) return nals;
  const bool startCode = size > 4 && !data[0] && !data[1] && data[2] <= 1;
  return startCode ? h264::splitAnnexB(data, size) : std::vector<Nal>();
}

bool NalPacking::isParameterSet(Nal nal) const {
  const int type = typeOf(nal);
  return hevc_ ? type >= 32 && type <= 34 : type == h264::kSequenceParameters || type == h264::kPictureParameters;
}

bool NalPacking::isPicture(Nal nal) const { return hevc_ ? typeOf(nal) < 32 : nal.type() >= 1 && nal.type() <= 5; }

bool NalPacking::continuesPicture(Nal nal) const {
  // In both codecs, the first bit after the NAL unit's header is set for the slice at the picture's corner.
  const size_t headerBytes = hevc_ ? 2 : 1;
  return isPicture(nal) && nal.size > headerBytes && !(nal.data[headerBytes] & 0x80);
}

bool NalPacking::isEntry(Nal nal, bool clean) const {
  const int type = typeOf(nal);
  if (!hevc_) return type == h264::kIdrSlice;
  return clean ? type == 19 || type == 20 : type >= 16 && type <= 23;
}

Bytes NalPacking::standalone(const std::vector<Nal>& nals, bool key) {
  const bool hasOwn = std::any_of(nals.begin(), nals.end(), [&](Nal nal) { return isSequenceParameters(nal); });
  if (hasOwn) parameterSets_.clear();
  bool missing = key && !hasOwn;
  Bytes stream;
  size_t size = parameterSets_.size();
  for (const Nal nal : nals) size += nal.size + 4;
  stream.reserve(size);
  for (const Nal nal : nals) {
    const bool delimiter = typeOf(nal) == (hevc_ ? 35 : 9);
    if (!delimiter && std::exchange(missing, false))
      stream.insert(stream.end(), parameterSets_.begin(), parameterSets_.end());
    if (hasOwn && isParameterSet(nal)) h264::appendAsIs(parameterSets_, nal);
    h264::appendAsIs(stream, nal);
  }
  return stream;
}

}  // namespace framereel

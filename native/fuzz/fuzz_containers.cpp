// Our own readers of containers' structures, notes, subtitles and packets.
#include <algorithm>
#include <cstring>

#include "audio/packets.h"
#include "bitstream/nal.h"
#include "bitstream/parameter_sets.h"
#include "core/error.h"
#include "core/log.h"
#include "input/byte_source.h"
#include "input/mp3_tags.h"
#include "input/structure.h"
#include "recording/packet_facts.h"
#include "require.h"
#include "subtitles/notes.h"
#include "subtitles/subtitle_file.h"
#include "subtitles/subtitle_text.h"

using namespace framereel;

namespace {

std::unique_ptr<ByteSource> inMemory(const uint8_t* data, size_t size) {
  return bytesInMemory(std::make_shared<const Bytes>(data, data + size));
}

void readStructure(const uint8_t* data, size_t size) {
  const auto fileSize = static_cast<int64_t>(size);
  const FileStructure structure = structureOf(*inMemory(data, size), true);
  REQUIRE(structure.usableLength >= 0 && structure.usableLength <= fileSize);
  for (const FileStructure::Extent padding : structure.padding) {
    REQUIRE(padding.offset >= 0 && padding.size >= 0 && padding.offset + padding.size <= fileSize);
    noteIn(data + padding.offset, static_cast<size_t>(padding.size));
  }
}

void readSubtitles(const uint8_t* data, size_t size) {
  const std::string text(data, data + std::min<size_t>(size, 0xffff));
  const auto packet = own(av_packet_alloc());
  const AVCodecID codecs[] = {AV_CODEC_ID_MOV_TEXT, AV_CODEC_ID_WEBVTT, AV_CODEC_ID_SUBRIP, AV_CODEC_ID_ASS};
  for (const AVCodecID from : codecs) {
    const auto header = subtitleParameters(from);
    setExtradata(*header, data, size);
    const StyleSheet sheet(*header);
    sheet.linesBeyond(StyleSheet(*subtitleParameters(from)));
    fillPacket(*packet, data, size);
    memcpy(av_packet_new_side_data(packet.get(), AV_PKT_DATA_WEBVTT_SETTINGS, size), data, size);
    const Cue cue = decodeSubtitle(from, *packet, sheet);
    REQUIRE(cue.text.size() <= size);
    for (const AVCodecID to : codecs) encodeSubtitle(to, cue, 0, *packet);
  }
  encodeSubtitle(AV_CODEC_ID_MOV_TEXT, {text}, 0, *packet);
  REQUIRE(decodeSubtitle(AV_CODEC_ID_MOV_TEXT, *packet).text == text);
  parseSubtitleFile(text);
  REQUIRE(afterMp3Tags(*inMemory(data, size), 0) <= static_cast<int64_t>(size));
  const Bytes padding = paddingWith({true, {text, 1, 2}}, false);
  REQUIRE(noteIn(padding.data() + 8, padding.size() - 8)->cue.text == text);
}

void readPackets(const uint8_t* data, size_t size) {
  const auto packet = own(av_packet_alloc());
  fillPacket(*packet, data, size);
  const Bytes bytes(data, data + size);
  for (const AVCodecID codec : {AV_CODEC_ID_H264, AV_CODEC_ID_HEVC, AV_CODEC_ID_VP8, AV_CODEC_ID_VP9, AV_CODEC_ID_AV1,
                                AV_CODEC_ID_AAC, AV_CODEC_ID_OPUS}) {
    if (hasNalUnits(codec)) {
      NalPacking packing(codec, data, size);
      const auto nals = packing.split(data, size);
      packing.standalone(nals, true);
      const auto video = own(avcodec_parameters_alloc());
      video->codec_id = codec;
      ParameterSets sets(*video);
      ParameterSetTable table(codec);
      for (const h264::Nal nal : nals) {
        if (sets.update({nal}) && table.add(sets)) table.use(sets);
      }
      table.extradata();
      table.renumbered(nals);
    }
    const PacketStream stream{codec, {}, 0, 0, {}};
    try {
      const bool key = factsOf(stream, data, size).key;
      if (avcodec_get_type(codec) == AVMEDIA_TYPE_VIDEO) {
        if (key) REQUIRE(videoParametersOf(stream, *packet)->width > 0);
      } else if (const auto audio = audioParametersOf(stream, &bytes)) {
        REQUIRE(samplesIn(*audio, *packet) >= 0);
      }
    } catch (const Error& error) {
      REQUIRE(!strcmp(error.code, code::kInvalidPacket) || !strcmp(error.code, code::kLimitExceeded) ||
              !strcmp(error.code, code::kInvalidFrame));
    }
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  captureLibavLog(false);
  readStructure(data, size);
  readSubtitles(data, size);
  readPackets(data, size);
  return 0;
}

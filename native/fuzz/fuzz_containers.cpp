// Our own readers of containers' structures, notes, subtitles and packets.
#include <algorithm>
#include <cstring>

#include "audio/packets.h"
#include "container/mp3_tags.h"
#include "container/nal.h"
#include "container/notes.h"
#include "container/parameter_sets.h"
#include "container/structure.h"
#include "container/subtitle_file.h"
#include "container/subtitle_text.h"
#include "core/error.h"
#include "core/log.h"
#include "recording/packet_facts.h"
#include "require.h"

using namespace framereel;

namespace {

void readStructure(const uint8_t* data, size_t size) {
  const auto fileSize = static_cast<int64_t>(size);
  const FileStructure structure = structureOf(
      [&](int64_t offset, uint8_t* out, size_t wanted) {
        REQUIRE(offset >= 0 && offset < fileSize);
        const size_t count = std::min(wanted, size - offset);
        memcpy(out, data + offset, count);
        return count;
      },
      fileSize);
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
    const Cue cue = decodeSubtitle(from, data, size);
    REQUIRE(cue.text.size() <= size);
    for (const AVCodecID to : codecs) encodeSubtitle(to, cue, 0, *packet);
  }
  encodeSubtitle(AV_CODEC_ID_MOV_TEXT, {text}, 0, *packet);
  REQUIRE(decodeSubtitle(AV_CODEC_ID_MOV_TEXT, packet->data, packet->size).text == text);
  SourceReader reader({"", "", std::make_shared<const Bytes>(data, data + size)});
  readSubtitleFile(reader, "");
  const auto read = [&](int64_t offset, uint8_t* out, size_t wanted) {
    return static_cast<size_t>(reader.read(offset, out, static_cast<int>(wanted)));
  };
  REQUIRE(afterMp3Tags(read, 0, reader.size()) <= reader.size());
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

#include "input/mp3_tags.h"

extern "C" {
#include <libavutil/intreadwrite.h>
}

#include <algorithm>
#include <cstring>

#include "audio/packets.h"

namespace framereel {
namespace {

// 0 where no ID3 or APE tag begins.
int64_t tagBytesAt(ByteSource& file, int64_t offset) {
  uint8_t tag[32] = {};
  file.readAt(offset, tag, sizeof tag);
  if (!memcmp(tag, "ID3", 3)) {
    const int64_t size = (tag[6] & 0x7f) << 21 | (tag[7] & 0x7f) << 14 | (tag[8] & 0x7f) << 7 | (tag[9] & 0x7f);
    const bool footer = tag[5] & 0x10;
    return size + (footer ? 20 : 10);
  }
  if (!memcmp(tag, "APETAGEX", 8)) {
    const bool isHeader = tag[23] & 0x20;
    return 32 + (isHeader ? int64_t{AV_RL32(tag + 12)} : 0);
  }
  return memcmp(tag, "TAG", 3) ? 0 : 128;
}

// The first place from which three frames follow each other, or one runs up to the end. Fewer happen by chance.
int64_t nextFrames(ByteSource& file, int64_t offset) {
  constexpr size_t kWindow = 64 << 10, kOverlap = 8 << 10;
  Bytes bytes(kWindow + kOverlap);
  for (; offset < file.size(); offset += kWindow) {
    const size_t got = file.readAt(offset, bytes.data(), bytes.size());
    for (size_t start = 0; start < std::min(got, kWindow); start++) {
      size_t at = start;
      for (int frames = 1; at < got; frames++) {
        const auto header = readAudioHeader(AV_CODEC_ID_MP3, &bytes[at], got - at);
        if (!header || header->frameBytes < 8) break;
        at += header->frameBytes;
        if (frames == 3 || offset + static_cast<int64_t>(at) == file.size())
          return offset + static_cast<int64_t>(start);
      }
    }
  }
  return file.size();
}

}  // namespace

int64_t afterMp3Tags(ByteSource& file, int64_t offset) {
  int64_t at = offset;
  for (int64_t size; at < file.size() && (size = tagBytesAt(file, at));) at += size;
  const int64_t frames = nextFrames(file, at);
  return at == offset && frames < file.size() ? offset : frames;
}

bool isMp3InfoFrame(const AVPacket& packet) {
  if (packet.size < 40) return false;
  const bool mpeg1 = packet.data[1] & 8, mono = packet.data[3] >> 6 == 3;
  const uint8_t* afterSideInfo = packet.data + 4 + (mpeg1 ? (mono ? 17 : 32) : (mono ? 9 : 17));
  return !memcmp(afterSideInfo, "Xing", 4) || !memcmp(afterSideInfo, "Info", 4);
}

}  // namespace framereel

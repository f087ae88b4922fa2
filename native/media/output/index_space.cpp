#include "output/index_space.h"

#include <cstring>
#include <numeric>

#include "core/error.h"
#include "image/frame.h"
#include "input/byte_source.h"

namespace framereel {
namespace {

constexpr int64_t kWorthwhileBytes = 8 << 20, kMaxWasteRatio = 50;

int64_t sizeOfTags(const AVDictionary* tags) {
  int64_t size = 0;
  for (const auto& [name, value] : readTags(tags)) size += static_cast<int64_t>(2 * (name.size() + value.size()) + 64);
  return size;
}

int64_t largestIndex(const AVFormatContext& context, int64_t packets) {
  // A size, a duration, an offset to the presentation time, a key flag and dependency bits, and a chunk of its own.
  constexpr int64_t kPacketBytes = 4 + 8 + 8 + 4 + 1 + 20, kTrackBytes = 4096, kChapterBytes = 320;
  int64_t size = kTrackBytes + sizeOfTags(context.metadata) + packets * kPacketBytes;
  for (unsigned i = 0; i < context.nb_streams; i++) {
    const AVStream& stream = *context.streams[i];
    size += kTrackBytes + 2 * stream.codecpar->extradata_size + sizeOfTags(stream.metadata);
    // Gaps between subtitles become packets too, and cover art lies inside the index.
    if (stream.codecpar->codec_type == AVMEDIA_TYPE_SUBTITLE) size += packets * 8;
    if (stream.disposition & AV_DISPOSITION_ATTACHED_PIC) return INT_MAX;
  }
  return size + (context.nb_chapters ? kTrackBytes : 0) + context.nb_chapters * kChapterBytes;
}

}  // namespace

void IndexSpace::reserve(AVFormatContext& context) {
  // Writing the header adds tags of its own.
  constexpr int64_t kLaterTags = 1024;
  const int64_t size = largestIndex(context, packets_) + kLaterTags;
  if (!packets_ || bytes_ < kWorthwhileBytes || size > bytes_ / kMaxWasteRatio || size >= INT_MAX) return;
  if (!av_opt_flag_is_set(context.priv_data, "movflags", "faststart")) return;
  for (const char* flag : {"frag_keyframe", "frag_custom", "empty_moov", "frag_every_frame", "dash", "cmaf"}) {
    if (av_opt_flag_is_set(context.priv_data, "movflags", flag)) return;
  }
  applyOptions(&context, {{"movflags", "-faststart"}, {"moov_size", std::to_string(reserved_ = size)}});
}

void IndexSpace::markAsFree(AVFormatContext& context) {
  if (!reserved_) return;
  // The room follows the file type box. What follows the room varies: chapter titles are written with the header.
  avio_flush(context.pb);
  uint8_t typeBoxSize[4] = {};
  if (bytesOfFile(context.url, "The output")->readAt(0, typeBoxSize, sizeof typeBoxSize) != sizeof typeBoxSize)
    throw Error(code::kOutputFailed, "Cannot leave room for the index");
  const int64_t end = avio_tell(context.pb);
  const auto seek = [&](int64_t to) {
    if (avio_seek(context.pb, to, SEEK_SET) < 0) throw Error(code::kOutputFailed, "Cannot leave room for the index");
  };
  seek(bigEndian32(typeBoxSize));
  avio_wb32(context.pb, static_cast<unsigned>(reserved_));
  avio_wb32(context.pb, MKBETAG('f', 'r', 'e', 'e'));
  seek(end);
}

void IndexSpace::settle(AVFormatContext& context, const std::vector<int64_t>& packets) {
  if (reserved_ && largestIndex(context, std::accumulate(packets.begin(), packets.end(), int64_t{0})) > reserved_)
    applyOptions(&context, {{"moov_size", "0"}, {"movflags", "+faststart"}});
}

}  // namespace framereel

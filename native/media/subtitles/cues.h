// Lists of chapters and subtitles.
#pragma once

#include <optional>

#include "core/av.h"

namespace framereel {

struct TextStyle {
  bool bold = false, italic = false, underline = false;
  // 0xRRGGBB.
  std::optional<uint32_t> colour = {};

  bool operator==(const TextStyle& other) const {
    return bold == other.bold && italic == other.italic && underline == other.underline && colour == other.colour;
  }
};

// A chapter or a subtitle. Times are milliseconds.
struct Cue {
  // With no markup.
  std::string text;
  int64_t start = 0, end = 0;
  // Each style holds from its byte of the text up to the next.
  std::vector<std::pair<size_t, TextStyle>> styles = {};
  // Where it stands, as on a numeric keypad. 0 for the usual place.
  int alignment = 0;
  // What it was read from. Into the same codec, that is copied.
  AVCodecID codec = AV_CODEC_ID_NONE;
  std::shared_ptr<const AVPacket> packet = {};
};

// In order and within a video of this length. Each runs up to the next, but the last `keptEnds` may end before that.
std::vector<Cue> tidyChapters(std::vector<Cue> chapters, int64_t length, size_t keptEnds = 0);
// In order, within a video of this length.
std::vector<Cue> tidySubtitles(std::vector<Cue> subtitles, int64_t length);
// MP4 shows one cue at a time, so where cues overlap they become one with several lines. They must be in order.
std::vector<Cue> withoutOverlaps(const std::vector<Cue>& subtitles);
// Appends what lies between `start` and `end`, moved so that `start` falls on `at`.
void appendCues(std::vector<Cue>& all, const std::vector<Cue>& cues, int64_t start, int64_t end, int64_t at);

}  // namespace framereel

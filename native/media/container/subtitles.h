// Text tracks: mov_text in MP4 and MOV, WebVTT in Matroska and WebM.
#pragma once

#include "core/av.h"

namespace framereel {

// A chapter or a subtitle. Times are milliseconds.
struct Cue {
  std::string text;
  int64_t start = 0, end = 0;
};

// In order, each running up to the next, within a video of this length.
std::vector<Cue> tidyChapters(std::vector<Cue> chapters, int64_t length);
// In order and one at a time, within a video of this length.
std::vector<Cue> tidySubtitles(std::vector<Cue> subtitles, int64_t length);
// Appends what lies between `start` and `end`, moved so that `start` falls on `at`.
void appendCues(std::vector<Cue>& all, const std::vector<Cue>& cues, int64_t start, int64_t end, int64_t at);

bool isTextCodec(AVCodecID codec);
Owned<AVCodecParameters> subtitleParameters(AVCodecID codec);
std::string encodeSubtitle(AVCodecID codec, const std::string& text);
std::string decodeSubtitle(AVCodecID codec, const uint8_t* data, size_t size);

}  // namespace framereel

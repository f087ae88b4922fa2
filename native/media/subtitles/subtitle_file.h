// Subtitle files as editors and speech services save them. libavformat refuses some, and silently loses cues of others.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace framereel {

constexpr int64_t kMaxSubtitleBytes = 64 << 20;

struct SubtitleFile {
  // The demuxer's name.
  const char* format;
  // In the strict form that it reads whole. Bytes that are not UTF-8 stay, to be refused with their cue.
  std::string text;
};

// Empty for text that is no SRT, WebVTT or ASS.
std::optional<SubtitleFile> parseSubtitleFile(std::string bytes);

bool beginsSubtitleFile(std::string start);

}  // namespace framereel

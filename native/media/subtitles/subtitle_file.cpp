#include "subtitles/subtitle_file.h"

extern "C" {
#include <libavutil/avstring.h>
}

#include <algorithm>
#include <cstring>
#include <string_view>

#include "core/error.h"
#include "subtitles/subtitle_text.h"

namespace framereel {
namespace {

constexpr char kBlanks[] = " \t";

std::string fromUtf16(const std::string& bytes, bool bigEndian) {
  const auto unitAt = [&](size_t at) -> uint32_t {
    return static_cast<uint8_t>(bytes[at + !bigEndian]) << 8 | static_cast<uint8_t>(bytes[at + bigEndian]);
  };
  std::string text;
  for (size_t at = 2; at + 1 < bytes.size(); at += 2) {
    uint32_t point = unitAt(at);
    if (point >> 10 == 0x36 && at + 3 < bytes.size())
      point = 0x10000 + ((point & 0x3ff) << 10 | (unitAt(at += 2) & 0x3ff));
    appendUtf8(text, point);
  }
  return text;
}

// In UTF-8, with plain line ends and no NULs.
std::string plainText(std::string bytes) {
  if (!bytes.rfind("\xff\xfe", 0) || !bytes.rfind("\xfe\xff", 0)) bytes = fromUtf16(bytes, bytes[0] == '\xfe');
  if (!bytes.rfind("\xef\xbb\xbf", 0)) bytes.erase(0, 3);
  size_t kept = 0;
  for (size_t at = 0; at < bytes.size(); at++) {
    // Text that went through Windows' conversion twice ends its lines with two CRs.
    const bool endsLater = bytes[at] == '\r' && (bytes[at + 1] == '\n' || !bytes.compare(at + 1, 2, "\r\n"));
    if (bytes[at] && !endsLater) bytes[kept++] = bytes[at] == '\r' ? '\n' : bytes[at];
  }
  bytes.resize(kept);
  return bytes;
}

// Takes the text's first line off it.
std::string_view takeLine(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(text.size(), line.size() + 1));
  return line;
}

void skipAny(std::string_view& text, const char* characters) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(characters)));
}

// Takes a time such as 01:02.5 or 1:02:03,004 off the text, and gives it in the form that the demuxers read.
std::optional<std::string> takeTime(std::string_view& text, char point) {
  long long milliseconds = 0;
  int parts = 0;
  skipAny(text, kBlanks);
  for (bool more = true; more && parts < 3 && !text.empty() && av_isdigit(text[0]); parts++) {
    long long part = 0;
    for (int digits = 0; digits < 6 && !text.empty() && av_isdigit(text[0]); digits++, text.remove_prefix(1))
      part = part * 10 + (text[0] - '0');
    milliseconds = milliseconds * 60 + part * 1000;
    if ((more = parts < 2 && !text.empty() && text[0] == ':')) text.remove_prefix(1);
  }
  if (parts < 2) return std::nullopt;
  if (!text.empty() && strchr(".,:", text[0])) {
    text.remove_prefix(1);
    for (int worth = 100; !text.empty() && av_isdigit(text[0]); worth /= 10, text.remove_prefix(1))
      milliseconds += worth * (text[0] - '0');
  }
  char time[96];
  snprintf(time, sizeof time, "%02lld:%02lld:%02lld%c%03lld", milliseconds / 3600000, milliseconds / 60000 % 60,
           milliseconds / 1000 % 60, point, milliseconds % 1000);
  return time;
}

// Empty unless the line gives a cue's times.
std::optional<std::string> timingLine(std::string_view line, char point) {
  const auto start = takeTime(line, point);
  skipAny(line, kBlanks);
  if (!start || line.substr(0, 3) != "-->") return std::nullopt;
  line.remove_prefix(3);
  const auto end = takeTime(line, point);
  return end ? std::optional(*start + " --> " + *end + std::string(line)) : std::nullopt;
}

bool isNumber(std::string_view line) { return !line.empty() && line.find_first_not_of("0123456789 \t") == line.npos; }

const char* formatOfText(std::string_view text) {
  skipAny(text, " \t\n");
  if (text.substr(0, 6) == "WEBVTT") return "webvtt";
  if (text.substr(0, 13) == "[Script Info]") return "ass";
  std::string_view line = takeLine(text);
  if (isNumber(line)) line = takeLine(text);
  return timingLine(line, ',') ? "srt" : nullptr;
}

// A cue begins at its times, whatever is missing or extra around them.
std::string withStrictCues(std::string_view text, bool webVtt) {
  std::string result = webVtt ? "WEBVTT\n" + webVttDefinitions(text) + "\n" : "", heading;
  std::vector<std::string_view> lines;
  // An empty line ends a WebVTT cue, and notes or styles may follow. A line of spaces does not.
  size_t textLines = SIZE_MAX;
  bool lastFollowsBlank = false, blank = false;
  int64_t number = 0;
  const auto finishCue = [&] {
    lines.resize(std::min(lines.size(), textLines));
    if (heading.empty() || lines.empty()) return;
    result += (webVtt ? "" : std::to_string(++number) + "\n") + heading + "\n";
    for (const std::string_view line : lines) result.append(line).append("\n");
    result += "\n";
  };
  while (!text.empty()) {
    const std::string_view whole = takeLine(text), line = whole.substr(0, whole.find_last_not_of(kBlanks) + 1);
    if (const auto timing = timingLine(line, webVtt ? '.' : ',')) {
      // The line before the times may be the cue's name or number.
      const bool adjoins = !blank && !lines.empty(), apart = adjoins && lastFollowsBlank;
      const bool named = webVtt ? apart && (lines.size() > 1 || textLines < SIZE_MAX)
                                : adjoins && isNumber(lines.back()) && (apart || lines.size() > 1);
      const std::string name = named && webVtt ? std::string(lines.back()) + "\n" : "";
      if (named) lines.pop_back();
      finishCue();
      heading = (name.find("-->") == name.npos && name.rfind("NOTE", 0) ? name : "") + *timing;
      lines.clear();
      textLines = SIZE_MAX;
    } else if (!line.empty()) {
      lines.push_back(line);
      lastFollowsBlank = blank;
    } else if (whole.empty() && webVtt) {
      textLines = std::min(textLines, lines.size());
    }
    blank = line.empty();
  }
  finishCue();
  return result;
}

}  // namespace

std::optional<SubtitleFile> parseSubtitleFile(std::string bytes) {
  std::string text = plainText(std::move(bytes));
  const char* format = formatOfText(text);
  if (!format) return std::nullopt;
  return SubtitleFile{format,
                      strcmp(format, "ass") ? withStrictCues(text, !strcmp(format, "webvtt")) : std::move(text)};
}

bool beginsSubtitleFile(std::string start) { return formatOfText(plainText(std::move(start))); }

}  // namespace framereel

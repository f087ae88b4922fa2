#include "container/subtitles.h"

#include <algorithm>

#include "image/frame.h"

namespace framereel {
namespace {

constexpr std::pair<const char*, const char*> kEntities[] = {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}};

// 3GPP TS 26.245, 5.16: white 18-point sans-serif text at the bottom centre.
constexpr uint8_t kTextSampleEntry[] = {
    0, 0, 0, 0,  1,   0xff, 0,   0,   0,    0xff,              // flags, alignment, background
    0, 0, 0, 0,  0,   0,    0,   0,                            // text box
    0, 0, 0, 0,  0,   1,    0,   18,  0xff, 0xff, 0xff, 0xff,  // style
    0, 0, 0, 18, 'f', 't',  'a', 'b', 0,    1,    0,    1,    5, 'A', 'r', 'i', 'a', 'l'};  // font table

std::string replaceAll(const std::string& text, const std::string& from, const std::string& to) {
  std::string result;
  size_t done = 0;
  for (size_t at; (at = text.find(from, done)) != std::string::npos; done = at + from.size()) {
    result.append(text, done, at - done).append(to);
  }
  return result.append(text, done);
}

void sortByStart(std::vector<Cue>& cues) {
  std::stable_sort(cues.begin(), cues.end(), [](const Cue& a, const Cue& b) { return a.start < b.start; });
}

// Leaves out each `open`…`close` whose first character passes the test.
std::string withoutMarkup(const std::string& text, char open, char close, const std::function<bool(size_t)>& isMarkup) {
  std::string plain;
  for (size_t at = 0; at < text.size(); at++) {
    const size_t end = text[at] == open && isMarkup(at + 1) ? text.find(close, at) : std::string::npos;
    end == std::string::npos ? static_cast<void>(plain += text[at]) : static_cast<void>(at = end);
  }
  return plain;
}

// An event is eight fields and then its text.
std::string textOfEvent(const std::string& event) {
  size_t at = 0;
  for (int field = 0; field < 8 && at != std::string::npos; field++) at = event.find(',', at + (field > 0));
  const std::string text = at == std::string::npos ? "" : event.substr(at + 1);
  return replaceAll(withoutMarkup(text, '{', '}', [](size_t) { return true; }), "\\N", "\n");
}

}  // namespace

// MP4 stores chapters back to back, so each gets a millisecond of its own and runs up to the next.
std::vector<Cue> tidyChapters(std::vector<Cue> chapters, int64_t length) {
  sortByStart(chapters);
  int64_t earliest = 0;
  for (Cue& chapter : chapters)
    earliest = (chapter.start = std::clamp(chapter.start, earliest, std::max(earliest, length))) + 1;
  int64_t end = std::max<int64_t>(length, chapters.size());
  for (auto chapter = chapters.rbegin(); chapter != chapters.rend(); ++chapter) {
    chapter->end = end;
    end = chapter->start = std::min(chapter->start, end - 1);
  }
  return chapters;
}

// MP4 shows one subtitle at a time.
std::vector<Cue> tidySubtitles(std::vector<Cue> subtitles, int64_t length) {
  sortByStart(subtitles);
  std::vector<Cue> kept;
  for (size_t i = 0; i < subtitles.size(); i++) {
    Cue& cue = subtitles[i];
    Cue* next = i + 1 < subtitles.size() ? &subtitles[i + 1] : nullptr;
    if (next && next->start == cue.start) next->text = cue.text + "\n" + next->text;
    cue.end = std::min({cue.end, length, next ? next->start : length});
    if (cue.end > cue.start) kept.push_back(std::move(cue));
  }
  return kept;
}

void appendCues(std::vector<Cue>& all, const std::vector<Cue>& cues, int64_t start, int64_t end, int64_t at) {
  for (const Cue& cue : cues) {
    if (cue.start >= end || (cue.end <= start && cue.start < start)) continue;
    all.push_back({cue.text, at + std::max(cue.start, start) - start, at + std::min(cue.end, end) - start});
  }
}

bool isTextCodec(AVCodecID codec) {
  return codec == AV_CODEC_ID_MOV_TEXT || codec == AV_CODEC_ID_WEBVTT || codec == AV_CODEC_ID_SUBRIP ||
         codec == AV_CODEC_ID_ASS;
}

Owned<AVCodecParameters> subtitleParameters(AVCodecID codec) {
  auto parameters = own(avcodec_parameters_alloc());
  parameters->codec_type = AVMEDIA_TYPE_SUBTITLE;
  parameters->codec_id = codec;
  if (codec == AV_CODEC_ID_MOV_TEXT) setExtradata(*parameters, kTextSampleEntry, sizeof kTextSampleEntry);
  return parameters;
}

std::string encodeSubtitle(AVCodecID codec, const std::string& text) {
  if (codec == AV_CODEC_ID_MOV_TEXT) {
    size_t length = std::min<size_t>(text.size(), 0xffff);
    while (length && length < text.size() && (text[length] & 0xc0) == 0x80) length--;  // Not inside a character.
    return std::string{static_cast<char>(length >> 8), static_cast<char>(length)} + text.substr(0, length);
  }
  if (codec == AV_CODEC_ID_SUBRIP) return text;
  std::string escaped = text;
  for (const auto& [character, entity] : kEntities) escaped = replaceAll(escaped, character, entity);
  return escaped;
}

std::string decodeSubtitle(AVCodecID codec, const uint8_t* data, size_t size) {
  if (codec == AV_CODEC_ID_MOV_TEXT) {
    return size < 2 ? "" : std::string(data + 2, data + 2 + std::min<size_t>(bigEndian16(data), size - 2));
  }
  const std::string stored(data, data + size);
  if (codec == AV_CODEC_ID_ASS) return textOfEvent(stored);
  // SubRip has no escapes, so there a bracket is markup only before the name of a style.
  const auto isTag = [&](size_t at) {
    if (codec == AV_CODEC_ID_WEBVTT) return true;
    if (stored[at] == '/') at++;
    const auto startsWith = [&](const std::string& tag) { return !stored.compare(at, tag.size(), tag); };
    return startsWith("i>") || startsWith("b>") || startsWith("u>") || startsWith("font");
  };
  std::string text = withoutMarkup(stored, '<', '>', isTag);
  for (int i = 2; codec == AV_CODEC_ID_WEBVTT && i >= 0; i--)
    text = replaceAll(text, kEntities[i].second, kEntities[i].first);
  return text;
}

}  // namespace framereel

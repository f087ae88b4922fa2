#include "subtitles/notes.h"

#include <cstring>

#include "image/frame.h"

namespace framereel {
namespace {

// docs/formats.md describes the layout.
constexpr char kChapter[] = "framereel chapter", kCaption[] = "framereel caption";
constexpr size_t kLabelBytes = sizeof kChapter, kHeaderBytes = kLabelBytes + 16;

void appendNumber(Bytes& bytes, uint64_t value, int length) {
  while (length--) bytes.push_back(static_cast<uint8_t>(value >> 8 * length));
}

int64_t numberAt(const uint8_t* bytes) {
  return static_cast<int64_t>(uint64_t{bigEndian32(bytes)} << 32 | bigEndian32(bytes + 4));
}

}  // namespace

Bytes paddingWith(const Note& note, bool matroska) {
  const size_t size = kHeaderBytes + note.cue.text.size();
  Bytes bytes;
  if (matroska) {
    appendNumber(bytes, 0xec, 1);
    appendNumber(bytes, 0x10000000 | size, 4);
  } else {
    appendNumber(bytes, size + 8, 4);
    appendNumber(bytes, MKBETAG('f', 'r', 'e', 'e'), 4);
  }
  for (const char letter : note.chapter ? kChapter : kCaption) bytes.push_back(letter);
  appendNumber(bytes, note.cue.start, 8);
  appendNumber(bytes, note.cue.end, 8);
  for (const char letter : note.cue.text) bytes.push_back(letter);
  return bytes;
}

std::optional<Note> noteIn(const uint8_t* padding, size_t size) {
  if (size < kHeaderBytes) return std::nullopt;
  const bool chapter = !memcmp(padding, kChapter, kLabelBytes);
  if (!chapter && memcmp(padding, kCaption, kLabelBytes)) return std::nullopt;
  const uint8_t* times = padding + kLabelBytes;
  return Note{chapter, {std::string(padding + kHeaderBytes, padding + size), numberAt(times), numberAt(times + 8)}};
}

}  // namespace framereel

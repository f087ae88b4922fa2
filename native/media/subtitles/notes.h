// Chapters and captions inside a partial file. Each lies in padding between two fragments, which players pass over.
#pragma once

#include <optional>

#include "subtitles/cues.h"

namespace framereel {

struct Note {
  bool chapter = false;
  Cue cue;
};

// An MP4 `free` box or a Matroska Void element.
Bytes paddingWith(const Note& note, bool matroska);
// Empty for padding that is only that.
std::optional<Note> noteIn(const uint8_t* padding, size_t size);

constexpr size_t kMaxNoteBytes = 1 << 16;

}  // namespace framereel

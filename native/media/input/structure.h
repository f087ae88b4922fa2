// A container's outer structure, which shows what libavformat does not tell: whether the file is whole.
#pragma once

#include "input/byte_source.h"

namespace framereel {

struct FileStructure {
  struct Extent {
    int64_t offset, size;
  };

  // How much libavformat can be given: it refuses an MP4 that ends inside an index box.
  int64_t usableLength = 0;
  bool cut = false;
  bool fragmented = false;
  bool transportStream = false, flv = false, webm = false;
  // A WAV, AIFF, AVI or Matroska file that was written as a stream.
  bool statesNoLength = false;
  // Another file is laid behind it, and libavformat stops at the end of the first.
  bool followed = false;
  // An MPEG-TS whose last frame may go on past the end of the file. Only decoding can tell.
  bool endsOpen = false;
  // The contents of the padding between fragments, where a partial file keeps its notes.
  std::vector<Extent> padding = {};
};

// FLV files laid end to end have headers between their tags. libavformat takes one for a tag of 5 MB, and skips that
// much. This makes each an empty tag, after which it finds the next.
constexpr size_t kFlvHeaderBytes = 13;
void blankFlvHeaders(uint8_t* bytes, size_t size);

// Unless `thorough`, it reads no fragments or clusters, so a file that is cut among them may pass for whole.
FileStructure structureOf(ByteSource& file, bool thorough);

}  // namespace framereel

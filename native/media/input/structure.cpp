#include "input/structure.h"

#include <algorithm>
#include <cstring>

#include "image/frame.h"

namespace framereel {
namespace {

bool is(const uint8_t* bytes, const char* name) { return !memcmp(bytes, name, 4); }

bool beginsAt(ByteSource& file, int64_t offset, const char* name) {
  uint8_t bytes[4] = {};
  return offset < file.size() && file.readAt(offset, bytes, sizeof bytes) == sizeof bytes && is(bytes, name);
}

FileStructure structureOfMov(ByteSource& file, bool thorough) {
  const int64_t fileSize = file.size();
  FileStructure structure{fileSize};
  bool index = false, media = false, closed = false;
  for (int64_t at = 0; at < fileSize;) {
    uint8_t header[16] = {};
    const size_t got = file.readAt(at, header, sizeof header);
    const uint8_t* type = header + 4;
    const bool wide = bigEndian32(header) == 1;
    const uint64_t size =
        wide ? uint64_t{bigEndian32(header + 8)} << 32 | bigEndian32(header + 12) : bigEndian32(header);
    const bool headerIsWhole = got >= (wide ? 16u : 8u);
    if (headerIsWhole && size == 0 && (is(type, "mdat") || is(type, "moov"))) break;
    structure.fragmented = structure.fragmented || is(type, "moof");
    if (!headerIsWhole || size < 8 || size > static_cast<uint64_t>(fileSize - at)) {
      // The whole frames at the start of a cut media box are worth having.
      const bool cutMedia = headerIsWhole && is(type, "mdat");
      // What follows a complete movie is somebody's litter.
      structure.cut = cutMedia || !(index && media && (closed || !structure.fragmented));
      if (!cutMedia) structure.usableLength = at;
      break;
    }
    if (structure.fragmented && !thorough) break;
    // The index is read at once, with the header of the box behind it, and again by each demuxer.
    const int64_t end = at + static_cast<int64_t>(size);
    if (is(type, "moov")) file.keepMore(static_cast<int64_t>(size));
    if (is(type, "moov")) file.expect(at, end + 64);
    if (is(type, "mdat") && !index) file.expect(end, fileSize);
    structure.followed = structure.followed || (index && media && is(type, "ftyp"));
    index = index || is(type, "moov");
    media = media || is(type, "mdat");
    closed = is(type, "mfra");
    if (structure.fragmented && is(type, "free")) structure.padding.push_back({at + 8, static_cast<int64_t>(size) - 8});
    if (end == fileSize && is(type, "moof")) {
      structure.usableLength = at;
      structure.cut = true;
    }
    at = end;
  }
  return structure;
}

// The length of one of EBML's variable-length numbers, or 9 when it is none.
size_t numberLength(uint8_t first) {
  size_t length = 1;
  while (length <= 8 && !(first & 0x100 >> length)) length++;
  return length;
}

FileStructure structureOfMatroska(ByteSource& file, bool thorough) {
  int64_t fileSize = file.size();
  constexpr uint32_t kSegment = 0x18538067, kCluster = 0x1f43b675;
  constexpr uint8_t kVoid = 0xec;
  FileStructure structure{fileSize};
  for (int64_t at = 0; at < fileSize;) {
    uint8_t header[18] = {};
    const size_t got = file.readAt(at, header, sizeof header);
    if (bigEndian32(header) == kCluster && !thorough) break;
    const size_t idLength = numberLength(header[0]);
    if (idLength > 4) break;
    const size_t sizeLength = numberLength(header[idLength]);
    if (got <= idLength || (sizeLength <= 8 && got < idLength + sizeLength)) {
      structure.cut = true;
      break;
    }
    if (sizeLength > 8) break;
    int64_t size = header[idLength] & 0xff >> sizeLength;
    for (size_t i = 1; i < sizeLength; i++) size = size << 8 | header[idLength + i];
    at += static_cast<int64_t>(idLength + sizeLength);
    // An element that is still being written has no size: its children follow.
    const bool unsized = size == (int64_t{1} << 7 * sizeLength) - 1;
    if (bigEndian32(header) == kSegment) structure.statesNoLength = unsized;
    if (unsized) continue;
    structure.cut = size > fileSize - at;
    if (header[0] == kVoid && !structure.cut) structure.padding.push_back({at, size});
    if (bigEndian32(header) != kSegment) at += size;
    if (structure.cut) break;
    if (bigEndian32(header) != kSegment) continue;
    structure.followed = beginsAt(file, at + size, "\x1a\x45\xdf\xa3");
    fileSize = at + size;
  }
  return structure;
}

// A video frame has no length here. One that ends within a packet is padded, so no padding leaves it open.
FileStructure structureOfTransportStream(ByteSource& file) {
  const int64_t fileSize = file.size();
  constexpr int kPacket = 188;
  FileStructure structure{fileSize, fileSize % kPacket != 0};
  uint8_t last[6] = {};
  file.readAt((fileSize / kPacket - 1) * kPacket, last, sizeof last);
  const bool padded = last[3] & 0x20 && (last[4] == 0 || last[5] == 0 || last[4] > 7);
  const bool table = ((last[1] & 0x1f) << 8 | last[2]) < 0x20;
  structure.transportStream = true;
  structure.endsOpen = structure.cut || table || !padded;
  return structure;
}

}  // namespace

void blankFlvHeaders(uint8_t* bytes, size_t size) {
  for (uint8_t* at = bytes; (at = static_cast<uint8_t*>(memchr(at, 'F', bytes + size - at))); at++) {
    if (static_cast<size_t>(bytes + size - at) < kFlvHeaderBytes) break;
    if (is(at, "FLV\1") && !memcmp(at + 5, "\0\0\0\x09\0\0\0\0", 8)) memset(at + 1, 0, 3);
  }
}

FileStructure structureOf(ByteSource& file, bool thorough) {
  const int64_t fileSize = file.size();
  uint8_t start[189] = {};
  if (fileSize < 12) return {fileSize};
  file.readAt(0, start, sizeof start);
  for (const char* box : {"ftyp", "moov", "mdat", "wide"}) {
    if (is(start + 4, box)) return structureOfMov(file, thorough);
  }
  if (bigEndian32(start) == 0x1a45dfa3) {
    FileStructure structure = structureOfMatroska(file, thorough);
    // The document type stands in the first few bytes.
    structure.webm = std::string(start, start + 64).find("webm") != std::string::npos;
    return structure;
  }
  if (start[0] == 0x47 && start[188] == 0x47 && !is(start, "GIF8")) return structureOfTransportStream(file);
  if (is(start, "FLV\1")) {
    FileStructure structure{fileSize};
    structure.flv = true;
    return structure;
  }
  if (is(start, "RIFF") || is(start, "FORM")) {
    if (is(start, "RIFF")) std::reverse(start + 4, start + 8);
    // A program that writes to a pipe cannot know the length, and states none or a huge one. Some count the header in.
    const int64_t declared = bigEndian32(start + 4);
    FileStructure structure{fileSize};
    structure.statesNoLength = declared == 0 || declared >= 0x7ff00000;
    structure.cut = !structure.statesNoLength && declared > fileSize;
    // A large AVI goes on in further chunks by design.
    structure.followed = is(start + 8, "WAVE") && beginsAt(file, 8 + declared + declared % 2, "RIFF");
    return structure;
  }
  return {fileSize};
}

}  // namespace framereel

#include "output/edit_list.h"

#include <algorithm>

#include "core/error.h"
#include "core/files.h"

namespace framereel {
namespace {

// A box's content.
struct Box {
  int64_t start, end;
};

// ISO/IEC 14496-12, 8.2.2, 8.3.2 and 8.6.6. In a box of version 1, each time takes eight bytes and not four.
class Movie {
 public:
  explicit Movie(const std::string& path) : path_(path), in_(openForReading(path)), out_(openForWriting(path, true)) {}

  void shorten(const std::map<int, int64_t>& ends) {
    const Box movie = only({0, avio_size(in_.get())}, MKBETAG('m', 'o', 'o', 'v'));
    const Box header = only(movie, MKBETAG('m', 'v', 'h', 'd'));
    const int64_t timescaleAt = header.start + 4 + 2 * timeBytes(header), timescale = read(timescaleAt, 4);
    int64_t longest = 0;
    int index = 0;
    for (const Box track : within(movie, MKBETAG('t', 'r', 'a', 'k'))) {
      const Box trackHeader = only(track, MKBETAG('t', 'k', 'h', 'd'));
      const int64_t durationAt = trackHeader.start + 12 + 2 * timeBytes(trackHeader);
      int64_t duration = read(durationAt, timeBytes(trackHeader));
      if (const auto end = ends.find(index++); end != ends.end()) {
        // Rounded down, so that the first hidden frame lies outside.
        const int64_t ticks = av_rescale_rnd(end->second, timescale, AV_TIME_BASE, AV_ROUND_DOWN);
        if (shortenLastEdit(track, ticks)) write(durationAt, timeBytes(trackHeader), duration = ticks);
      }
      longest = std::max(longest, duration);
    }
    write(timescaleAt + 4, timeBytes(header), longest);
    closeFile(std::move(out_), path_);
  }

 private:
  bool shortenLastEdit(Box track, int64_t end) {
    for (const Box edits : within(track, MKBETAG('e', 'd', 't', 's'))) {
      const Box list = only(edits, MKBETAG('e', 'l', 's', 't'));
      const int bytes = timeBytes(list);
      for (int64_t at = list.start + 8; at < list.end; at += 2 * bytes + 4) {
        const int64_t length = read(at, bytes);
        if (length > end) {
          write(at, bytes, end);
          return true;
        }
        end -= length;
      }
    }
    return false;
  }

  void seek(AVIOContext* file, int64_t at) const {
    if (avio_seek(file, at, SEEK_SET) < 0) fail();
  }

  int64_t read(int64_t at, int bytes) const {
    seek(in_.get(), at);
    const uint64_t value = bytes == 8 ? avio_rb64(in_.get()) : avio_rb32(in_.get());
    if (in_->error < 0) fail();
    return static_cast<int64_t>(value);
  }

  void write(int64_t at, int bytes, int64_t value) {
    seek(out_.get(), at);
    bytes == 8 ? avio_wb64(out_.get(), value) : avio_wb32(out_.get(), static_cast<unsigned>(value));
  }

  int timeBytes(Box box) const { return read(box.start, 4) >> 24 ? 8 : 4; }

  std::vector<Box> within(Box parent, uint32_t type) const {
    std::vector<Box> boxes;
    for (int64_t at = parent.start, size; at + 8 <= parent.end; at += size) {
      const bool wide = read(at, 4) == 1;
      size = wide ? read(at + 8, 8) : read(at, 4);
      if (size < 8) fail();
      if (read(at + 4, 4) == type) boxes.push_back({at + (wide ? 16 : 8), at + size});
    }
    return boxes;
  }

  Box only(Box parent, uint32_t type) const {
    const std::vector<Box> boxes = within(parent, type);
    if (boxes.size() != 1) fail();
    return boxes[0];
  }

  [[noreturn]] void fail() const {
    throw Error(code::kOutputFailed, "Cannot write the edit list of " + inQuotes(path_));
  }

  const std::string& path_;
  const File in_;
  File out_;
};

}  // namespace

void shortenEditLists(const std::string& path, const std::map<int, int64_t>& ends) { Movie(path).shorten(ends); }

}  // namespace framereel

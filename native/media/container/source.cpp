#include "container/source.h"

#include <algorithm>
#include <cstring>

#include "core/error.h"
#include "core/files.h"

namespace framereel {

std::string Source::label() const { return name.empty() ? inQuotes(path) : name; }

SourceReader::SourceReader(const Source& source) : bytes_(source.bytes) {
  if (bytes_) {
    size_ = static_cast<int64_t>(bytes_->size());
    return;
  }
  file_ = openForReading(source.path);
  // The demuxer buffers, and headers are read a few bytes at a time.
  file_->direct = 1;
  size_ = avio_size(file_.get());
  if (size_ < 0) throwLibavError(static_cast<int>(size_), code::kInputUnreadable, "Cannot read " + source.label());
}

int SourceReader::read(int64_t offset, uint8_t* out, int size) {
  if (offset < 0 || offset >= size_) return 0;
  size = static_cast<int>(std::min<int64_t>(size, size_ - offset));
  if (bytes_) {
    memcpy(out, bytes_->data() + offset, size);
    return size;
  }
  if (avio_tell(file_.get()) != offset) {
    const int64_t position = avio_seek(file_.get(), offset, SEEK_SET);
    if (position < 0) return static_cast<int>(position);
  }
  const int got = avio_read(file_.get(), out, size);
  return got == AVERROR_EOF ? 0 : got;
}

}  // namespace framereel

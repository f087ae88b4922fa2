#include "container/source.h"

#include <algorithm>
#include <array>
#include <cstring>

#include "core/error.h"
#include "core/files.h"

namespace framereel {

struct RecentBlocks {
  static constexpr int kLeastBytes = 4 << 10, kMostBytes = 64 << 10, kCount = 24;
  struct Block {
    int64_t offset = 0;
    int size = 0;
    Owned<uint8_t> bytes;

    int64_t end() const { return offset + size; }
  };
  // The most recent first.
  std::array<Block, kCount> blocks;

  // Little after a jump, as to the next fragment's header, and more and more while reading goes on.
  int sizeToRead(int64_t offset, int wanted) const {
    int64_t size = std::max(wanted, kLeastBytes);
    for (const Block& block : blocks) {
      if (offset >= block.end() && offset - block.end() < block.size) size = std::max<int64_t>(size, 2 * block.size);
    }
    for (const Block& block : blocks) {
      if (block.size && block.offset > offset) size = std::min(size, block.offset - offset);
    }
    return static_cast<int>(std::min<int64_t>(size, kMostBytes));
  }
};

std::string Source::label() const { return name.empty() ? inQuotes(path) : name; }

void Source::noteDamage(int status) const {
  if (status == AVERROR(ENOMEM)) throw std::bad_alloc();
  if (!salvage) throwLibavError(status, code::kInputUnreadable, label() + " is damaged");
  state->damaged = true;
}

void Source::addWarnings(Options& warnings) const {
  if (state->cutShort)
    warnings.emplace_back(code::kInputCutShort, label() + " is cut short, and was read to where it ends");
  if (state->followed)
    warnings.emplace_back(
        code::kTrackLeftOut,
        label() +
            " is several files laid end to end, and all but the first are left out: give them to concat one by one");
  if (state->damaged)
    warnings.emplace_back(code::kDamagedFrame, label() + " is damaged, and what cannot be read of it is left out");
}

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
  recent_ = source.state->recent.lock();
  if (!recent_) source.state->recent = recent_ = std::make_shared<RecentBlocks>();
}

int SourceReader::readAhead(int64_t offset, uint8_t* out, int size) {
  if (bytes_ || offset < 0 || size >= RecentBlocks::kMostBytes) return read(offset, out, size);
  auto& blocks = recent_->blocks;
  const auto holds = [&](const RecentBlocks::Block& any) { return any.offset <= offset && offset < any.end(); };
  const auto found = std::find_if(blocks.begin(), blocks.end() - 1, holds);
  std::rotate(blocks.begin(), found, found + 1);
  RecentBlocks::Block& block = blocks.front();
  if (!holds(block)) {
    const int length = recent_->sizeToRead(offset, size);
    block.size = 0;
    // This is called from libavformat, so it must not throw.
    if (!block.bytes) block.bytes.reset(static_cast<uint8_t*>(av_malloc(RecentBlocks::kMostBytes)));
    if (!block.bytes) return AVERROR(ENOMEM);
    const int got = read(offset, block.bytes.get(), length);
    if (got < 0) return got;
    block.offset = offset;
    block.size = got;
  }
  size = static_cast<int>(std::min<int64_t>(block.end() - offset, size));
  memcpy(out, block.bytes.get() + (offset - block.offset), size);
  return size;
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

#include "input/byte_source.h"

#include <algorithm>
#include <cstring>

#include "core/error.h"
#include "core/files.h"

namespace framereel {
namespace {

size_t copyFrom(const Bytes& bytes, int64_t offset, uint8_t* out, size_t size) {
  if (offset < 0 || offset >= static_cast<int64_t>(bytes.size())) return 0;
  size = std::min(size, bytes.size() - static_cast<size_t>(offset));
  memcpy(out, bytes.data() + offset, size);
  return size;
}

class MemoryBytes : public ByteSource {
 public:
  explicit MemoryBytes(std::shared_ptr<const Bytes> bytes) : bytes_(std::move(bytes)) {}

  int64_t size() const override { return static_cast<int64_t>(bytes_->size()); }
  size_t readOn(int64_t offset, uint8_t* out, size_t size) override { return copyFrom(*bytes_, offset, out, size); }

 private:
  const std::shared_ptr<const Bytes> bytes_;
};

class FileBytes : public CachedBytes {
 public:
  FileBytes(std::string path, std::string label)
      : CachedBytes({4 << 10, 64 << 10, 3 << 19}), path_(std::move(path)), label_(std::move(label)) {
    size_ = open();
    head_ = fetch(0, std::min<int64_t>(size_, 4 << 10), 0);
  }

  int64_t size() const override { return size_; }

  size_t readAt(int64_t offset, uint8_t* out, size_t size) override {
    if (offset < 0 || offset >= size_) return 0;
    if (offset + size <= head_.size()) return copyFrom(head_, offset, out, size);
    return readFile(offset, out, static_cast<size_t>(std::min(static_cast<int64_t>(size), size_ - offset)));
  }

  void release() override {
    CachedBytes::release();
    file_.reset();
  }

  // A recording may grow meanwhile.
  void checkUnchanged() override {
    if (!file_ || (avio_size(file_.get()) >= size_ && fetch(0, static_cast<int64_t>(head_.size()), 0) == head_)) return;
    throw Error(code::kInputUnreadable, label_ + " changed while it was being read");
  }

 private:
  int64_t open() {
    file_ = openForReading(path_);
    file_->direct = 1;
    return checked(avio_size(file_.get()));
  }

  int64_t checked(int64_t status) const {
    if (status < 0) throwLibavError(static_cast<int>(status), code::kInputUnreadable, "Cannot read " + label_);
    return status;
  }

  size_t readFile(int64_t offset, uint8_t* out, size_t size) {
    if (!file_) {
      open();
      checkUnchanged();
    }
    if (avio_tell(file_.get()) != offset) checked(avio_seek(file_.get(), offset, SEEK_SET));
    const int got = size ? avio_read(file_.get(), out, static_cast<int>(size)) : 0;
    return got == AVERROR_EOF ? 0 : static_cast<size_t>(checked(got));
  }

  Bytes fetch(int64_t offset, int64_t usual, int64_t) override {
    Bytes bytes(static_cast<size_t>(usual));
    bytes.resize(readFile(offset, bytes.data(), bytes.size()));
    return bytes;
  }

  const std::string path_, label_;
  File file_;
  int64_t size_ = 0;
  Bytes head_;
};

}  // namespace

size_t ByteSource::readAt(int64_t offset, uint8_t* out, size_t size) {
  size_t total = 0;
  for (size_t got = 1; got && total < size; total += got)
    got = readOn(offset + static_cast<int64_t>(total), out + total, size - total);
  return total;
}

size_t CachedBytes::readOn(int64_t offset, uint8_t* out, size_t size) {
  if (offset < 0 || offset >= this->size()) return 0;
  const auto next = blocks_.upper_bound(offset);
  int64_t usual = std::max(sizes_.leastBlock, static_cast<int64_t>(size));
  if (next != blocks_.begin()) {
    auto& [start, block] = *std::prev(next);
    const auto length = static_cast<int64_t>(block.bytes.size());
    if (offset < start + length) {
      block.lastUse = ++uses_;
      return copyFrom(block.bytes, offset - start, out, size);
    }
    // Past a header there are mostly just a few packets to look at.
    if (offset < start + 2 * length && start > 0) usual = std::max(usual, 2 * length);
  }
  const int64_t most = (next == blocks_.end() ? this->size() : next->first) - offset;
  Bytes bytes = fetch(offset, std::min({usual, most, sizes_.mostBlock}), most);
  while (keptBytes_ > sizes_.kept) dropOldest();
  keptBytes_ += static_cast<int64_t>(bytes.size());
  return copyFrom((blocks_[offset] = {std::move(bytes), ++uses_}).bytes, 0, out, size);
}

void CachedBytes::dropOldest() {
  const auto older = [](const auto& a, const auto& b) { return a.second.lastUse < b.second.lastUse; };
  const auto oldest = std::min_element(blocks_.begin(), blocks_.end(), older);
  keptBytes_ -= static_cast<int64_t>(oldest->second.bytes.size());
  blocks_.erase(oldest);
}

void CachedBytes::keepMore(int64_t bytes) {
  constexpr int64_t kMostKept = 32 << 20;
  sizes_.kept = std::min(kMostKept, sizes_.kept + bytes);
}

void CachedBytes::release() {
  blocks_.clear();
  keptBytes_ = 0;
}

std::unique_ptr<ByteSource> bytesInMemory(std::shared_ptr<const Bytes> bytes) {
  return std::make_unique<MemoryBytes>(std::move(bytes));
}

std::unique_ptr<ByteSource> bytesOfFile(const std::string& path, const std::string& label) {
  return std::make_unique<FileBytes>(path, label);
}

}  // namespace framereel

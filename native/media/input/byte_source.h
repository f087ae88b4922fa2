// Where a source's bytes come from. A failure to read throws INPUT_UNREADABLE.
#pragma once

#include <map>

#include "core/av.h"

namespace framereel {

class ByteSource {
 public:
  // Each read of a remote source costs a round trip. A live one cannot go back, and its size is kNever.
  enum class Access { kLocal, kRemote, kLive };

  virtual ~ByteSource() = default;

  virtual Access access() const { return Access::kLocal; }
  virtual int64_t size() const = 0;
  // For a reader that goes on from here. It may give fewer bytes, and gives none at the end.
  virtual size_t readOn(int64_t offset, uint8_t* out, size_t size) = 0;
  // Just these, or as many of them as there are.
  virtual size_t readAt(int64_t offset, uint8_t* out, size_t size);

  // All between these two offsets is about to be read.
  virtual void expect(int64_t, int64_t) {}
  // This many more bytes are worth keeping in memory, since they will be read again.
  virtual void keepMore(int64_t) {}
  // Gives back its memory and its descriptor until the next read.
  virtual void release() {}
  // Throws if a file has been written over since it was opened.
  virtual void checkUnchanged() {}
};

// One that keeps the blocks that it read last, for readers that pass through it together.
class CachedBytes : public ByteSource {
 public:
  size_t readOn(int64_t offset, uint8_t* out, size_t size) override;
  void keepMore(int64_t bytes) override;
  void release() override;

 protected:
  struct Sizes {
    int64_t leastBlock, mostBlock, kept;
  };
  explicit CachedBytes(Sizes sizes) : sizes_(sizes) {}

  // `usual` is little after a jump, and more and more while reading goes on. It may give up to `most`.
  virtual Bytes fetch(int64_t offset, int64_t usual, int64_t most) = 0;

  Sizes sizes_;

 private:
  struct Block {
    Bytes bytes;
    int64_t lastUse;
  };
  void dropOldest();

  std::map<int64_t, Block> blocks_;
  int64_t keptBytes_ = 0, uses_ = 0;
};

std::unique_ptr<ByteSource> bytesInMemory(std::shared_ptr<const Bytes> bytes);
std::unique_ptr<ByteSource> bytesOfFile(const std::string& path, const std::string& label);

}  // namespace framereel

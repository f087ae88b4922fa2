#pragma once

#include "container/limits.h"
#include "core/av.h"

namespace framereel {

struct RecentBlocks;

// What an input is read from: a local file, or bytes in memory.
struct Source {
  std::string path;
  // For messages, where the path would mean nothing to the caller.
  std::string name = {};
  std::shared_ptr<const Bytes> bytes = {};
  // The frame rate of a bare video stream or an image, which have no clock of their own.
  AVRational rate{0, 1};
  SourceLimits limits = {};
  // Each stream has a reader of its own, and they pass through the file together. So copies stay on one thread.
  std::shared_ptr<std::weak_ptr<RecentBlocks>> recent = std::make_shared<std::weak_ptr<RecentBlocks>>();

  std::string label() const;
};

// Random access to a source.
class SourceReader {
 public:
  explicit SourceReader(const Source& source);

  int64_t size() const { return size_; }
  // How many bytes there were, or libav's error code.
  int read(int64_t offset, uint8_t* out, int size);

  // The same through blocks that the source's readers share, for one that goes on from here. It may give fewer.
  int readAhead(int64_t offset, uint8_t* out, int size);

 private:
  std::shared_ptr<RecentBlocks> recent_;
  std::shared_ptr<const Bytes> bytes_;
  File file_;
  int64_t size_ = 0;
};

}  // namespace framereel

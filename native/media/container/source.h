#pragma once

#include "core/av.h"

namespace framereel {

// What an input is read from: a local file, or bytes in memory.
struct Source {
  std::string path;
  // For messages, where the path would mean nothing to the caller.
  std::string name = {};
  std::shared_ptr<const Bytes> bytes = {};
  // The frame rate of a bare video stream or an image, which have no clock of their own.
  AVRational rate{0, 1};

  std::string label() const;
};

// Random access to a source.
class SourceReader {
 public:
  explicit SourceReader(const Source& source);

  int64_t size() const { return size_; }
  // How many bytes there were, or libav's error code.
  int read(int64_t offset, uint8_t* out, int size);

 private:
  std::shared_ptr<const Bytes> bytes_;
  File file_;
  int64_t size_ = 0;
};

}  // namespace framereel

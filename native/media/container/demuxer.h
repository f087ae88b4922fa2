#pragma once

#include "container/boxes.h"
#include "core/av.h"

namespace framereel {

// Reads one local video file, which may be cut short. It never follows a reference to another file.
class Demuxer {
 public:
  explicit Demuxer(const std::string& path);
  Demuxer(const Demuxer&) = delete;
  Demuxer& operator=(const Demuxer&) = delete;

  // Decodes a little, to learn what the header does not say.
  void analyse();
  bool isMov() const;
  // Whether the file, or what was read of it so far, ends in the middle of something.
  bool cut() const { return usable_.cut; }
  AVFormatContext& context() { return *context_; }
  // The next whole packet, valid until the next call, or null at the end.
  AVPacket* next();

 private:
  static int read(void* self, uint8_t* out, int size);
  static int64_t seek(void* self, int64_t offset, int whence);

  const std::string what_;
  File file_;
  UsablePart usable_{};
  CustomIo io_;
  Owned<AVFormatContext> context_;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
  bool analysed_ = false;
};

}  // namespace framereel

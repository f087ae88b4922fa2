#pragma once

#include <deque>
#include <optional>

#include "container/media.h"

namespace framereel {

// The packets of one track, each with the time at which it shows. Every reader has a demuxer of its own, so
// nothing piles up however the source is interleaved. A video starts at its first keyframe.
class StreamReader {
 public:
  // Starts early enough that what shows at `from`, in microseconds, can be decoded.
  StreamReader(std::shared_ptr<const Media> media, int track, int64_t from, const Cancelled& cancelled);

  StreamReader(const StreamReader&) = delete;
  StreamReader& operator=(const StreamReader&) = delete;
  ~StreamReader();

  const Media& media() const { return *media_; }
  const Track& track() const { return media_->tracks[index_]; }
  // Null at the end.
  Owned<AVPacket> next();

 private:
  void open();
  void begin();
  std::shared_ptr<IdleDemuxers> idleDemuxers() const;
  Owned<AVPacket> read();

  bool skipTo(int64_t ticks);

  const std::shared_ptr<const Media> media_;
  const int index_;
  const Cancelled& cancelled_;
  std::unique_ptr<Demuxer> demuxer_;

  std::deque<Owned<AVPacket>> ahead_;
  int64_t count_ = 0;
  bool started_ = false, ended_ = false;
};

}  // namespace framereel

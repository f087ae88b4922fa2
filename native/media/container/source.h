#pragma once

#include "container/clock_breaks.h"
#include "container/limits.h"
#include "container/ts_timeline.h"
#include "core/av.h"

namespace framereel {

class IdleDemuxers;
struct RecentBlocks;

// What the readers of one source share. Each stream has a reader of its own, and all stay on one thread.
struct SourceState {
  // They pass through the file together.
  std::weak_ptr<RecentBlocks> recent;
  std::optional<ClockBreaks> breaks;
  std::optional<TsTimeline> timeline;
  // Where its readers leave their demuxers, if it is read again and again.
  std::weak_ptr<IdleDemuxers> idle;
  // What was passed over, for the caller to hear of.
  bool cutShort = false, damaged = false, followed = false;
};

// What an input is read from: a local file, or bytes in memory.
struct Source {
  std::string path;
  // For messages, where the path would mean nothing to the caller.
  std::string name = {};
  std::shared_ptr<const Bytes> bytes = {};
  // The frame rate of a bare video stream or an image, which have no clock of their own.
  AVRational rate{0, 1};
  SourceLimits limits = {};
  // Take what can be read of a source that is cut short or damaged, instead of refusing it.
  bool salvage = false;
  std::shared_ptr<SourceState> state = std::make_shared<SourceState>();

  std::string label() const;
  // Throws INPUT_UNREADABLE, with libav's reason, unless the source is being salvaged.
  void noteDamage(int status = AVERROR_INVALIDDATA) const;
  // Codes and messages for what was passed over.
  void addWarnings(Options& warnings) const;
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

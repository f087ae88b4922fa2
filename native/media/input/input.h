#pragma once

#include <list>
#include <optional>

#include "input/clock_breaks.h"
#include "input/fetched_bytes.h"
#include "input/limits.h"
#include "input/structure.h"
#include "input/ts_timeline.h"

namespace framereel {

class Demuxer;
class Pass;

// What an input is read from, and how. Its bytes are those of `path`, `bytes` or `fetch`.
struct Source {
  std::string path;
  // For messages, where the path would mean nothing to the caller.
  std::string name = {};
  std::shared_ptr<const Bytes> bytes = {};
  Fetch fetch = {};
  // Of what `fetch` gives: kNever for a live source.
  int64_t size = 0;
  // Empty where the content decides. Raw samples and pixels are described by the options.
  std::string demuxer = {};
  Options demuxerOptions = {}, videoDecoderOptions = {};
  // Many images, one after the other.
  bool imageSequence = false;
  // The frame rate of a bare video stream or an image. With `forcesRate`, of any video, whatever its clock says.
  AVRational rate{0, 1};
  bool forcesRate = false;
  // What the times of its video, and of its other tracks, are multiplied by.
  double videoTimeScale = 1, otherTimeScale = 1;
  // Clockwise, in place of what the video states.
  std::optional<int> rotation = {};
  bool autorotate = true;
  SourceLimits limits = {};
  // Take what can be read of a source that is cut short or damaged, instead of refusing it.
  bool salvage = false;

  bool isRetimed() const { return forcesRate || videoTimeScale != 1 || otherTimeScale != 1; }
};

// A source that is open for one job, with all that its readers have learnt of it.
class Input {
 public:
  explicit Input(Source source);
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;
  ~Input();

  ByteSource& bytes() { return *bytes_; }
  bool isLive() const { return bytes_->access() == ByteSource::Access::kLive; }
  const FileStructure& structure() const { return structure_; }

  // The last few demuxers that readers are done with, so that an index is read once and not for each cut.
  void keep(std::unique_ptr<Demuxer> demuxer);
  // Null when none suits.
  std::unique_ptr<Demuxer> takeDemuxer(const std::function<bool(Demuxer&)>& suits);
  // For one of many: it holds no memory and no descriptor while nothing reads it.
  void keepNothing();

  // Throws INPUT_UNREADABLE, with libav's reason, unless the source is being salvaged.
  void noteDamage(int status = AVERROR_INVALIDDATA);
  // Codes and messages for what was passed over.
  void addWarnings(Options& warnings) const;

  Source source;
  const std::string label;
  // What libavformat passes over.
  std::string webVttHeader;
  std::optional<ClockBreaks> breaks;
  std::optional<TsTimeline> timeline;
  // Those that have readers, and have not begun to read.
  std::vector<std::weak_ptr<Pass>> comingPasses;
  // How much a reader is likely to want from where it starts, in microseconds.
  int64_t neededFor = kNever;
  bool cutShort = false, damaged = false;

 private:
  std::unique_ptr<ByteSource> bytes_;
  FileStructure structure_;
  // The most recent first.
  std::list<std::unique_ptr<Demuxer>> idle_;
  bool keepsNothing_ = false;
};

}  // namespace framereel

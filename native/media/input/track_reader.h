#pragma once

#include "input/pass.h"

namespace framereel {

// The packets of one track, each with the time at which it shows. A video starts at a keyframe.
// Readers that are made for the same time before any of them reads share one pass through the source.
class TrackReader {
 public:
  // Starts early enough that what shows at `from`, in microseconds, can be decoded. With `mayOverfill`, it waits for
  // the others where a live source goes on without its track, unless that flag is set, which it then clears.
  TrackReader(std::shared_ptr<const Media> media, int track, int64_t from, bool* mayOverfill = nullptr);
  TrackReader(const TrackReader&) = delete;
  TrackReader& operator=(const TrackReader&) = delete;
  ~TrackReader();

  const Media& media() const { return *media_; }
  const Track& track() const { return queue_.track; }

  // Null at the end, or for now when `waiting`.
  Owned<AVPacket> next();
  bool waiting() const { return waiting_; }
  // No frame before this time, in the track's ticks, shows at `from`.
  int64_t firstNeeded() const { return queue_.latestBeforeStart; }

  // For a sparse track, whose next packet may lie far ahead. `readOn` reads one packet of any, and is false at the end.
  Owned<AVPacket> nextQueued() { return queue_.take(); }
  bool readOn();
  // In microseconds: all of its packets before this time have been queued.
  int64_t horizon() const { return pass_->horizon(); }
  bool sharesPass() const { return pass_->hasOthers(); }

 private:
  void arrive();
  void restart(bool maySeek);

  const std::shared_ptr<const Media> media_;
  const int64_t from_;
  bool* const mayOverfill_;
  Pass::Queue queue_;
  std::shared_ptr<Pass> pass_;
  bool arrived_ = false, waiting_ = false;
};

// The time of a keyframe of the video at or before `time`, both in microseconds.
int64_t keyframeBefore(const std::shared_ptr<const Media>& media, int track, int64_t time);

}  // namespace framereel

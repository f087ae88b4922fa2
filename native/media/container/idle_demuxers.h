#pragma once

#include <list>

#include "container/demuxer.h"

namespace framereel {

// The last few demuxers that a job's readers are done with. A source that is cut many times has its index read once
// for each of them, and not for each cut. One that cannot seek is read on from where the last cut ended.
class IdleDemuxers {
 public:
  // `track` is the only one that it read, or -1 for all.
  void put(std::unique_ptr<Demuxer> demuxer, int track);
  // One that can get to this time, in microseconds. Null when there is none.
  std::unique_ptr<Demuxer> take(const Source& source, int track, int64_t time);

 private:
  struct Idle {
    std::unique_ptr<Demuxer> demuxer;
    int track;
  };

  // The most recent first.
  std::list<Idle> idle_;
};

}  // namespace framereel

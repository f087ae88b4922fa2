#include "container/idle_demuxers.h"

namespace framereel {

void IdleDemuxers::put(std::unique_ptr<Demuxer> demuxer, int track) {
  // Each has an open file, and perhaps a large index.
  constexpr size_t kMost = 4;
  idle_.push_front({std::move(demuxer), track});
  if (idle_.size() > kMost) idle_.pop_back();
}

std::unique_ptr<Demuxer> IdleDemuxers::take(const Source& source, int track, int64_t time) {
  for (auto idle = idle_.begin(); idle != idle_.end(); ++idle) {
    Demuxer& demuxer = *idle->demuxer;
    if (demuxer.source().state != source.state) continue;
    if (!demuxer.canSeek() && (idle->track != track || demuxer.reached() > time)) continue;
    auto taken = std::move(idle->demuxer);
    idle_.erase(idle);
    return taken;
  }
  return nullptr;
}

}  // namespace framereel

#pragma once

#include "job/join.h"

namespace framereel {

// An input of a job, open: one source, or a join.
struct JobInput {
  explicit JobInput(const InputSpec& spec);

  const Track& trackOf(const TrackUse& use) const { return media->tracks.at(use.track); }
  Spans spansOf(const TrackUse& use, bool splices = false) const;
  // For a copy of the video. `encoder` is for the spans of a join that cannot be copied.
  VideoLayout videoLayout(const TrackUse& use, const CodecSpec& encoder) const;
  std::set<Input*> sources() const;

  std::optional<Join> join;
  std::shared_ptr<const Media> media;
};

}  // namespace framereel

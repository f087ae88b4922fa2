#pragma once

#include "container/idle_demuxers.h"
#include "job/clip.h"
#include "job/remux.h"

namespace framereel {

// The inputs of a join, read, compared and given their places in time.
class ConcatList {
 public:
  ConcatList(const RemuxSpec& spec, const Job& job);

  const Summary& first() const { return *clips.front().summary; }
  void learnPixelFormat(Clip& clip) const;
  // Refuses the join, unless the options allow the stream to be encoded.
  void mismatch(const Source& source, const std::string& difference, const Transcoding& remedy) const;
  // Whether the stream is to be copied. Throws if it cannot be, unless the options allow it to be encoded.
  bool fits(const Track& track, const Media& input, const Transcoding& remedy) const;

  const RemuxSpec& spec;
  const Job& job;
  std::shared_ptr<IdleDemuxers> idle = std::make_shared<IdleDemuxers>();
  std::vector<Clip> clips;
  size_t audioTracks = 0;
  AVRational timeBase{1, 1};
  // Where each clip begins, and where the last ends.
  std::vector<int64_t> starts;
  std::vector<Cue> subtitles;
  // What a plain copy would give.
  RemuxResult result;

 private:
  std::shared_ptr<const Summary> summaryOf(const Source& source, bool decode) const;
  std::shared_ptr<const Summary> summaryOf(const Source& source, const std::vector<TimeRange>& ranges) const;
  void read(const RemuxInput& input, const std::shared_ptr<const Summary>& summary);
  void layOut();
};

}  // namespace framereel

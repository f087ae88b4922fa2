// What a job is to do. lib/options makes it from the user's options.
#pragma once

#include "encode/stream_encoder.h"
#include "job/job.h"
#include "output/muxer.h"

namespace framereel {

// One source, or with `joined` any number end to end.
struct InputSpec {
  struct Part {
    Source source;
    // An earlier part with this source, which is then read once for both.
    std::optional<int> sameAs = {};
    // The rest is for a join. The cut counts from the source's beginning, and a title makes a chapter.
    int64_t start = 0, end = kNever;
    std::optional<std::string> title = {};
    // How long its pictures last, where the file does not know.
    int64_t length = 0;
  };
  std::vector<Part> parts;
  bool joined = false;
  // Encode what differs from the first part, instead of refusing it.
  bool fitsMismatches = false;
  // A video that changes its size on the way is copied all the same.
  bool copiesChanges = false;
  // A partial file cannot say how much of its last packet of audio is padding.
  bool audioEndsWithPictures = false;
  // As `inspect` takes them.
  bool decode = false, measure = false;
};

// A track of an input, or else an output of a graph.
struct Origin {
  std::optional<TrackUse> use;
  int graph = 0, graphOutput = 0;
};

struct GraphSpec {
  std::string description, scalerFlags;
  // They may come out of earlier graphs.
  std::vector<Origin> inputs;
  bool toneMapsFirst = false;
  // It may want one track at two different times.
  bool retimes = false;
};

struct StreamSpec {
  enum class Wish { kAny, kCopy, kEncode };

  Origin origin;
  AVMediaType type = AVMEDIA_TYPE_UNKNOWN;
  // Which of the rendition's outputs it goes into.
  int output = 0;
  Wish wish = Wish::kAny;
  // For all of the stream, and for the frames that stand between copied ones. No name means that there is none.
  // For subtitles the name is their codec's.
  CodecSpec encoder = {}, cutEncoder = {};
  std::string filter = {}, bitstreamFilters = {};
  StreamLabels labels = {};
  std::optional<int> rotation = {};
  std::vector<Cue> addedCues = {};
  // It goes on for ever, so the others end it.
  bool endless = false;
  int64_t maxFrames = INT64_MAX;
  // An earlier stream that differs only in its output. If both get the same treatment, it is made once.
  std::optional<int> sameAs = {};
};

struct Output {
  OutputSpec spec;
  // What the checked output replaces. Empty for a stream, and for files that are written in place.
  std::string target = {};
};

// Streams that end together, and the outputs that they go into. There are several only with f=tee.
struct RenditionSpec {
  std::vector<Output> outputs;
  std::vector<StreamSpec> streams = {};
  std::vector<Cue> chapters = {};
  int64_t maxTime = kNever, maxBytes = INT64_MAX;
  // The first picture or audio stream that ends ends all.
  bool shortest = false;
  // 0 where it cannot be told.
  int64_t expectedDuration = 0;
};

struct JobSpec {
  std::vector<GraphSpec> graphs;
  std::vector<RenditionSpec> renditions;
};

}  // namespace framereel

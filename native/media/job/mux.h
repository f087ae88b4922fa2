#pragma once

#include "job/runner.h"

namespace framereel {

// One track of one input, as it lies on the output's clock. The cut counts from the input's beginning.
struct TrackUse {
  int input = 0, track = 0;
  int64_t start = 0, end = kNever, offset = 0;
  // It repeats up to this time in the output.
  int64_t loopUntil = 0;
};

struct StreamSpec {
  // From a track, or else from this output of the graph.
  std::optional<TrackUse> use;
  int graphOutput = 0;
  // With no encoder's name, the packets are copied. For subtitles the name is their codec's.
  CodecSpec encoder;
  std::string filter;
  StreamLabels labels;
  std::optional<int> rotation;
  Runner::Role role;
  // For a copy whose source turns out to change its parameters on the way.
  CodecSpec fallback = {};
};

// Inputs side by side. lib/options has chosen the streams, and what happens to each.
struct MuxSpec {
  // From `inspect`.
  std::vector<std::shared_ptr<const Media>> inputs;
  std::string graph, scalerFlags;
  std::vector<TrackUse> graphInputs;
  std::vector<StreamSpec> streams;
  std::vector<Output> outputs;
  std::vector<Cue> chapters;
  Runner::Limits limits;
  int64_t expectedDuration = 0;
};

struct MuxResult {
  int64_t length = 0;
  // The streams that were to be copied, and had to be encoded.
  std::vector<int> fellBack;
  // Codes and messages.
  Options warnings;
};

// The spec and the job must outlive the work.
Resumable<MuxResult> beginMux(const MuxSpec& spec, const Job& job);
// For a job that never pauses.
inline MuxResult mux(const MuxSpec& spec, const Job& job) { return beginMux(spec, job)().value(); }

// Reads a source's header, and refuses one that is cut short and may not be.
Media inspect(const Source& source, bool decode, const Cancelled& cancelled);
Spans spansOf(std::shared_ptr<const Media> media, const TrackUse& use);

}  // namespace framereel

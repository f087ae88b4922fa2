// The one place that says whether a track is copied or encoded, for mux and concat alike.
#pragma once

#include "job/job_input.h"

namespace framereel {

struct Decision {
  // A splice copies what it can, and encodes the frames at cuts and those of sources that differ.
  enum class Treatment { kCopy, kSplice, kEncode } treatment;
  enum class Reason {
    kFits,
    // The options ask for it.
    kAsked,
    // The format, or its usual players, would not take a copy.
    kFormat,
    // A copy could not begin, end or repeat where it should.
    kCut,
    kSourceChanges,
    // The sources of a join differ, or their audio would not meet well.
    kSeams,
    // The build cannot encode the codec that a splice would need.
    kNoEncoderForCuts,
  } reason;
  // For what is encoded.
  CodecSpec encoder = {};

  bool copies() const { return treatment != Treatment::kEncode; }
};

// For a stream of video or audio that has a track. Throws INCOMPATIBLE_INPUTS for a join that may not be encoded.
Decision decide(const StreamSpec& stream, const JobInput& input, const RenditionSpec& rendition);

}  // namespace framereel

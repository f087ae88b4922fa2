#pragma once

#include <optional>

#include "container/muxer.h"
#include "container/summary.h"

namespace framereel {

struct RemuxInput {
  std::string path;
  std::optional<std::string> title;
};

struct RemuxSpec {
  std::vector<RemuxInput> inputs;
  // Written under its own path, then moved to `target`, which may be one of the inputs.
  OutputSpec output;
  std::string target;
  // Added to those of the inputs.
  std::vector<Cue> chapters, captions;
  // Take what there is of an input that is cut short, instead of refusing it.
  bool salvage = false;
};

struct RemuxResult {
  Size size;
  double milliseconds = 0;
  int64_t frames = 0;
  std::vector<Cue> chapters;
};

// Closing, recovering and concatenating are all this one stream copy.
RemuxResult remux(const RemuxSpec& spec, const Cancelled& cancelled);

}  // namespace framereel

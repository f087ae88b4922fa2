// Copies a recording into an ordinary file. It needs no plan from JavaScript, so it also works while the process exits.
#pragma once

#include "job/spec.h"

namespace framereel {

struct RemuxSpec {
  InputSpec::Part input;
  // Its target may be the input.
  Output output;
  // Added to those of the input.
  std::vector<Cue> chapters = {}, captions = {};
  // For a file whose edit list hides its first frames.
  CodecSpec cutEncoder = {};
  bool audioEndsWithPictures = false;
};

struct RemuxResult {
  Size size;
  double milliseconds = 0;
  int64_t frames = 0;
};

RemuxResult remux(const RemuxSpec& spec, const Job& job);

}  // namespace framereel

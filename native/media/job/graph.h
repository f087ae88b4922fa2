// libavfilter graphs with any number of inputs and outputs.
#pragma once

#include "job/fanout.h"

namespace framereel {

struct GraphSettings {
  std::string scalerFlags = "bicubic";
  int threads = 1;
  bool* mayOverfill = nullptr;
};

// It has an outlet for each open output, in the order of the description. `sourceOfPad` says which of the sources each
// open input gets.
std::shared_ptr<Fanout> filterGraph(const std::string& description, std::vector<Frames> sources,
                                    const std::vector<size_t>& sourceOfPad, const GraphSettings& settings);
// With one input and one output. An empty description changes nothing.
Frames filter(const std::string& description, Frames input, const GraphSettings& settings = {});

}  // namespace framereel

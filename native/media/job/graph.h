// libavfilter graphs with any number of inputs and outputs.
#pragma once

#include "job/frame_source.h"

namespace framereel {

struct GraphPad {
  std::string label;
  bool audio = false;
};

// A graph's open ends, in the order in which `filter` takes and gives them.
struct GraphPads {
  std::vector<GraphPad> inputs, outputs;
};

GraphPads padsOf(const std::string& description);
std::vector<Frames> filter(const std::string& description, std::vector<Frames> inputs,
                           const std::string& scalerFlags = "bicubic");
// With one input and one output. An empty description changes nothing.
Frames filter(const std::string& description, Frames input, const std::string& scalerFlags = "bicubic");

}  // namespace framereel

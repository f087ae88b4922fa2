// What the filters of a parsed graph, and their options, say of the frames that will flow through it.
#pragma once

#include "encode/filter_graph.h"

namespace framereel {

struct GraphFlow {
  // For each output, whether its frames never end.
  std::vector<bool> endless;
  // The name of a filter that gives nothing before its input ends, if there is one.
  std::string holder;
  // A filter moves frames in time, or takes its inputs one after the other.
  bool retimes = false;
};

// `endlessInputs` are in the order of the graph's inputs. Those that it leaves out come to an end.
// Throws for a holder whose input never ends, which would keep every frame in memory.
GraphFlow flowOf(const FilterGraph& graph, const std::vector<bool>& endlessInputs);

}  // namespace framereel

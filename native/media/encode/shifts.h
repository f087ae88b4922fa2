#pragma once

#include <vector>

#include "core/av.h"
#include "encode/blocks.h"

namespace framereel {

// The vertical and horizontal shifts that explain much of what changed, best first: one for each thing that scrolled.
// `changedBlocks` has a byte for each block, row by row. `likely` are tried before any search.
std::vector<Shift> findShifts(PlanePair luma, Size size, const std::vector<uint8_t>& changedBlocks,
                              const std::vector<Shift>& likely);

}  // namespace framereel

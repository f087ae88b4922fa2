#pragma once

#include <map>

#include "core/av.h"

namespace framereel {

// Ends tracks of a finished MP4 or MOV, by their index, at a time in microseconds. libavformat's edit list always runs
// to the last frame that is stored, also where that is only there for others to refer to.
void shortenEditLists(const std::string& path, const std::map<int, int64_t>& ends);

}  // namespace framereel

#pragma once

#include "core/cancel.h"
#include "output/muxer.h"

namespace framereel {

// Opens what a finished muxer wrote, and throws OUTPUT_FAILED unless it reads back. When it is about to replace a
// file at `target`, its first picture or audio is decoded too.
void checkReadable(const Muxer& muxer, const std::string& target);

}  // namespace framereel

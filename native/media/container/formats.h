// What each output format can hold.
#pragma once

#include "core/av.h"

namespace framereel {

bool isMovFamily(const std::string& format);
bool isMatroskaFamily(const std::string& format);

// Whether a reader gets the codec back. Some muxers take anything, and write what nothing can play.
// The path and options tell what is inside segments and image sequences.
bool canHold(const std::string& format, const std::string& path, const Options& options, AVCodecID codec);

// Whether audio can be copied at the sample rate that it has.
bool canHoldRate(const std::string& format, const AVCodecParameters& stream);

// The demuxer that reads what this muxer writes, or null.
const char* readerOf(const std::string& format);

}  // namespace framereel

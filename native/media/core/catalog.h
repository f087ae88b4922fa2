// What this build of libav offers.
#pragma once

#include "core/av.h"

namespace framereel {

struct Catalog {
  Options versions;
  std::vector<std::string> encoders, audioEncoders, decoders, muxers, filters, pixelFormats;
};

struct OptionInfo {
  std::string name;
  std::vector<std::string> constants;
};

Catalog describeBuild();

// The generic options and those of the named encoder or muxer; with no name, those of all of them.
std::vector<OptionInfo> encoderOptions(const std::string& encoder);
std::vector<OptionInfo> muxerOptions(const std::string& muxer);

// Each option's names, in the order in which values with no name fill them.
std::vector<std::vector<std::string>> filterOptions(const std::string& filter);

// Takes an encoder's name or a codec's (h264), as the ffmpeg command does. Null when there is none.
const AVCodec* findVideoEncoder(const std::string& name);
const AVCodec* findAudioEncoder(const std::string& name);

// Reads a "rate", "size", "ratio", "time" (in seconds) or "number" as the ffmpeg command does. Empty when it is none.
std::vector<double> parseValue(const std::string& kind, const std::string& text);

}  // namespace framereel

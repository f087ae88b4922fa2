// Text tracks: mov_text in MP4 and MOV, WebVTT in Matroska and WebM.
#pragma once

#include "core/av.h"

namespace framereel {

// A chapter or a caption. Times are milliseconds.
struct Cue {
  std::string text;
  int64_t start = 0, end = 0;
};

bool isTextCodec(AVCodecID codec);
Owned<AVCodecParameters> captionParameters(AVCodecID codec);
std::string encodeCaption(AVCodecID codec, const std::string& text);
std::string decodeCaption(AVCodecID codec, const uint8_t* data, size_t size);

}  // namespace framereel

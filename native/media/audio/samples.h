// Frames of decoded audio.
#pragma once

#include "core/av.h"

namespace framereel {

// A frame with no samples, which only says what kind of audio is meant.
Owned<AVFrame> audioShape(AVSampleFormat format, int sampleRate, const AVChannelLayout& layout);
Owned<AVFrame> audioShape(AVSampleFormat format, int sampleRate, int channels);
Owned<AVFrame> silenceLike(const AVFrame& shape, int samples);
Owned<AVFrame> sliceOf(const AVFrame& audio, int from, int samples);
std::string layoutName(const AVChannelLayout& layout);

}  // namespace framereel

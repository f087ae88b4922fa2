// Frames of decoded audio.
#pragma once

#include "core/av.h"

namespace framereel {

// A frame with no samples, which only says what kind of audio is meant.
Owned<AVFrame> audioShape(AVSampleFormat format, int sampleRate, const AVChannelLayout& layout);
Owned<AVFrame> audioShape(AVSampleFormat format, int sampleRate, int channels);
// Channels that are only counted get the usual layout for their number.
void nameChannels(AVFrame& audio);
Owned<AVFrame> silenceLike(const AVFrame& shape, int samples);
Owned<AVFrame> sliceOf(const AVFrame& audio, int from, int samples);
// Floating-point samples that are no number, or far louder than any recording, become silence. Returns whether any did.
bool silenceImpossibleSamples(AVFrame& audio);
// Lossy encoders count on samples not far past full scale.
void clampSamples(AVFrame& audio);
std::string layoutName(const AVChannelLayout& layout);

}  // namespace framereel

#include "audio/samples.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"

namespace framereel {
namespace {

// `mend` gets each sample that is not within the bound.
template <typename Sample, typename Mend>
bool mendSamplesAs(AVFrame& audio, Sample bound, Mend mend) {
  const bool planar = av_sample_fmt_is_planar(static_cast<AVSampleFormat>(audio.format));
  const int channels = audio.ch_layout.nb_channels;
  const size_t count = static_cast<size_t>(audio.nb_samples) * (planar ? 1 : channels);
  bool mended = false;
  for (int plane = 0; plane < (planar ? channels : 1); plane++) {
    auto* samples = reinterpret_cast<Sample*>(audio.extended_data[plane]);
    int outside = 0;
    for (size_t i = 0; i < count; i++) outside |= !(std::abs(samples[i]) <= bound);
    if (!outside) continue;
    check(av_frame_make_writable(&audio), code::kLimitExceeded, "Cannot allocate samples");
    samples = reinterpret_cast<Sample*>(audio.extended_data[plane]);
    std::transform(samples, samples + count, samples, [&](Sample sample) {
      return std::abs(sample) <= bound ? sample : static_cast<Sample>(mend(sample));
    });
    mended = true;
  }
  return mended;
}

template <typename Mend>
bool mendSamples(AVFrame& audio, float bound, Mend mend) {
  const AVSampleFormat format = av_get_packed_sample_fmt(static_cast<AVSampleFormat>(audio.format));
  if (format == AV_SAMPLE_FMT_FLT) return mendSamplesAs<float>(audio, bound, mend);
  return format == AV_SAMPLE_FMT_DBL && mendSamplesAs<double>(audio, bound, mend);
}

}  // namespace

bool silenceImpossibleSamples(AVFrame& audio) {
  // Some programs store floats on the scale of 24-bit integers.
  constexpr float kLoudest = 1 << 24;
  return mendSamples(audio, kLoudest, [](double) { return 0; });
}

void clampSamples(AVFrame& audio) {
  constexpr float kBound = 8;
  mendSamples(audio, kBound, [](double sample) { return std::isnan(sample) ? 0 : std::copysign(kBound, sample); });
}

Owned<AVFrame> audioShape(AVSampleFormat format, int sampleRate, const AVChannelLayout& layout) {
  auto frame = own(av_frame_alloc());
  frame->format = format;
  frame->sample_rate = sampleRate;
  check(av_channel_layout_copy(&frame->ch_layout, &layout), code::kInternal, "Cannot copy a channel layout");
  nameChannels(*frame);
  return frame;
}

void nameChannels(AVFrame& audio) {
  if (audio.ch_layout.order == AV_CHANNEL_ORDER_UNSPEC)
    av_channel_layout_default(&audio.ch_layout, audio.ch_layout.nb_channels);
}

Owned<AVFrame> audioShape(AVSampleFormat format, int sampleRate, int channels) {
  AVChannelLayout layout{};
  layout.nb_channels = channels;
  return audioShape(format, sampleRate, layout);
}

Owned<AVFrame> silenceLike(const AVFrame& shape, int samples) {
  const auto format = static_cast<AVSampleFormat>(shape.format);
  auto frame = audioShape(format, shape.sample_rate, shape.ch_layout);
  frame->nb_samples = samples;
  check(av_frame_get_buffer(frame.get(), 0), code::kLimitExceeded, "Cannot allocate samples");
  check(av_samples_set_silence(frame->extended_data, 0, samples, frame->ch_layout.nb_channels, format), code::kInternal,
        "Cannot make silence");
  return frame;
}

Owned<AVFrame> sliceOf(const AVFrame& audio, int from, int samples) {
  auto frame = silenceLike(audio, samples);
  check(av_samples_copy(frame->extended_data, audio.extended_data, 0, from, samples, audio.ch_layout.nb_channels,
                        static_cast<AVSampleFormat>(audio.format)),
        code::kInternal, "Cannot copy samples");
  return frame;
}

std::string layoutName(const AVChannelLayout& layout) {
  char name[512] = {};
  check(av_channel_layout_describe(&layout, name, sizeof name), code::kInternal, "Cannot name a channel layout");
  return name;
}

}  // namespace framereel

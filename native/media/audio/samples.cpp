#include "audio/samples.h"

#include "core/error.h"

namespace framereel {

Owned<AVFrame> audioShape(AVSampleFormat format, int sampleRate, const AVChannelLayout& layout) {
  auto frame = own(av_frame_alloc());
  frame->format = format;
  frame->sample_rate = sampleRate;
  if (layout.order == AV_CHANNEL_ORDER_UNSPEC) {
    av_channel_layout_default(&frame->ch_layout, layout.nb_channels);
  } else {
    check(av_channel_layout_copy(&frame->ch_layout, &layout), code::kInternal, "Cannot copy a channel layout");
  }
  return frame;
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

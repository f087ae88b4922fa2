#include <algorithm>

#include "audio/packets.h"
#include "audio/samples.h"
#include "audio/sync.h"
#include "job/conform.h"
#include "job/encoded.h"

namespace framereel {
namespace {

constexpr int kDefaultFrameSamples = 1024, kPrimingFrames = 4;

AVSampleFormat chooseFormat(const StreamEncoder& encoder, const std::string& asked, AVSampleFormat source) {
  const std::vector<int> formats = encoder.formats();
  if (!asked.empty()) {
    const AVSampleFormat wanted = av_get_sample_fmt(asked.c_str());
    if (wanted != AV_SAMPLE_FMT_NONE) return wanted;
    throw Error(code::kInvalidOption, "Bad value for sample_fmt=" + asked + ": no such sample format");
  }
  const auto cost = [&](int candidate) {
    const auto format = static_cast<AVSampleFormat>(candidate);
    const int spare = av_get_bytes_per_sample(format) - av_get_bytes_per_sample(source);
    return (spare < 0 ? -100 * spare : 4 * spare) +
           (av_get_packed_sample_fmt(format) != av_get_packed_sample_fmt(source)) * 2 + (format != source);
  };
  const auto best = std::min_element(formats.begin(), formats.end(), [&](int a, int b) { return cost(a) < cost(b); });
  return best == formats.end() ? source : static_cast<AVSampleFormat>(*best);
}

int chooseRate(const StreamEncoder& encoder, int asked, int source, const std::string& format) {
  const std::vector<int> rates = encoder.sampleRates();
  if (asked) {
    if (rates.empty() || std::count(rates.begin(), rates.end(), asked)) return asked;
    std::string list;
    for (const int rate : rates) list += (list.empty() ? "" : ", ") + std::to_string(rate);
    throw Error(code::kInvalidOption,
                "Bad value for ar=" + std::to_string(asked) + ": " + encoder.codec().name + " takes " + list);
  }
  if (encoder.codec().id == AV_CODEC_ID_OPUS) return kOpusRate;
  source = formatOf(format).sampleRateFor(encoder.codec().id, source);
  const auto cost = [&](int rate) { return rate < source ? int64_t{source - rate} << 20 : rate - source; };
  return rates.empty() ? source
                       : *std::min_element(rates.begin(), rates.end(), [&](int a, int b) { return cost(a) < cost(b); });
}

// The source's own, where nothing asks for another and the codec can state it.
Owned<AVFrame> chooseAudioShape(const StreamEncoder& encoder, const CodecSpec& spec, const AVFrame& source,
                                const std::string& format) {
  const AVSampleFormat samples = chooseFormat(encoder, spec.format, static_cast<AVSampleFormat>(source.format));
  const int rate = chooseRate(encoder, spec.sampleRate, source.sample_rate, format);
  const int channels = spec.channels ? spec.channels : std::min(source.ch_layout.nb_channels, encoder.maxChannels());
  if (channels == source.ch_layout.nb_channels && encoder.takes(source.ch_layout))
    return audioShape(samples, rate, source.ch_layout);
  // Opus and Vorbis have one layout for each number of channels.
  const AVCodecID codec = encoder.codec().id;
  const bool vorbisOrder = codec == AV_CODEC_ID_OPUS || codec == AV_CODEC_ID_VORBIS;
  if (!vorbisOrder || (channels != 3 && channels != 4)) return audioShape(samples, rate, channels);
  AVChannelLayout layout{};
  check(av_channel_layout_from_mask(&layout, channels == 3 ? AV_CH_LAYOUT_SURROUND : AV_CH_LAYOUT_QUAD),
        code::kInternal, "Cannot make a layout");
  return audioShape(samples, rate, layout);
}

class EncodedAudio : public Feed {
 public:
  EncodedAudio(Frames source, const CodecSpec& spec, const Carriers& carriers, const Job& job, bool priming)
      : encoder_(spec, job.threads, carriers.globalHeader),
        abilities_(AudioSync::abilitiesOf(carriers.format, encoder_.codec().id)),
        priming_(priming) {
    auto shape = chooseAudioShape(encoder_, spec, source->shape(), carriers.format);
    AVCodecContext& context = encoder_.context();
    context.sample_fmt = static_cast<AVSampleFormat>(shape->format);
    context.sample_rate = shape->sample_rate;
    context.time_base = samples_ = {1, shape->sample_rate};
    check(av_channel_layout_copy(&context.ch_layout, &shape->ch_layout), code::kInternal, "Cannot copy a layout");
    encoder_.open();
    parameters = parametersOf(context);
    // Opus counts at one rate, whatever it was given.
    if (context.codec_id == AV_CODEC_ID_OPUS) {
      parameters->initial_padding = opusPreSkip(*parameters);
      parameters->sample_rate = kOpusRate;
    }
    timeBase = {1, parameters->sample_rate};
    frameSamples_ = context.frame_size ? context.frame_size : kDefaultFrameSamples;
    encodesAtOnce_ = job.live && !context.frame_size;
    queue_ = own(av_audio_fifo_alloc(context.sample_fmt, context.ch_layout.nb_channels, frameSamples_));
    shape_ = shapeOf(*shape);
    source_ = conform(std::move(source), std::move(shape));
  }

  int64_t nextTime() override {
    if (std::exchange(priming_, false)) {
      next_ = -kPrimingFrames * frameSamples_;
      enqueue(*silenceLike(*shape_, static_cast<int>(-*next_)));
    }
    const AVFrame* frame = source_->peek();
    return frame ? toMicroseconds(frame->pts, samples_) : kNever;
  }

  bool waiting() const override { return source_ && source_->waiting(); }

  void step(int64_t limit) override {
    const auto frame = source_->take();
    frame->nb_samples =
        static_cast<int>(std::clamp<int64_t>(toTicks(limit, samples_) - frame->pts, 0, frame->nb_samples));
    if (!next_) next_ = frame->pts;
    reached = toMicroseconds(frame->pts + frame->nb_samples, samples_);
    steps++;
    enqueue(*frame);
  }

  void finish(int64_t limit) override {
    if (const int rest = av_audio_fifo_size(queue_.get())) encode(rest);
    limit_ = toTicks(std::min(limit, reached), timeBase);
    encoder_.send(nullptr, [this](AVPacket& packet) { deliver(packet); });
    source_.reset();
    reached = std::min(reached, limit);
  }

 private:
  void enqueue(const AVFrame& frame) {
    check(av_audio_fifo_write(queue_.get(), reinterpret_cast<void**>(frame.extended_data), frame.nb_samples),
          code::kLimitExceeded, "Cannot queue samples");
    while (av_audio_fifo_size(queue_.get()) >= frameSamples_) encode(frameSamples_);
    if (const int rest = av_audio_fifo_size(queue_.get()); rest && encodesAtOnce_) encode(rest);
  }

  void encode(int samples) {
    const auto frame = silenceLike(*shape_, samples);
    check(av_audio_fifo_read(queue_.get(), reinterpret_cast<void**>(frame->extended_data), samples), code::kInternal,
          "Cannot take samples");
    if (!av_get_exact_bits_per_sample(parameters->codec_id)) clampSamples(*frame);
    frame->pts = std::exchange(*next_, *next_ + samples);
    encoder_.send(frame.get(), [this](AVPacket& packet) { deliver(packet); });
  }

  void deliver(AVPacket& packet) {
    av_packet_rescale_ts(&packet, samples_, timeBase);
    if (packet.size) trimEnd(*parameters, packet, limit_);
    if (!abilities_.mustDrop(packet)) onPacket(packet);
  }

  StreamEncoder encoder_;
  const AudioSync::Abilities abilities_;
  bool priming_, encodesAtOnce_ = false;
  Frames source_;
  Owned<AVFrame> shape_;
  Owned<AVAudioFifo> queue_;
  AVRational samples_{1, 1};
  int frameSamples_ = 0;
  std::optional<int64_t> next_;
  int64_t limit_ = kNever;
};

}  // namespace

std::unique_ptr<Feed> encodedAudio(Frames source, const CodecSpec& spec, const Carriers& carriers, const Job& job,
                                   bool priming) {
  return std::make_unique<EncodedAudio>(std::move(source), spec, carriers, job, priming);
}

}  // namespace framereel

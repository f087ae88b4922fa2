#include "recording/live_audio.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "audio/samples.h"

namespace framereel {
namespace {

// In seconds. A timestamp further off than the first is a jump, unless the clock has shown itself to be unsteady.
constexpr double kSmallestJump = 0.024, kSureJump = 0.2, kCloseEnough = 0.002, kSmoothing = 0.4, kCatchUp = 0.7;
constexpr double kMaxStretch = 0.025;
constexpr int kChunkSamples = 4096;

}  // namespace

LiveAudio::LiveAudio(int sampleRate, int channels) : shape_(audioShape(AV_SAMPLE_FMT_FLT, sampleRate, channels)) {
  timeBase = {1, sampleRate};
}

Owned<AVFrame> LiveAudio::frameOf(const InputChunk& samples) const {
  const bool floats = samples.kind == InputChunk::Kind::kFloatSamples;
  const size_t count = samples.bytes.size() / (floats ? sizeof(float) : sizeof(int16_t));
  auto frame = silenceLike(*shape_, static_cast<int>(count / shape_->ch_layout.nb_channels));
  auto* out = reinterpret_cast<float*>(frame->data[0]);
  for (size_t i = 0; i < count; i++) {
    int16_t whole = 0;
    floats ? memcpy(out + i, &samples.bytes[i * sizeof(float)], sizeof(float))
           : memcpy(&whole, &samples.bytes[i * sizeof whole], sizeof whole);
    if (!floats) out[i] = whole / 32768.0f;
  }
  clampSamples(*frame);
  return frame;
}

int64_t LiveAudio::keepTime(int64_t time, int samples) {
  const double second = shape_->sample_rate;
  const int64_t inStretcher = stretcher_ ? swr_get_delay(stretcher_.get(), shape_->sample_rate) : 0;
  const int64_t error = toTicks(time, timeBase) - queued_ - inStretcher;
  const double surprise = std::abs(static_cast<double>(error) - lag_);
  const double jump = std::clamp(4 * jitter_, kSmallestJump * second, kSureJump * second);
  const bool first = !std::exchange(timed_, true);
  if (!first && surprise < kSureJump * second) jitter_ += (surprise - jitter_) / 8;
  if (first || surprise > jump || std::abs(lag_) > kSureJump * second / 2) {
    lag_ = owed_ = 0;
    if (error > 0) {
      chunks_.push_back({error, nullptr});
      queued_ += error;
    }
    // Audio that overlaps is cut until it has caught up.
    if (-error >= samples) timed_ = false;
    return std::max<int64_t>(0, -error);
  }
  lag_ += (static_cast<double>(error) - lag_) * std::min(1.0, samples / (kSmoothing * second));
  if (std::abs(lag_) > kCloseEnough * second) {
    const double share = std::min(1.0, samples / (kCatchUp * second));
    const double change = std::clamp(lag_ * share, -kMaxStretch * samples, kMaxStretch * samples);
    owed_ += change;
    lag_ -= change;
  }
  return 0;
}

Owned<AVFrame> LiveAudio::stretched(const AVFrame& audio) {
  const auto checked = [](int status) { return check(status, code::kEncodeFailed, "Cannot stretch the audio"); };
  if (!stretcher_) {
    SwrContext* made = nullptr;
    const int status = swr_alloc_set_opts2(&made, &shape_->ch_layout, AV_SAMPLE_FMT_FLT, shape_->sample_rate,
                                           &shape_->ch_layout, AV_SAMPLE_FMT_FLT, shape_->sample_rate, 0, nullptr);
    stretcher_.reset(made);
    checked(status);
  }
  const auto change = static_cast<int>(owed_);
  owed_ -= change;
  checked(swr_set_compensation(stretcher_.get(), change, change ? audio.nb_samples + change : 0));
  auto result = silenceLike(*shape_, audio.nb_samples + std::abs(change) + 256);
  result->nb_samples = checked(swr_convert(stretcher_.get(), result->data, result->nb_samples,
                                           const_cast<const uint8_t**>(audio.data), audio.nb_samples));
  return result;
}

void LiveAudio::add(const InputChunk& samples) {
  auto audio = frameOf(samples);
  const int64_t late = samples.time ? keepTime(*samples.time, audio->nb_samples) : 0;
  if (late >= audio->nb_samples) return;
  if (late) audio = sliceOf(*audio, static_cast<int>(late), audio->nb_samples - static_cast<int>(late));
  // Audio whose clock is true is never touched.
  if (stretcher_ || std::abs(owed_) >= 1) audio = stretched(*audio);
  queued_ += audio->nb_samples;
  if (audio->nb_samples) chunks_.push_back({0, std::move(audio)});
}

void LiveAudio::fillUntil(int64_t time) {
  const int64_t missing = toTicks(time, timeBase) - queued_;
  if (missing <= 0) return;
  chunks_.push_back({missing, nullptr});
  queued_ += missing;
  timed_ = false;
}

Owned<AVFrame> LiveAudio::read() {
  if (chunks_.empty()) return nullptr;
  Chunk& chunk = chunks_.front();
  auto frame = chunk.audio ? std::move(chunk.audio)
                           : silenceLike(*shape_, static_cast<int>(std::min<int64_t>(chunk.silence, kChunkSamples)));
  if ((chunk.silence -= frame->nb_samples) <= 0) chunks_.pop_front();
  frame->pts = std::exchange(given_, given_ + frame->nb_samples);
  return frame;
}

}  // namespace framereel

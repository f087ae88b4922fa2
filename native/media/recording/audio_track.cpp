#include "recording/audio_track.h"

#include <algorithm>

#include "audio/packets.h"
#include "input/summary.h"
#include "job/conform.h"
#include "job/copied.h"
#include "job/decoded.h"
#include "job/graph.h"

namespace framereel {
namespace {

constexpr int64_t kSecond = 1000000;

}  // namespace

AudioTrack::AudioTrack(const AudioPlan& plan, Muxer& muxer) : plan_(plan), muxer_(muxer) {
  const Carriers carriers{muxer.spec().format, muxer.wantsGlobalHeader()};
  if (plan.source) {
    feed_ = openSource(carriers);
  } else {
    auto live = std::make_unique<LiveAudio>(plan.sampleRate, plan.channels);
    live_ = live.get();
    // An MP4's header cannot wait for samples that may come after all of the pictures.
    feed_ =
        encodedAudio(filter(plan.filter, std::move(live)), plan.encoder, carriers, job_, isMovFamily(carriers.format));
  }
  feed_->labels.metadata = plan.metadata;
  feed_->onPacket = [this](AVPacket& packet) { packets_.push_back(takePacket(packet)); };
}

std::unique_ptr<Feed> AudioTrack::openSource(const Carriers& carriers) {
  const auto media = std::make_shared<const Media>(inspect(std::make_shared<Input>(*plan_.source), false, false));
  const auto track = std::find_if(media->tracks.begin(), media->tracks.end(),
                                  [](const Track& any) { return any.type() == AVMEDIA_TYPE_AUDIO; });
  if (track == media->tracks.end()) throw Error(code::kInputUnreadable, media->input->label + " holds no sound");
  TrackUse use = plan_.use;
  use.track = track->index;
  Spans spans = spansOf(media, use);
  if (plan_.encoder.name.empty()) {
    const auto thenSilence = [spans, pads = !plan_.shortest](int64_t reached) {
      const auto span = spans(reached);
      return span || !pads ? span : Span{nullptr, 0, 0, kNever, reached + kSecond};
    };
    return copiedAudio(thenSilence, *track, carriers, job_);
  }
  Frames frames = filter(plan_.filter, steady(decodedAudio(std::move(spans), job_)));
  return encodedAudio(filter(plan_.shortest ? "" : "apad", std::move(frames)), plan_.encoder, carriers, job_);
}

void AudioTrack::addStream() { stream_ = muxer_.addStream(*feed_->parameters, feed_->timeBase, feed_->labels); }

// Samples are encoded as they come, however far ahead of the pictures: packets take little room.
void AudioTrack::add(const InputChunk& samples) {
  live_->add(samples);
  encodeUntil(kNever);
}

void AudioTrack::encodeUntil(int64_t time) {
  for (; feed_->nextTime() < time; feed_->step(kNever)) throwIfCancelled();
}

bool AudioTrack::lastsUntil(int64_t time) {
  if (!plan_.shortest || live_) return true;
  encodeUntil(time);
  return feed_->nextTime() < kNever || feed_->reached >= time;
}

void AudioTrack::writeUntil(int64_t time) {
  if (live_ && plan_.maxLag < time) live_->fillUntil(time - plan_.maxLag);
  encodeUntil(live_ ? kNever : time);
  // The encoder delay lies before time zero, and the muxer must see it first to make room for it.
  while (!muxer_.bytesWritten() && packets_.empty() && feed_->nextTime() < kNever) feed_->step(kNever);
  const int64_t ticks = toTicks(time, feed_->timeBase);
  const auto due = [&](const AVPacket& packet) { return packet.pts < 0 || packet.pts + packet.duration <= ticks; };
  for (; !packets_.empty() && due(*packets_.front()); packets_.pop_front()) write(*packets_.front());
}

void AudioTrack::write(AVPacket& packet) {
  const std::string& format = muxer_.spec().format;
  const bool tooLate =
      packet.pts < 0 && muxer_.bytesWritten() > ownBytes_ && !isMovFamily(format) && !isMatroskaFamily(format);
  if (tooLate) return;
  ownBytes_ += packet.size;
  muxer_.write(packet, stream_, feed_->timeBase);
}

int64_t AudioTrack::finishWithSamples() {
  std::exchange(live_, nullptr)->end();
  encodeUntil(kNever);
  const int64_t end = feed_->reached;
  finish(end);
  return end;
}

void AudioTrack::finish(int64_t end) {
  // The filter may cut off the start, or play the samples faster.
  const int64_t enough = 4 * (end + kSecond) + plan_.skipped;
  for (int64_t until = end + plan_.skipped; live_ && feed_->reached < end && until < enough; until += kSecond) {
    live_->fillUntil(until);
    encodeUntil(end);
  }
  if (live_) live_->end();
  encodeUntil(end);
  live_ = nullptr;
  feed_->finish(end);
  const int64_t ticks = toTicks(end, feed_->timeBase);
  for (; !packets_.empty() && packets_.front()->pts < ticks; packets_.pop_front()) {
    trimEnd(*feed_->parameters, *packets_.front(), ticks);
    write(*packets_.front());
  }
}

}  // namespace framereel

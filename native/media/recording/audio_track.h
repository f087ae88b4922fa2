#pragma once

#include "job/encoded.h"
#include "recording/live_audio.h"
#include "recording/plan.h"

namespace framereel {

// A writer's audio. Its packets wait until the pictures have come as far, since those set the length.
// Times are microseconds from the output's start.
class AudioTrack {
 public:
  AudioTrack(const AudioPlan& plan, Muxer& muxer);

  void addStream();
  void add(const InputChunk& samples);
  // False once audio that ends the video has ended before this time.
  bool lastsUntil(int64_t time);
  void writeUntil(int64_t time);
  void finish(int64_t end);
  // Ends it where the samples that were written do, and returns that time.
  int64_t finishWithSamples();

 private:
  std::unique_ptr<Feed> openSource(const Carriers& carriers);
  void encodeUntil(int64_t time);
  void write(AVPacket& packet);

  const AudioPlan& plan_;
  Muxer& muxer_;
  const Job job_{};
  LiveAudio* live_ = nullptr;
  std::unique_ptr<Feed> feed_;
  std::deque<Owned<AVPacket>> packets_;
  int stream_ = 0;
  int64_t ownBytes_ = 0;
};

}  // namespace framereel

#pragma once

#include "job/feed.h"
#include "recording/live_sound.h"
#include "recording/plan.h"

namespace framereel {

// A writer's sound. Its packets wait until the pictures have come as far, since those set the length.
// Times are microseconds from the output's start.
class Soundtrack {
 public:
  Soundtrack(const SoundPlan& plan, Muxer& muxer, const Cancelled& cancelled);

  void addStream();
  void add(const Parcel& samples);
  // False once a sound that ends the video has ended before this time.
  bool lastsUntil(int64_t time);
  void writeUntil(int64_t time);
  void finish(int64_t end);

 private:
  std::unique_ptr<Feed> openSource(const Destination& destination);
  void encodeUntil(int64_t time);
  void write(AVPacket& packet);

  const SoundPlan& plan_;
  Muxer& muxer_;
  const Job job_;
  LiveSound* live_ = nullptr;
  std::unique_ptr<Feed> feed_;
  std::deque<Owned<AVPacket>> packets_;
  int stream_ = 0;
  int64_t ownBytes_ = 0;
};

}  // namespace framereel

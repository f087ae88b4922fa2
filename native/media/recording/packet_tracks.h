#pragma once

#include "audio/sync.h"
#include "container/frame_times.h"
#include "container/nal.h"
#include "recording/plan.h"
#include "recording/tracks.h"

namespace framereel {

// Packets that are encoded already, on their way into the muxer. The first video packet is a keyframe.
class PacketTracks : public Tracks {
 public:
  explicit PacketTracks(const Plan& plan);

  void add(const InputChunk& chunk) override;
  bool started() const override { return started_; }
  void flush(bool idle) override;
  // Where the last picture ends, in microseconds.
  void endAt(int64_t time) { end_ = time; }
  TrackTotals finish() override;
  Muxer& muxer() override { return muxer_; }

 private:
  void start();
  Owned<AVPacket> videoPacket(const InputChunk& chunk);
  void writeVideo(Owned<AVPacket> packet);
  void writeAudio(const InputChunk& chunk);

  const Plan& plan_;
  Muxer muxer_;
  bool started_ = false;
  // Until each stream has told its parameters.
  std::vector<InputChunk> waiting_;
  size_t waitingBytes_ = 0;
  Owned<AVCodecParameters> video_, audio_;

  std::optional<NalPacking> packing_;
  std::optional<FrameTimes> times_;
  int64_t frames_ = 0, lastShown_ = 0, lastWritten_ = 0, end_ = 0;
  bool reorders_ = false;
  std::optional<AudioSync> audioSync_;
  int64_t nextSample_ = 0;
};

// Throws INVALID_OPTION unless the format holds the plan's codecs.
void checkPacketPlan(const Plan& plan);

}  // namespace framereel

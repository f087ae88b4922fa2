#pragma once

#include "audio/sync.h"
#include "bitstream/frame_times.h"
#include "bitstream/nal.h"
#include "recording/audio_track.h"
#include "recording/plan.h"
#include "recording/tracks.h"

namespace framereel {

// Packets that are encoded already, on their way into the muxer. The first video packet is a keyframe.
// G.711 for a format that has no place for it comes as samples, and is encoded.
class PacketTracks : public Tracks {
 public:
  PacketTracks(const Plan& plan);

  void add(const InputChunk& chunk) override;
  bool started() const override { return started_; }
  void flush(bool idle) override;
  // Where the last picture ends, in microseconds.
  void endAt(int64_t time) { end_ = time; }
  TrackTotals finish() override;
  Muxer& muxer() override { return muxer_; }

 private:
  void start();
  void addWhole(const InputChunk& chunk);
  void releaseFrame();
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

  // The newest frame, while more of its slices may come.
  std::optional<InputChunk> openFrame_;
  std::optional<NalPacking> packing_;
  std::optional<FrameTimes> times_;
  int64_t frames_ = 0, lastShown_ = 0, lastWritten_ = 0, end_ = 0;
  bool reorders_ = false;
  std::optional<AudioSync> audioSync_;
  int64_t nextSample_ = 0;
  std::optional<AudioTrack> encodedAudio_;
};

// Throws INVALID_OPTION unless the format holds the plan's codecs.
void checkPacketPlan(const Plan& plan);

}  // namespace framereel

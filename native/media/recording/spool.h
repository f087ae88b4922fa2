#pragma once

#include <optional>

#include "recording/frame_sink.h"
#include "recording/plan.h"

namespace framereel {

// Frames stored as they came, in an ordinary Matroska file, for a video that may never be wanted.
class Spool : public FrameSink {
 public:
  explicit Spool(const Plan& plan) : plan_(plan) {}

  // False when the spool is full, or when the frame is of another kind than its track.
  bool takes(const Frame& frame) const;
  bool show(const FramePtr& frame) override;
  void holdUntil(int64_t end) override;
  bool full() const;
  void flush();
  // Null until the first frame.
  Muxer* muxer() { return muxer_ ? &*muxer_ : nullptr; }
  // Closes the file. Returns whether there is one.
  bool close();

 private:
  void store(int64_t slot);

  const Plan& plan_;
  std::optional<Muxer> muxer_;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
  FramePtr current_;
  bool stored_ = false;
  int64_t filled_ = 0, lastStored_ = 0, frames_ = 0;
};

// Plays a spool, also one that is cut short, to a sink.
void replaySpool(const std::string& path, AVRational rate, FrameSink& sink);

}  // namespace framereel

#pragma once

#include "encode/filter.h"
#include "image/decoder.h"
#include "recording/frame_sink.h"
#include "recording/video_track.h"

namespace framereel {

// A frame's way from its bytes to the output: decode, fit, filter when asked, encode, mux.
class Pipeline : public FrameSink, public Tracks {
 public:
  using DamageHandler = std::function<void(const std::string& reason, int64_t slot)>;

  Pipeline(const Plan& plan, const Pace& pace, const Marks& marks, DamageHandler onDamage);

  bool show(const FramePtr& frame) override;
  void holdUntil(int64_t end) override;
  void add(const InputChunk& samples) override { track_.addSamples(samples); }
  bool started() const override { return started_; }
  void flush(bool idle) override;
  TrackTotals finish() override;
  Muxer& muxer() override { return track_.muxer(); }

 private:
  void start(const Picture& first, FrameKind kind);
  AVPixelFormat filterInputFormat(const Picture& first, FrameKind kind, Size shape) const;
  void pushToFilter(int64_t slot);
  void drainFilter();

  const Plan& plan_;
  // With the colours that the filter asks for.
  const Plan trackPlan_;
  const Pace& pace_;
  const Marks& marks_;
  const DamageHandler onDamage_;
  FrameDecoder decoder_;
  VideoTrack track_;
  bool started_ = false;
  int64_t reached_ = 0;

  std::optional<Filter> filter_;
  std::optional<Canvas> filterInput_;
  int64_t nextInput_ = 0, lastPushed_ = -1, lastFiltered_ = -1;
};

// Tries the plan on a small blank video that goes nowhere, so that bad options fail before any frame comes.
// Returns the name of the pixel format that the encoder will use.
std::string rehearse(const Plan& plan);

}  // namespace framereel

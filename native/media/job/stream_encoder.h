#pragma once

#include "job/job.h"

namespace framereel {

// How to encode one stream. lib/options makes it from the user's options. What is zero or empty follows the source.
struct CodecSpec {
  std::string name;
  Options options;
  // A pixel format or a sample format.
  std::string format;
  int sampleRate = 0, channels = 0;

  AVRational rate{0, 1}, displayAspect{0, 1};
  enum class Pacing { kAuto, kConstant, kVariable } pacing = Pacing::kAuto;
  std::string scalerFlags = "bicubic";
  std::vector<double> keyframeSeconds;
  std::string keyframeExpression;
  int pass = 0;
  std::string passLog;
};

// A libavcodec encoder of pictures or audio that are decoded already.
class StreamEncoder {
 public:
  StreamEncoder(const CodecSpec& spec, const Job& job, bool globalHeader);

  const AVCodec& codec() const { return *context_->codec; }
  // Has the user's options. The caller sets the rest before `open`.
  AVCodecContext& context() { return *context_; }
  std::vector<int> formats() const;
  std::vector<int> sampleRates() const;
  int maxChannels() const;

  void open();
  // Null drains the encoder.
  void send(const AVFrame* frame, const PacketHandler& onPacket);

 private:
  void preparePasses();

  const int pass_;
  const std::string passLog_;
  std::string firstPass_;
  Owned<AVCodecContext> context_;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
};

}  // namespace framereel

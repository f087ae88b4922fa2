#pragma once

#include "core/av.h"
#include "core/error.h"

namespace framereel {

// How to encode one stream. lib/options makes it from the user's options. What is zero or empty follows the source.
struct CodecSpec {
  std::string name;
  Options options;
  // A pixel format or a sample format.
  std::string format;
  int sampleRate = 0, channels = 0;

  AVRational rate{0, 1}, maxRate{0, 1}, displayAspect{0, 1};
  // Its times count frames, also where the rate is variable.
  bool countsFrames = false;
  // As in the ffmpeg command: the pixel format is the nearest to the source's, HDR stays, and images get repeats.
  bool asFfmpeg = false;
  enum class Pacing { kAuto, kConstant, kVariable } pacing = Pacing::kAuto;
  std::string scalerFlags = "bicubic";
  std::vector<double> keyframeSeconds;
  std::string keyframeExpression;
  // HDR is tone-mapped ahead of the filters, which mix it or draw on it, and not just before the encoder.
  bool toneMapFirst = false;
  int pass = 0;
  std::string passLog;
};

// Throws INVALID_OPTION for a name that is none.
AVPixelFormat pixelFormatNamed(const std::string& name);

// A libavcodec encoder of video or audio. Writers and jobs both set theirs up here.
class StreamEncoder {
 public:
  StreamEncoder(const CodecSpec& spec, int threads, bool globalHeader);
  // With no options yet.
  explicit StreamEncoder(const std::string& name);

  const AVCodec& codec() const { return *context_->codec; }
  // Has the user's options. The caller sets the rest before `open`.
  AVCodecContext& context() { return *context_; }
  const AVCodecContext& context() const { return *context_; }
  std::vector<int> formats() const;
  AVPixelFormat nearestPixelFormat(AVPixelFormat wanted) const;
  // The format that is `asked` for, if any. Otherwise the nearest to the source's that players take.
  AVPixelFormat choosePixelFormat(const std::string& asked, AVPixelFormat source, bool mayStoreSideAlpha) const;
  // Sets the pixel format, and the colour tags that neither the options nor the codec and format decide.
  void describePixels(const AVFrame& usual);
  std::vector<int> sampleRates() const;
  int maxChannels() const;
  // Whether players get these channels back in their places.
  bool takes(const AVChannelLayout& layout) const;

  // `failure` is the code for an encoder that refuses its settings.
  void open(const char* failure = code::kInvalidOption);
  // Null drains the encoder.
  void send(const AVFrame* frame, const PacketHandler& onPacket);

 private:
  void preparePasses();

  int pass_ = 0;
  std::string passLog_;
  std::string firstPass_;
  Owned<AVCodecContext> context_;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
};

}  // namespace framereel

#pragma once

#include <exception>
#include <functional>
#include <set>

#include "core/av.h"

namespace framereel {

// Takes a muxer's bytes in order. It may block, and it may throw.
using ByteSink = std::function<void(const uint8_t* data, size_t size)>;

struct OutputSpec {
  std::string format;
  // Where the bytes go, unless there is a sink.
  std::string path;
  ByteSink sink;
  Options options, metadata, videoMetadata;
  uint32_t codecTag = 0;
};

// The same output in a form that plays wherever it is cut. Only for MP4, MOV, Matroska and WebM.
OutputSpec inFragments(OutputSpec spec);
bool isMovFamily(const std::string& format);
bool isMatroskaFamily(const std::string& format);

class Muxer {
 public:
  explicit Muxer(OutputSpec spec);
  Muxer(const Muxer&) = delete;
  Muxer& operator=(const Muxer&) = delete;
  ~Muxer();

  AVFormatContext& context() { return *context_; }
  const OutputSpec& spec() const { return spec_; }
  bool wantsGlobalHeader() const { return context_->oformat->flags & AVFMT_GLOBALHEADER; }
  // The first stream is the video.
  AVStream& addStream(const AVCodecParameters& parameters, AVRational timeBase);
  void addChapter(const std::string& title, int64_t startMs, int64_t endMs);

  void start();
  void write(AVPacket& packet, int stream, AVRational timeBase);
  // Hands all that was written to the operating system or the sink, as whole fragments.
  void flush();
  void finish();
  // Removes every file that this muxer made.
  void discard();

  int64_t bytesWritten() const { return payloadBytes_; }

 private:
#if LIBAVFORMAT_VERSION_MAJOR >= 61
  using SinkBytes = const uint8_t*;
#else
  using SinkBytes = uint8_t*;
#endif
  static int writeToSink(void* self, SinkBytes data, int size);
  static int openFile(AVFormatContext* context, AVIOContext** file, const char* url, int flags, AVDictionary** options);
  void checkOutput(int status);
  void release();

  const OutputSpec spec_;
  File file_;
  CustomIo sinkIo_;
  Owned<AVFormatContext> context_;
  decltype(AVFormatContext::io_open) defaultOpen_;
  std::set<std::string> createdFiles_;
  // An exception cannot pass through libav's frames, so it waits here.
  std::exception_ptr callbackError_;
  int64_t payloadBytes_ = 0;
  bool running_ = false, unflushed_ = false;
};

}  // namespace framereel

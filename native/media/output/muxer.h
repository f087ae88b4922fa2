#pragma once

#include <atomic>
#include <exception>
#include <functional>
#include <map>

#include "core/formats.h"
#include "output/index_space.h"
#include "output/output_files.h"
#include "subtitles/notes.h"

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
  FileSet files = {};
};

bool canHold(const OutputSpec& output, const AVCodecParameters& stream);

// The same output in a form that plays wherever it is cut. Only for MP4, MOV, Matroska and WebM.
OutputSpec inFragments(OutputSpec spec);

struct StreamLabels {
  Options metadata = {};
  // The display matrix, for a rotated video.
  Bytes rotation = {};
  AVRational rate{0, 1};
  uint32_t codecTag = 0;
  // libavformat's flags; negative for none stated.
  int disposition = -1;
  // The source that the packets are copied from. What the muxer finds wrong with them is its fault.
  std::string copiedFrom = {};
};

class Muxer {
 public:
  explicit Muxer(OutputSpec spec);
  Muxer(const Muxer&) = delete;
  Muxer& operator=(const Muxer&) = delete;
  ~Muxer();

  AVFormatContext& context() { return *context_; }
  const OutputSpec& spec() const { return spec_; }
  const Format& format() const { return format_; }
  bool wantsGlobalHeader() const { return context_->oformat->flags & AVFMT_GLOBALHEADER || spec_.format == "fifo"; }
  bool holds(AVCodecID codec) const { return canHold(spec_.format, spec_.path, spec_.options, codec); }

  // Throws INVALID_OPTION unless it does.
  void checkHolds(AVCodecID codec) const;
  // Returns the stream's index.
  int addStream(const AVCodecParameters& parameters, AVRational timeBase, const StreamLabels& labels = {});
  void addChapters(const std::vector<Cue>& chapters);
  // The video's, or else the first stream's.
  AVCodecID mainCodec() const;
  // For packets that do not come in the order of their times.
  void interleave() { interleaved_ = true; }
  // A guess at the whole file. With it, a large MP4 gets its index in front without being moved at the end.
  void expect(int64_t packets, int64_t bytes) { indexSpace_.expect(packets, bytes); }

  void start();
  void write(AVPacket& packet, int stream, AVRational timeBase);
  // Flushes, and stores the note behind the last fragment. False when there is none yet.
  bool writeNote(const Note& note);
  // Hands all that was written to the operating system or the sink, as whole fragments.
  void flush();
  // Where the format has edit lists, the stream's ends at this time, in microseconds. Call it before `finish`.
  void hideFrom(int stream, int64_t time) { editEnds_[stream] = time; }
  void finish();
  // Removes every file that this muxer made, and brings back those that they replaced.
  void discard();
  // For a muxer that opens its own files, after a failure: closes them, and tells whether any is worth keeping.
  bool salvageFiles();

  std::vector<std::string> takeWholeFiles() { return ownFiles_.takeClosed(); }
  int64_t bytesWritten() const { return payloadBytes_; }
  // With all that the format adds, as far as that has been written.
  int64_t size();
  // Empty when every stream is encoded.
  const std::string& copiedFrom() const { return copiedFrom_; }

 private:
#if LIBAVFORMAT_VERSION_MAJOR >= 61
  using SinkBytes = const uint8_t*;
#else
  using SinkBytes = uint8_t*;
#endif
  static int writeToSink(void* self, SinkBytes data, int size);
  static int openFile(AVFormatContext* context, AVIOContext** file, const char* url, int flags, AVDictionary** options);
  static int closeOwnFile(AVFormatContext* context, AVIOContext* file);
  // Runs the body of one of libav's callbacks.
  template <typename Body>
  int calledBack(Body body) noexcept;
  void checkOutput(int status);
  bool isRefusalOfContent(int status) const;
  void release();
  void addChapter(const std::string& title, int64_t startMs, int64_t endMs);
  void padTransportStream();
  bool awaitsFirstPackets() const;

  const OutputSpec spec_;
  const Format& format_ = formatOf(spec_.format);
  File file_;
  CustomIo sinkIo_;
  OutputFiles ownFiles_;
  Owned<AVFormatContext> context_;
  decltype(AVFormatContext::io_open) defaultOpen_;
  // An exception cannot pass through libav's frames, so it waits here.
  std::exception_ptr callbackError_;
  std::atomic<bool> errorClaimed_{false}, callbackFailed_{false}, opensNoMore_{false};
  bool madeFile_ = false;
  std::string copiedFrom_;
  IndexSpace indexSpace_;
  std::vector<int64_t> packets_;
  std::map<int, int64_t> editEnds_;
  int64_t payloadBytes_ = 0, reached_ = 0, lastDuration_ = 0, finalSize_ = 0;
  bool started_ = false, running_ = false, unflushed_ = false, flushed_ = false, interleaved_ = false,
       hasVideo_ = false;
};

}  // namespace framereel

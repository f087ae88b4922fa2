// Owning wrappers for libav objects.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavcodec/avdct.h>
#include <libavcodec/bsf.h>
#include <libavfilter/avfilter.h>
#include <libavformat/avformat.h>
#include <libavutil/audio_fifo.h>
#include <libavutil/eval.h>
#include <libavutil/imgutils.h>
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
#include <libswresample/swresample.h>
#include <libswscale/swscale.h>
}

#include <functional>
#include <memory>
#include <new>
#include <string>
#include <utility>
#include <vector>

namespace framereel {

struct LibavDeleter {
  void operator()(AVFrame* frame) const { av_frame_free(&frame); }
  void operator()(AVPacket* packet) const { av_packet_free(&packet); }
  void operator()(AVCodecContext* context) const { avcodec_free_context(&context); }
  void operator()(AVCodecParameters* parameters) const { avcodec_parameters_free(&parameters); }
  void operator()(AVFormatContext* context) const {
    if (context->iformat) return avformat_close_input(&context);
    avformat_free_context(context);
  }
  void operator()(AVFilterGraph* graph) const { avfilter_graph_free(&graph); }
  void operator()(AVFilterInOut* pads) const { avfilter_inout_free(&pads); }
  void operator()(AVExpr* expression) const { av_expr_free(expression); }
  void operator()(SwsContext* context) const { sws_freeContext(context); }
  void operator()(SwrContext* context) const { swr_free(&context); }
  void operator()(AVAudioFifo* samples) const { av_audio_fifo_free(samples); }
  void operator()(AVBSFContext* filter) const { av_bsf_free(&filter); }
  void operator()(AVCodecParserContext* parser) const { av_parser_close(parser); }
  void operator()(AVDictionary* dictionary) const { av_dict_free(&dictionary); }
  void operator()(AVDCT* transform) const { av_free(transform); }
  void operator()(uint8_t* bytes) const { av_free(bytes); }
};

template <typename T>
using Owned = std::unique_ptr<T, LibavDeleter>;

template <typename T>
T* allocated(T* pointer) {
  if (!pointer) throw std::bad_alloc();
  return pointer;
}

template <typename T>
Owned<T> own(T* pointer) {
  return Owned<T>(allocated(pointer));
}

// Dividing last keeps a whole number of milliseconds whole.
inline double toMilliseconds(int64_t ticks, AVRational timeBase) {
  return static_cast<double>(ticks) * 1000 * timeBase.num / timeBase.den;
}

struct FileCloser {
  // Only a file whose errors no longer matter is closed here; closeFile reports them.
  void operator()(AVIOContext* file) const { static_cast<void>(avio_close(file)); }
};
using File = std::unique_ptr<AVIOContext, FileCloser>;

struct CustomIoDeleter {
  void operator()(AVIOContext* io) const {
    av_freep(&io->buffer);
    avio_context_free(&io);
  }
};
using CustomIo = std::unique_ptr<AVIOContext, CustomIoDeleter>;

using Options = std::vector<std::pair<std::string, std::string>>;

struct Size {
  int width = 0;
  int height = 0;

  bool empty() const { return width == 0; }
  bool operator==(Size other) const { return width == other.width && height == other.height; }
  bool operator!=(Size other) const { return !(*this == other); }
  std::string text() const { return std::to_string(width) + "x" + std::to_string(height); }
};

constexpr AVRational kMilliseconds{1, 1000};
constexpr AVRational kMicroseconds{1, 1000000};
constexpr AVRational kVideoTicks{1, 90000};
// The end of what has none. It is far from overflowing in any time base.
constexpr int64_t kNever = int64_t{1} << 56;

inline int64_t toMicroseconds(int64_t ticks, AVRational timeBase) {
  return av_rescale_q(ticks, timeBase, kMicroseconds);
}

inline int64_t toTicks(int64_t microseconds, AVRational timeBase) {
  return microseconds >= kNever / 2 ? kNever : av_rescale_q(microseconds, kMicroseconds, timeBase);
}

// It may take the packet's content.
using PacketHandler = std::function<void(AVPacket&)>;
using Bytes = std::vector<uint8_t>;

Owned<AVFrame> allocatePicture(AVPixelFormat format, Size size);

// Sets options through libav's own option system, on `object` or its private child.
void applyOptions(void* object, const Options& options);
const std::string* findOption(const Options& options, const std::string& name);

void setTags(AVDictionary** tags, const Options& values);
Options readTags(const AVDictionary* tags);
void setExtradata(AVCodecParameters& parameters, const uint8_t* data, size_t size);
void fillPacket(AVPacket& packet, const uint8_t* data, size_t size);
// Keeps the packet's times, flags and side data.
void replaceBytes(AVPacket& packet, const Bytes& bytes);
Owned<AVPacket> takePacket(AVPacket& packet);

Owned<AVCodecParameters> copyOf(const AVCodecParameters& parameters);
Owned<AVCodecParameters> parametersOf(const AVCodecContext& context);

inline bool isKeyframe(const AVPacket& packet) { return packet.flags & AV_PKT_FLAG_KEY; }

inline int64_t& durationOf(AVFrame& frame) {
#if LIBAVUTIL_VERSION_MAJOR >= 58
  return frame.duration;
#else
  return frame.pkt_duration;
#endif
}

}  // namespace framereel

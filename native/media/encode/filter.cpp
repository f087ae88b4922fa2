#include "encode/filter.h"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
}

#include "core/error.h"
#include "encode/filter_colours.h"
#include "image/picture.h"

namespace framereel {

Filter::Filter(const std::string& description, const std::string& scalerFlags) : graph_(description, scalerFlags) {
  const AVFilterInOut *input = graph_.inputs(), *output = graph_.outputs();
  if (!input || input->next || !output || output->next) {
    throw Error(code::kInvalidOption, graph_.failure() + ": it must have exactly one input and one output", "vf");
  }
}

Options Filter::askedColours() const { return coloursAskedBy(graph_.graph()); }
bool Filter::asksForAlpha() const { return framereel::asksForAlpha(graph_.graph()); }

void Filter::connect(AVFrame& firstFrame, AVRational rate, bool labelledByCaller) {
  const bool yuv = isYuv(static_cast<AVPixelFormat>(firstFrame.format));
  // Before FFmpeg 7, a range label on RGB would stay on the YUV that is made from it.
  firstFrame.color_range = yuv ? AVCOL_RANGE_MPEG : AVCOL_RANGE_UNSPECIFIED;
  firstFrame.colorspace = yuv ? AVCOL_SPC_SMPTE170M : AVCOL_SPC_UNSPECIFIED;
  firstFrame.color_primaries = AVCOL_PRI_BT709;
  firstFrame.color_trc = AVCOL_TRC_IEC61966_2_1;
  char arguments[200];
  snprintf(arguments, sizeof arguments, "video_size=%dx%d:pix_fmt=%d:time_base=%d/%d:frame_rate=%d/%d:pixel_aspect=0/1",
           firstFrame.width, firstFrame.height, firstFrame.format, rate.den, rate.num, rate.num, rate.den);
  std::string source = arguments;
  if (yuv && LIBAVFILTER_VERSION_MAJOR >= 10) source += ":colorspace=smpte170m:range=tv";
  source_ = graph_.addSource({graph_.inputs()}, false, source);
  sink_ = graph_.addSink(*graph_.outputs());
  graph_.configure(labelledByCaller);
}

Size Filter::size() const { return {av_buffersink_get_w(sink_), av_buffersink_get_h(sink_)}; }
AVRational Filter::timeBase() const { return av_buffersink_get_time_base(sink_); }
AVRational Filter::pixelAspect() const { return av_buffersink_get_sample_aspect_ratio(sink_); }

AVRational Filter::rate() const {
  const AVRational rate = av_buffersink_get_frame_rate(sink_);
  return rate.num > 0 && rate.den > 0 ? rate : AVRational{0, 1};
}

void Filter::push(AVFrame& frame, int64_t slot) {
  frame.pts = slot;
#if LIBAVUTIL_VERSION_MAJOR >= 58
  frame.duration = 1;
#endif
  graph_.push(*source_, frame, AV_BUFFERSRC_FLAG_KEEP_REF);
}

void Filter::close(int64_t endSlot) { graph_.close(*source_, endSlot); }

const AVFrame* Filter::pull() {
  av_frame_unref(filtered_.get());
  return graph_.pull(*sink_, *filtered_) < 0 ? nullptr : filtered_.get();
}

}  // namespace framereel

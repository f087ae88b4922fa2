#include "encode/filter.h"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
}

#include "core/error.h"
#include "core/log.h"
#include "encode/filter_colours.h"
#include "image/picture.h"

namespace framereel {

Filter::Filter(const std::string& description, const std::string& scalerFlags)
    : what_("Cannot apply the filter " + inQuotes(description)) {
  graph_->nb_threads = 1;
  graph_->scale_sws_opts = allocated(av_strdup(("flags=" + scalerFlags).c_str()));
  takeLibavLog();
  AVFilterInOut *inputs = nullptr, *outputs = nullptr;
  const int status = avfilter_graph_parse2(graph_.get(), description.c_str(), &inputs, &outputs);
  input_.reset(inputs);
  output_.reset(outputs);
  if (status < 0) throwLibavError(status, code::kInvalidOption, what_, "vf");
  if (!inputs || inputs->next || !outputs || outputs->next) {
    throw Error(code::kInvalidOption, what_ + ": it must have exactly one input and one output", "vf");
  }
}

Options Filter::askedColours() const { return coloursAskedBy(*graph_); }
bool Filter::asksForAlpha() const { return framereel::asksForAlpha(*graph_); }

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
  const auto checked = [&](int status) { check(status, code::kInvalidOption, what_); };
  checked(avfilter_graph_create_filter(&source_, avfilter_get_by_name("buffer"), "in", source.c_str(), nullptr,
                                       graph_.get()));
  checked(
      avfilter_graph_create_filter(&sink_, avfilter_get_by_name("buffersink"), "out", nullptr, nullptr, graph_.get()));
  checked(avfilter_link(source_, 0, input_->filter_ctx, input_->pad_idx));
  checked(avfilter_link(output_->filter_ctx, output_->pad_idx, sink_, 0));
  keepLabelsTrue(*graph_, labelledByCaller);
  checked(avfilter_graph_config(graph_.get(), nullptr));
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
  const int status = av_buffersrc_add_frame_flags(source_, &frame, AV_BUFFERSRC_FLAG_KEEP_REF);
  // A graph that has all it wants, as after trim, takes no more.
  if (status != AVERROR_EOF) check(status, code::kEncodeFailed, what_);
}

void Filter::close(int64_t endSlot) { check(av_buffersrc_close(source_, endSlot, 0), code::kEncodeFailed, what_); }

const AVFrame* Filter::pull() {
  av_frame_unref(filtered_.get());
  const int status = av_buffersink_get_frame(sink_, filtered_.get());
  if (status == AVERROR(EAGAIN) || status == AVERROR_EOF) return nullptr;
  check(status, code::kEncodeFailed, what_);
  return filtered_.get();
}

}  // namespace framereel

#pragma once

#include "core/av.h"

namespace framereel {

// A libavfilter graph with one input and one output.
class Filter {
 public:
  // Checks the description. The graph is not usable before `connect`.
  Filter(const std::string& description, const std::string& scalerFlags);

  void connect(const AVFrame& firstFrame, AVRational rate);
  Size size() const;
  AVRational timeBase() const;
  // 0/1 when the graph does not know.
  AVRational rate() const;
  AVRational pixelAspect() const;

  void push(AVFrame& frame, int64_t slot);
  void close(int64_t endSlot);
  // The next finished frame, valid until the next call, or null.
  const AVFrame* pull();

 private:
  Owned<AVFilterGraph> graph_ = own(avfilter_graph_alloc());
  Owned<AVFilterInOut> input_, output_;
  AVFilterContext *source_ = nullptr, *sink_ = nullptr;
  Owned<AVFrame> filtered_ = own(av_frame_alloc());
  std::string what_;
};

}  // namespace framereel

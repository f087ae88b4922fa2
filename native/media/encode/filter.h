#pragma once

#include "encode/filter_graph.h"

namespace framereel {

// A libavfilter graph with one input and one output.
class Filter {
 public:
  // Checks the description. The graph is not usable before `connect`.
  Filter(const std::string& description, const std::string& scalerFlags);

  // Encoder options for the colour tags that the filters name, and whether they end in a format with alpha.
  Options askedColours() const;
  bool asksForAlpha() const;

  // Frames are RGB, or limited-range BT.601. `labelledByCaller`: only the caller knows that, so setparams may deny it.
  void connect(AVFrame& firstFrame, AVRational rate, bool labelledByCaller);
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
  FilterGraph graph_;
  AVFilterContext *source_ = nullptr, *sink_ = nullptr;
  Owned<AVFrame> filtered_ = own(av_frame_alloc());
};

}  // namespace framereel

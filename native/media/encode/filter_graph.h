#pragma once

#include "core/av.h"

namespace framereel {

bool isAudioPad(const AVFilterInOut& pad, bool input);

// A parsed filter description, whose open pads are still to be linked.
class FilterGraph {
 public:
  FilterGraph(const std::string& description, const std::string& scalerFlags, int threads = 1);
  FilterGraph(const FilterGraph&) = delete;
  FilterGraph& operator=(const FilterGraph&) = delete;

  const AVFilterGraph& graph() const { return *graph_; }
  // Lists, in the order of the description.
  const AVFilterInOut* inputs() const { return inputs_.get(); }
  const AVFilterInOut* outputs() const { return outputs_.get(); }
  // How an error about this graph begins.
  const std::string& failure() const { return failure_; }

  // Each returns the buffer source or sink that it puts at the pad.
  AVFilterContext* addSource(const std::vector<const AVFilterInOut*>& pads, bool audio, const std::string& arguments);
  AVFilterContext* addSink(const AVFilterInOut& pad);
  // See keepLabelsTrue for `trustRelabelling`.
  void configure(bool trustRelabelling);
  // Each gives libavfilter's status, if that is a success, AVERROR(EAGAIN) or AVERROR_EOF.
  // With `briefly` it may also stop with AVERROR(EBUSY), so that frames do not pile up at other sinks meanwhile.
  int pull(AVFilterContext& sink, AVFrame& frame, int flags = 0, bool briefly = false);
  int push(AVFilterContext& source, AVFrame& frame, int flags = 0);
  int close(AVFilterContext& source, int64_t end);

 private:
  static int checkpoint(AVFilterGraph* graph);
  template <typename Call>
  int run(Call call);
  void checked(int status) const;
  AVFilterContext* create(const char* name, const char* arguments);

  const std::string failure_;
  Owned<AVFilterGraph> graph_ = own(avfilter_graph_alloc());
  Owned<AVFilterInOut> inputs_, outputs_;
  // Of filters, since a frame last went in or came out.
  int64_t steps_ = 0, pauseAt_ = INT64_MAX;
};

}  // namespace framereel

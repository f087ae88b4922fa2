#pragma once

#include "core/av.h"

namespace framereel {

// A parsed filter description, whose open pads are still to be linked.
class FilterGraph {
 public:
  FilterGraph(const std::string& description, const std::string& scalerFlags);

  const AVFilterGraph& graph() const { return *graph_; }
  // Lists, in the order of the description.
  const AVFilterInOut* inputs() const { return inputs_.get(); }
  const AVFilterInOut* outputs() const { return outputs_.get(); }
  // How an error about this graph begins.
  const std::string& failure() const { return failure_; }

  // Each returns the buffer source or sink that it puts at the pad.
  AVFilterContext* addSource(const AVFilterInOut& pad, bool audio, const std::string& arguments);
  AVFilterContext* addSink(const AVFilterInOut& pad, bool audio);
  // See keepLabelsTrue for `trustRelabelling`.
  void configure(bool trustRelabelling);

 private:
  void checked(int status) const;
  AVFilterContext* create(const char* name, const char* arguments);

  const std::string failure_;
  Owned<AVFilterGraph> graph_ = own(avfilter_graph_alloc());
  Owned<AVFilterInOut> inputs_, outputs_;
};

}  // namespace framereel

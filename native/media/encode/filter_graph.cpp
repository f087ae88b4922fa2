#include "encode/filter_graph.h"

#include "core/error.h"
#include "core/log.h"
#include "encode/filter_colours.h"

namespace framereel {

FilterGraph::FilterGraph(const std::string& description, const std::string& scalerFlags)
    : failure_("Cannot apply the filter " + inQuotes(description)) {
  graph_->nb_threads = 1;
  graph_->scale_sws_opts = allocated(av_strdup(("flags=" + scalerFlags).c_str()));
  takeLibavLog();
  AVFilterInOut *inputs = nullptr, *outputs = nullptr;
  const int status = avfilter_graph_parse2(graph_.get(), description.c_str(), &inputs, &outputs);
  inputs_.reset(inputs);
  outputs_.reset(outputs);
  checked(status);
}

void FilterGraph::checked(int status) const {
  if (status < 0) throwLibavError(status, code::kInvalidOption, failure_, "vf");
}

AVFilterContext* FilterGraph::create(const char* name, const char* arguments) {
  AVFilterContext* created = nullptr;
  checked(avfilter_graph_create_filter(&created, avfilter_get_by_name(name), name, arguments, nullptr, graph_.get()));
  return created;
}

AVFilterContext* FilterGraph::addSource(const AVFilterInOut& pad, bool audio, const std::string& arguments) {
  AVFilterContext* source = create(audio ? "abuffer" : "buffer", arguments.c_str());
  checked(avfilter_link(source, 0, pad.filter_ctx, pad.pad_idx));
  return source;
}

AVFilterContext* FilterGraph::addSink(const AVFilterInOut& pad, bool audio) {
  AVFilterContext* sink = create(audio ? "abuffersink" : "buffersink", nullptr);
  checked(avfilter_link(pad.filter_ctx, pad.pad_idx, sink, 0));
  return sink;
}

void FilterGraph::configure(bool trustRelabelling) {
  keepLabelsTrue(*graph_, trustRelabelling);
  checked(avfilter_graph_config(graph_.get(), nullptr));
}

}  // namespace framereel

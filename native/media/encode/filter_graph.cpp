#include "encode/filter_graph.h"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
}

#include "core/cancel.h"
#include "core/log.h"
#include "encode/filter_colours.h"
#include "encode/graph_flow.h"

namespace framereel {
namespace {

// Over ten hours of frames that are made and dropped again, with nothing taken in and nothing let out.
constexpr int64_t kMaxIdleSteps = 5000000;

}  // namespace

bool isAudioPad(const AVFilterInOut& pad, bool input) {
  const AVFilterPad* pads = input ? pad.filter_ctx->input_pads : pad.filter_ctx->output_pads;
  return avfilter_pad_get_type(pads, pad.pad_idx) == AVMEDIA_TYPE_AUDIO;
}

FilterGraph::FilterGraph(const std::string& description, const std::string& scalerFlags, int threads)
    : failure_("Cannot apply the filter " + inQuotes(description)) {
  graph_->nb_threads = threads;
  graph_->opaque = this;
#ifdef AVFILTER_GRAPH_HAS_CHECKPOINT
  graph_->checkpoint = checkpoint;
#endif
  graph_->scale_sws_opts = allocated(av_strdup(("flags=" + scalerFlags).c_str()));
  takeLibavLog();
  AVFilterInOut *inputs = nullptr, *outputs = nullptr;
  const int status = avfilter_graph_parse2(graph_.get(), description.c_str(), &inputs, &outputs);
  inputs_.reset(inputs);
  outputs_.reset(outputs);
  checked(status);
  flowOf(*this, {});
}

void FilterGraph::checked(int status) const {
  if (status < 0) throwLibavError(status, code::kInvalidOption, failure_, "vf");
}

AVFilterContext* FilterGraph::create(const char* name, const char* arguments) {
  AVFilterContext* created = nullptr;
  checked(avfilter_graph_create_filter(&created, avfilter_get_by_name(name), name, arguments, nullptr, graph_.get()));
  return created;
}

AVFilterContext* FilterGraph::addSource(const std::vector<const AVFilterInOut*>& pads, bool audio,
                                        const std::string& arguments) {
  AVFilterContext* source = create(audio ? "abuffer" : "buffer", arguments.c_str());
  AVFilterContext* last = source;
  if (pads.size() > 1) {
    last = create(audio ? "asplit" : "split", std::to_string(pads.size()).c_str());
    checked(avfilter_link(source, 0, last, 0));
  }
  for (unsigned i = 0; i < pads.size(); i++) checked(avfilter_link(last, i, pads[i]->filter_ctx, pads[i]->pad_idx));
  return source;
}

AVFilterContext* FilterGraph::addSink(const AVFilterInOut& pad) {
  AVFilterContext* sink = create(isAudioPad(pad, false) ? "abuffersink" : "buffersink", nullptr);
  checked(avfilter_link(pad.filter_ctx, pad.pad_idx, sink, 0));
  return sink;
}

void FilterGraph::configure(bool trustRelabelling) {
  keepLabelsTrue(*graph_, trustRelabelling);
  checked(avfilter_graph_config(graph_.get(), nullptr));
}

int FilterGraph::checkpoint(AVFilterGraph* graph) {
  auto& self = *static_cast<FilterGraph*>(graph->opaque);
  if (isCancelled() || ++self.steps_ > kMaxIdleSteps) return AVERROR_EXIT;
  return self.steps_ > self.pauseAt_ ? AVERROR(EBUSY) : 0;
}

template <typename Call>
int FilterGraph::run(Call call) {
  const int status = call();
  throwIfCancelled();
  if (steps_ > kMaxIdleSteps)
    throw Error(code::kLimitExceeded, failure_ + ": it makes frames without end, and lets none out");
  if (status >= 0) steps_ = 0;
  const bool paused = steps_ > std::exchange(pauseAt_, INT64_MAX);
  return paused || status == AVERROR(EAGAIN) || status == AVERROR_EOF ? status
                                                                      : check(status, code::kEncodeFailed, failure_);
}

int FilterGraph::pull(AVFilterContext& sink, AVFrame& frame, int flags, bool briefly) {
  constexpr int kBriefSteps = 64;
  if (briefly) pauseAt_ = steps_ + kBriefSteps;
  return run([&] { return av_buffersink_get_frame_flags(&sink, &frame, flags); });
}

int FilterGraph::push(AVFilterContext& source, AVFrame& frame, int flags) {
  return run([&] { return av_buffersrc_add_frame_flags(&source, &frame, flags); });
}

int FilterGraph::close(AVFilterContext& source, int64_t end) {
  return run([&] { return av_buffersrc_close(&source, end, 0); });
}

}  // namespace framereel

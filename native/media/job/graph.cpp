#include "job/graph.h"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
}

#include <algorithm>

#include "audio/samples.h"
#include "encode/filter_graph.h"

namespace framereel {
namespace {

std::string ratio(AVRational value) { return std::to_string(value.num) + "/" + std::to_string(std::max(1, value.den)); }

std::string argumentsFor(FrameSource& input) {
  using std::to_string;
  const AVFrame& shape = input.shape();
  const std::string time = "time_base=" + ratio(input.timeBase);
  if (isAudio(shape)) {
    return time + ":sample_rate=" + to_string(shape.sample_rate) + ":sample_fmt=" + to_string(shape.format) +
           ":channel_layout=" + layoutName(shape.ch_layout);
  }
  std::string arguments = time + ":video_size=" + Size{shape.width, shape.height}.text() +
                          ":pix_fmt=" + to_string(shape.format) + ":pixel_aspect=" + ratio(shape.sample_aspect_ratio);
  if (input.rate.num) arguments += ":frame_rate=" + ratio(input.rate);
#if LIBAVFILTER_VERSION_INT >= AV_VERSION_INT(9, 16, 100)
  arguments += ":colorspace=" + to_string(shape.colorspace) + ":range=" + to_string(shape.color_range);
#endif
  return arguments;
}

class Graph {
 public:
  Graph(const std::string& description, const std::string& scalerFlags) : graph_(description, scalerFlags) {}

  GraphPads pads() const {
    GraphPads pads;
    for (const AVFilterInOut* pad = graph_.inputs(); pad; pad = pad->next)
      pads.inputs.push_back(describePad(*pad, pad->filter_ctx->input_pads));
    for (const AVFilterInOut* pad = graph_.outputs(); pad; pad = pad->next)
      pads.outputs.push_back(describePad(*pad, pad->filter_ctx->output_pads));
    return pads;
  }

  std::vector<AVFilterContext*> connect(std::vector<Frames> sources) {
    const GraphPads open = pads();
    if (open.inputs.size() != sources.size())
      throw Error(code::kInvalidOption, graph_.failure() + ": it has " + std::to_string(open.inputs.size()) + " inputs",
                  "vf");
    const AVFilterInOut* pad = graph_.inputs();
    for (Frames& source : sources) {
      AVFilterContext* buffer = graph_.addSource(*pad, isAudio(source->shape()), argumentsFor(*source));
      if (!isAudio(source->shape()) && !videoTimeBase_.num)
        videoTimeBase_ = source->timeBase, videoRate_ = source->rate;
      inputs_.push_back({std::move(source), buffer});
      pad = pad->next;
    }
    std::vector<AVFilterContext*> sinks;
    for (pad = graph_.outputs(); pad; pad = pad->next)
      sinks.push_back(graph_.addSink(*pad, open.outputs[sinks.size()].audio));
    graph_.configure(true);
    return sinks;
  }

  Owned<AVFrame> pull(AVFilterContext* sink) {
    auto frame = own(av_frame_alloc());
    waiting_ = false;
    // A filter such as adelay that is asked before it has seen a frame does not know what time it is.
    for (; primed_ < inputs_.size(); primed_++) {
      if (!feed(inputs_[primed_])) return nullptr;
    }
    for (;;) {
      for (AVFilterContext* unread : abandoned_) {
        while (graph_.pull(*unread, *frame, AV_BUFFERSINK_FLAG_NO_REQUEST) >= 0) av_frame_unref(frame.get());
      }
      const int status = graph_.pull(*sink, *frame);
      if (status == AVERROR_EOF || (status == AVERROR(EAGAIN) && !feed())) return nullptr;
      if (status == AVERROR(EAGAIN)) continue;
      if (isAudio(*frame)) nameChannels(*frame);
#if LIBAVUTIL_VERSION_MAJOR < 58
      // Here filters leave a frame's duration in the time base that it came with.
      if (av_cmp_q(av_buffersink_get_time_base(sink), videoTimeBase_)) durationOf(*frame) = 0;
#endif
      return frame;
    }
  }

  bool waiting() const { return waiting_; }
  AVRational videoRate() const { return videoRate_; }
  // What still arrives there must not pile up.
  void abandon(AVFilterContext* sink) { abandoned_.push_back(sink); }

 private:
  struct Input {
    Frames source;
    AVFilterContext* buffer;
    int64_t end = 0;
  };

  static GraphPad describePad(const AVFilterInOut& pad, const AVFilterPad* pads) {
    return {pad.name ? pad.name : "", avfilter_pad_get_type(pads, pad.pad_idx) == AVMEDIA_TYPE_AUDIO};
  }

  // Gives a frame to the input that the graph asks for most. False when there is none to give.
  bool feed() {
    Input* wanted = nullptr;
    const auto urgency = [](const Input& input) {
      return std::pair(av_buffersrc_get_nb_failed_requests(input.buffer) > 0,
                       -toMicroseconds(input.end, input.source->timeBase));
    };
    for (Input& input : inputs_) {
      if (input.source && (!wanted || urgency(input) > urgency(*wanted))) wanted = &input;
    }
    return wanted && feed(*wanted);
  }

  bool feed(Input& input) {
    int status = AVERROR_EOF;
    if (const auto frame = input.source->take()) {
      input.end = frame->pts + (isAudio(*frame)
                                    ? av_rescale_q(frame->nb_samples, {1, frame->sample_rate}, input.source->timeBase)
                                    : durationOf(*frame));
      status = graph_.push(*input.buffer, *frame);
    } else if ((waiting_ = input.source->waiting())) {
      return false;
    }
    // A graph that has all it wants, as after trim, takes no more.
    if (status == AVERROR_EOF) {
      graph_.close(*input.buffer, input.end);
      input.source.reset();
    }
    return true;
  }

  FilterGraph graph_;
  std::vector<Input> inputs_;
  std::vector<AVFilterContext*> abandoned_;
  AVRational videoTimeBase_{0, 1}, videoRate_{0, 1};
  size_t primed_ = 0;
  bool waiting_ = false;
};

class GraphOutput : public FrameSource {
 public:
  GraphOutput(std::shared_ptr<Graph> graph, AVFilterContext* sink) : graph_(std::move(graph)), sink_(sink) {
    timeBase = av_buffersink_get_time_base(sink);
    if (av_buffersink_get_type(sink) == AVMEDIA_TYPE_VIDEO) {
      const AVRational stated = av_buffersink_get_frame_rate(sink);
      rate = stated.num > 0 && stated.den > 0 ? stated : graph_->videoRate();
      return;
    }
    const auto layout = own(av_frame_alloc());
    check(av_buffersink_get_ch_layout(sink, &layout->ch_layout), code::kInternal, "Cannot read a channel layout");
    audio_ = audioShape(static_cast<AVSampleFormat>(av_buffersink_get_format(sink)),
                        av_buffersink_get_sample_rate(sink), layout->ch_layout);
  }
  ~GraphOutput() override { graph_->abandon(sink_); }

  bool waiting() const override { return graph_->waiting(); }
  const AVFrame& shape() override { return audio_ ? *audio_ : FrameSource::shape(); }

 private:
  Owned<AVFrame> read() override { return graph_->pull(sink_); }

  const std::shared_ptr<Graph> graph_;
  AVFilterContext* const sink_;
  Owned<AVFrame> audio_;
};

}  // namespace

GraphPads padsOf(const std::string& description) { return Graph(description, "bicubic").pads(); }

std::vector<Frames> filter(const std::string& description, std::vector<Frames> inputs, const std::string& scalerFlags) {
  const auto graph = std::make_shared<Graph>(description, scalerFlags);
  std::vector<Frames> outputs;
  for (AVFilterContext* sink : graph->connect(std::move(inputs)))
    outputs.push_back(std::make_unique<GraphOutput>(graph, sink));
  return outputs;
}

Frames filter(const std::string& description, Frames input, const std::string& scalerFlags) {
  if (description.empty()) return input;
  std::vector<Frames> inputs;
  inputs.push_back(std::move(input));
  std::vector<Frames> outputs = filter(description, std::move(inputs), scalerFlags);
  if (outputs.size() != 1) {
    throw Error(code::kInvalidOption, "The filter " + inQuotes(description) + " must have exactly one output", "vf");
  }
  return std::move(outputs[0]);
}

}  // namespace framereel

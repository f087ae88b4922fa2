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

std::string argumentsFor(FrameStream& input) {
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

// Audio filters gain nothing from threads.
bool hasPictures(const std::vector<Frames>& sources) {
  return sources.empty() ||
         std::any_of(sources.begin(), sources.end(), [](const Frames& source) { return !isAudio(source->shape()); });
}

class Graph : public Fanout {
 public:
  Graph(const std::string& description, std::vector<Frames> sources, const std::vector<size_t>& sourceOfPad,
        const GraphSettings& settings)
      : Fanout(settings.mayOverfill),
        graph_(description, settings.scalerFlags, hasPictures(sources) ? settings.threads : 1) {
    std::vector<std::vector<const AVFilterInOut*>> padsOfSource(sources.size());
    size_t count = 0;
    for (const AVFilterInOut* pad = graph_.inputs(); pad; pad = pad->next) {
      if (count < sourceOfPad.size()) padsOfSource.at(sourceOfPad[count]).push_back(pad);
      count++;
    }
    if (count != sourceOfPad.size())
      throw Error(code::kInvalidOption, graph_.failure() + ": it has " + std::to_string(count) + " inputs", "vf");
    for (Frames& source : sources) {
      const bool audio = isAudio(source->shape());
      if (!audio && !videoTimeBase_.num) {
        videoTimeBase_ = source->timeBase;
        videoRate_ = source->rate;
      }
      AVFilterContext* buffer = graph_.addSource(padsOfSource[inputs_.size()], audio, argumentsFor(*source));
      inputs_.push_back({std::move(source), buffer});
    }
    for (const AVFilterInOut* pad = graph_.outputs(); pad; pad = pad->next) sinks_.push_back(graph_.addSink(*pad));
    graph_.configure(true);
    for (const AVFilterContext* sink : sinks_) outlets_.push_back(outletOf(*sink));
  }

 private:
  struct Inlet {
    Frames frames;
    AVFilterContext* buffer;
    int64_t end = 0;
  };

  Outlet outletOf(const AVFilterContext& sink) const {
    Outlet outlet{av_buffersink_get_time_base(&sink), {0, 1}};
    if (av_buffersink_get_type(&sink) == AVMEDIA_TYPE_VIDEO) {
      const AVRational stated = av_buffersink_get_frame_rate(&sink);
      outlet.rate = stated.num > 0 && stated.den > 0 ? stated : videoRate_;
      return outlet;
    }
    const auto layout = own(av_frame_alloc());
    check(av_buffersink_get_ch_layout(&sink, &layout->ch_layout), code::kInternal, "Cannot read a channel layout");
    outlet.shape = audioShape(static_cast<AVSampleFormat>(av_buffersink_get_format(&sink)),
                              av_buffersink_get_sample_rate(&sink), layout->ch_layout);
    return outlet;
  }

  bool produce(size_t outlet) override {
    // A filter such as adelay that is asked before it has seen a frame does not know what time it is.
    for (; primed_ < inputs_.size(); primed_++) {
      if (!feed(inputs_[primed_])) return false;
    }
    const int status = pull(outlet, 0);
    for (size_t other = 0; other < sinks_.size(); other++) {
      while (other != outlet && pull(other, AV_BUFFERSINK_FLAG_NO_REQUEST) >= 0) continue;
    }
    if (status != AVERROR(EAGAIN)) return true;
    Inlet* wanted = mostWanted();
    outlets_[outlet].ended = !wanted;
    return !wanted || feed(*wanted);
  }

  int pull(size_t outlet, int flags) {
    if (!frame_) frame_ = own(av_frame_alloc());
    const int status = graph_.pull(*sinks_[outlet], *frame_, flags, sinks_.size() > 1);
    if (status == AVERROR_EOF) outlets_[outlet].ended = true;
    if (status < 0) return status;
    if (isAudio(*frame_)) nameChannels(*frame_);
#if LIBAVUTIL_VERSION_MAJOR < 58
    // Here filters leave a frame's duration in the time base that it came with.
    if (av_cmp_q(outlets_[outlet].timeBase, videoTimeBase_)) durationOf(*frame_) = 0;
#endif
    deliver(outlet, std::move(frame_));
    return status;
  }

  // Null when all have ended.
  Inlet* mostWanted() {
    Inlet* wanted = nullptr;
    const auto urgency = [](const Inlet& input) {
      return std::pair(av_buffersrc_get_nb_failed_requests(input.buffer) > 0,
                       -toMicroseconds(input.end, input.frames->timeBase));
    };
    for (Inlet& input : inputs_) {
      if (input.frames && (!wanted || urgency(input) > urgency(*wanted))) wanted = &input;
    }
    return wanted;
  }

  // False when it is waiting.
  bool feed(Inlet& input) {
    int status = AVERROR_EOF;
    if (const auto frame = input.frames->take()) {
      input.end = frame->pts + (isAudio(*frame)
                                    ? av_rescale_q(frame->nb_samples, {1, frame->sample_rate}, input.frames->timeBase)
                                    : durationOf(*frame));
      status = graph_.push(*input.buffer, *frame);
    } else if (input.frames->waiting()) {
      return false;
    }
    // A graph that has all it wants, as after trim, takes no more.
    if (status == AVERROR_EOF) {
      graph_.close(*input.buffer, input.end);
      input.frames.reset();
    }
    return true;
  }

  FilterGraph graph_;
  std::vector<Inlet> inputs_;
  std::vector<AVFilterContext*> sinks_;
  Owned<AVFrame> frame_;
  AVRational videoTimeBase_{0, 1}, videoRate_{0, 1};
  size_t primed_ = 0;
};

}  // namespace

std::shared_ptr<Fanout> filterGraph(const std::string& description, std::vector<Frames> sources,
                                    const std::vector<size_t>& sourceOfPad, const GraphSettings& settings) {
  return std::make_shared<Graph>(description, std::move(sources), sourceOfPad, settings);
}

Frames filter(const std::string& description, Frames input, const GraphSettings& settings) {
  if (description.empty()) return input;
  std::vector<Frames> sources;
  sources.push_back(std::move(input));
  const auto graph = filterGraph(description, std::move(sources), {0}, settings);
  if (graph->outletCount() == 1) return graph->tap(0);
  throw Error(code::kInvalidOption, "The filter " + inQuotes(description) + " must have exactly one output", "vf");
}

}  // namespace framereel

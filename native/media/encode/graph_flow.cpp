#include "encode/graph_flow.h"

#include <algorithm>
#include <map>
#include <optional>
#include <set>

#include "core/error.h"

namespace framereel {
namespace {

bool isAnyOf(const AVFilterContext& filter, std::initializer_list<std::string_view> names) {
  return std::find(names.begin(), names.end(), filter.filter->name) != names.end();
}

// Empty where the filter has no such option.
std::optional<int64_t> numberOf(AVFilterContext& filter, const char* option) {
  int64_t value = 0;
  if (av_opt_get_int(&filter, option, AV_OPT_SEARCH_CHILDREN, &value) < 0) return std::nullopt;
  return value;
}

bool setsAnyOf(AVFilterContext& filter, std::initializer_list<const char*> options) {
  return std::any_of(options.begin(), options.end(),
                     [&](const char* name) { return av_opt_is_set_to_default_by_name(filter.priv, name, 0) == 0; });
}

bool makesEndlessFrames(AVFilterContext& filter) {
  if (isAnyOf(filter, {"apad"})) return !setsAnyOf(filter, {"pad_len", "whole_len", "pad_dur", "whole_dur"});
  if (isAnyOf(filter, {"loop", "aloop"})) return numberOf(filter, "loop") < 0 && numberOf(filter, "size") > 0;
  if (isAnyOf(filter, {"tpad"})) return numberOf(filter, "stop") < 0;
  // These sources give one impulse response, or what a file holds.
  if (filter.nb_inputs || isAnyOf(filter, {"sinc", "afirsrc", "hilbert", "movie", "amovie"})) return false;
  return numberOf(filter, "duration").value_or(0) <= 0;
}

// Given which of its inputs are endless.
bool passesEndlessOn(AVFilterContext& filter, const std::vector<bool>& inputs) {
  enum { kAmixShortest = 1, kAmixFirst = 2, kEndAll = 1, kPassMain = 2 };
  const auto count = static_cast<size_t>(std::count(inputs.begin(), inputs.end(), true));
  if (!count) return false;
  if (isAnyOf(filter, {"trim", "atrim"}))
    return !setsAnyOf(filter, {"end", "end_pts", "duration", "end_frame", "end_sample"});
  const bool mixes = isAnyOf(filter, {"amix", "mix", "interleave", "ainterleave"});
  const int64_t mixUntil = mixes ? numberOf(filter, "duration").value_or(0) : 0;
  const auto atEnd = numberOf(filter, "eof_action");
  const bool endsWithAny = mixUntil == kAmixShortest || numberOf(filter, "shortest") == 1 || atEnd == kEndAll ||
                           isAnyOf(filter, {"amerge", "join", "amultiply", "sidechaincompress", "sidechaingate"});
  if (endsWithAny) return count == inputs.size();
  const bool endsWithFirst = mixUntil == kAmixFirst || atEnd == kPassMain || numberOf(filter, "repeatlast") == 0;
  return !endsWithFirst || inputs.front();
}

bool holdsAllFrames(AVFilterContext& filter) {
  constexpr int kEachFrame = 2;
  if (isAnyOf(filter, {"palettegen"})) return numberOf(filter, "stats_mode") != kEachFrame;
  return isAnyOf(filter, {"reverse", "areverse", "showwavespic", "showspectrumpic"});
}

bool movesFrames(const AVFilterContext& filter) {
  return isAnyOf(filter, {"setpts", "asetpts", "concat", "xfade", "acrossfade", "loop", "aloop", "tpad", "adelay",
                          "atempo", "asetrate", "silenceremove", "zoompan"});
}

class FlowWalk {
 public:
  FlowWalk(const FilterGraph& graph, const std::vector<bool>& endlessInputs) {
    size_t index = 0;
    for (const AVFilterInOut* pad = graph.inputs(); pad && index < endlessInputs.size(); pad = pad->next) {
      if (endlessInputs[index++]) endlessPads_.emplace(pad->filter_ctx, pad->pad_idx);
    }
  }

  bool isEndless(AVFilterContext& filter) {
    // A graph may lead back into itself.
    const auto [known, isNew] = endless_.emplace(&filter, false);
    if (isNew) known->second = makesEndlessFrames(filter) || passesEndlessOn(filter, inputsOf(filter));
    return known->second;
  }

 private:
  std::vector<bool> inputsOf(AVFilterContext& filter) {
    std::vector<bool> inputs;
    for (unsigned pad = 0; pad < filter.nb_inputs; pad++) {
      const AVFilterLink* link = filter.inputs[pad];
      inputs.push_back(link ? isEndless(*link->src) : endlessPads_.count({&filter, pad}) > 0);
    }
    return inputs;
  }

  std::set<std::pair<const AVFilterContext*, unsigned>> endlessPads_;
  std::map<const AVFilterContext*, bool> endless_;
};

}  // namespace

GraphFlow flowOf(const FilterGraph& graph, const std::vector<bool>& endlessInputs) {
  FlowWalk walk(graph, endlessInputs);
  GraphFlow flow;
  for (const AVFilterInOut* pad = graph.outputs(); pad; pad = pad->next)
    flow.endless.push_back(walk.isEndless(*pad->filter_ctx));
  for (unsigned i = 0; i < graph.graph().nb_filters; i++) {
    AVFilterContext& filter = *graph.graph().filters[i];
    flow.retimes = flow.retimes || movesFrames(filter);
    if (!holdsAllFrames(filter)) continue;
    flow.holder = filter.filter->name;
    if (!walk.isEndless(filter)) continue;
    throw Error(code::kInvalidOption, "The filter " + flow.holder +
                                          " waits for the end of a stream that never ends: put trim=duration=… or "
                                          "atrim=duration=… before it");
  }
  return flow;
}

}  // namespace framereel

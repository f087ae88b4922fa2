#include "encode/filter_colours.h"

#include <cstring>

#include "core/error.h"

namespace framereel {
namespace {

constexpr char kMatrix[] = "colorspace", kRange[] = "color_range", kPrimaries[] = "color_primaries",
               kTransfer[] = "color_trc";

struct ColourOption {
  const char *filter, *option, *tag;
};
constexpr ColourOption kColourOptions[] = {
    {"scale", "out_color_matrix", kMatrix},
    {"scale", "out_range", kRange},
    {"setparams", "colorspace", kMatrix},
    {"setparams", "range", kRange},
    {"setparams", "color_primaries", kPrimaries},
    {"setparams", "color_trc", kTransfer},
    {"setrange", "range", kRange},
    {"colormatrix", "dst", kMatrix},
    {"colorspace", "all", kMatrix},
    {"colorspace", "all", kPrimaries},
    {"colorspace", "all", kTransfer},
    {"colorspace", "space", kMatrix},
    {"colorspace", "range", kRange},
    {"colorspace", "primaries", kPrimaries},
    {"colorspace", "trc", kTransfer},
    {"zscale", "matrix", kMatrix},
    {"zscale", "range", kRange},
    {"zscale", "primaries", kPrimaries},
    {"zscale", "transfer", kTransfer},
};

bool is(const AVFilterContext& filter, const char* name) { return !strcmp(filter.filter->name, name); }

// Every spelling of an option's value. Filters number their constants as they like, but share the names.
std::vector<std::string> namesOfValue(const AVFilterContext& filter, const char* name) {
  const AVOption* option = av_opt_find(filter.priv, name, nullptr, 0, 0);
  uint8_t* text = nullptr;
  if (!option || av_opt_get(filter.priv, name, 0, &text) < 0) return {};
  const std::string value = reinterpret_cast<const char*>(own(text).get());
  if (option->type != AV_OPT_TYPE_INT) return {value};
  std::vector<std::string> names;
  for (const AVOption* constant = nullptr; option->unit && (constant = av_opt_next(filter.priv, constant));) {
    if (constant->type == AV_OPT_TYPE_CONST && !strcmp(constant->unit, option->unit) &&
        std::to_string(constant->default_val.i64) == value) {
      names.push_back(constant->name);
    }
  }
  return names;
}

// libavutil's name for the value, or empty when the option asks for nothing that we can deliver.
std::string askedValue(const AVFilterContext& filter, const char* option, const char* tag) {
  for (std::string name : namesOfValue(filter, option)) {
    if (name == "bt601" || name == "bt601-6-525" || name == "bt470") name = "smpte170m";
    if (name == "bt601-6-625") name = tag == kTransfer ? "smpte170m" : "bt470bg";
    if (name == "bt2020" && tag != kPrimaries) name = tag == kMatrix ? "bt2020nc" : "bt2020-10";
    const int value = tag == kMatrix      ? av_color_space_from_name(name.c_str())
                      : tag == kRange     ? av_color_range_from_name(name.c_str())
                      : tag == kPrimaries ? av_color_primaries_from_name(name.c_str())
                                          : av_color_transfer_from_name(name.c_str());
    const bool unspecified = value <= 0 || (tag != kRange && value == AVCOL_SPC_UNSPECIFIED);
    if (!unspecified) return std::to_string(value);
  }
  return {};
}

// Before FFmpeg 7, scale changes the matrix and leaves the old label.
void labelOutputOf(AVFilterGraph& graph, AVFilterContext& scale) {
  std::string matrix = askedValue(scale, "out_color_matrix", kMatrix);
  if (matrix.empty()) matrix = askedValue(scale, "in_color_matrix", kMatrix);
  if (matrix.empty()) return;
  constexpr char kWhat[] = "Cannot label the filter's colours";
  AVFilterContext* label = nullptr;
  check(avfilter_graph_create_filter(&label, avfilter_get_by_name("setparams"), nullptr,
                                     ("colorspace=" + matrix).c_str(), nullptr, &graph),
        code::kInternal, kWhat);
  check(avfilter_insert_filter(scale.outputs[0], label, 0, 0), code::kInternal, kWhat);
}

}  // namespace

Options coloursAskedBy(const AVFilterGraph& graph) {
  Options tags;
  for (unsigned i = 0; i < graph.nb_filters; i++) {
    for (const auto& [filter, option, tag] : kColourOptions) {
      const std::string value = is(*graph.filters[i], filter) ? askedValue(*graph.filters[i], option, tag) : "";
      if (!value.empty()) tags.emplace_back(tag, value);
    }
  }
  return tags;
}

bool asksForAlpha(const AVFilterGraph& graph) {
  bool alpha = false;
  for (unsigned i = 0; i < graph.nb_filters; i++) {
    if (!is(*graph.filters[i], "format")) continue;
    for (const std::string& list : namesOfValue(*graph.filters[i], "pix_fmts")) {
      const AVPixFmtDescriptor* format = av_pix_fmt_desc_get(av_get_pix_fmt(list.substr(0, list.find('|')).c_str()));
      alpha = format && format->flags & AV_PIX_FMT_FLAG_ALPHA;
    }
  }
  return alpha;
}

void keepLabelsTrue(AVFilterGraph& graph, bool trustRelabelling) {
  const std::vector<AVFilterContext*> filters(graph.filters, graph.filters + graph.nb_filters);
  for (AVFilterContext* filter : filters) {
    if (is(*filter, "scale") && LIBAVFILTER_VERSION_MAJOR < 10) labelOutputOf(graph, *filter);
    if (trustRelabelling) continue;
    if (is(*filter, "setparams")) applyOptions(filter->priv, {{"colorspace", "auto"}});
    if (is(*filter, "setparams") || is(*filter, "setrange")) applyOptions(filter->priv, {{"range", "auto"}});
  }
}

}  // namespace framereel

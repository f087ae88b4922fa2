#include "core/catalog.h"

extern "C" {
#include <libavutil/parseutils.h>
}

#include <cstring>

namespace framereel {
namespace {

std::string versionText(unsigned version) {
  return std::to_string(AV_VERSION_MAJOR(version)) + "." + std::to_string(AV_VERSION_MINOR(version)) + "." +
         std::to_string(AV_VERSION_MICRO(version));
}

void listOptions(const AVClass* owner, std::vector<OptionInfo>& found) {
  if (!owner) return;
  for (const AVOption* option = nullptr; (option = av_opt_next(&owner, option));) {
    if (option->type == AV_OPT_TYPE_CONST || !(option->flags & AV_OPT_FLAG_ENCODING_PARAM)) continue;
    OptionInfo info{option->name, {}};
    for (const AVOption* value = nullptr; option->unit && (value = av_opt_next(&owner, value));) {
      if (value->type == AV_OPT_TYPE_CONST && value->unit && !strcmp(value->unit, option->unit)) {
        info.constants.emplace_back(value->name);
      }
    }
    found.push_back(std::move(info));
  }
}

const AVCodec* findEncoder(const std::string& name, AVMediaType type) {
  const AVCodec* codec = avcodec_find_encoder_by_name(name.c_str());
  if (const AVCodecDescriptor* described = codec ? nullptr : avcodec_descriptor_get_by_name(name.c_str())) {
    codec = avcodec_find_encoder(described->id);
  }
  return codec && codec->type == type ? codec : nullptr;
}

}  // namespace

Catalog describeBuild() {
  Catalog catalog;
  catalog.versions = {{"ffmpeg", av_version_info()},
                      {"libavcodec", versionText(avcodec_version())},
                      {"libavformat", versionText(avformat_version())},
                      {"libavfilter", versionText(avfilter_version())},
                      {"libavutil", versionText(avutil_version())},
                      {"libswscale", versionText(swscale_version())}};
  void* cursor = nullptr;
  while (const AVCodec* codec = av_codec_iterate(&cursor)) {
    if (codec->type != AVMEDIA_TYPE_VIDEO && codec->type != AVMEDIA_TYPE_AUDIO) continue;
    auto& encoders = codec->type == AVMEDIA_TYPE_VIDEO ? catalog.encoders : catalog.audioEncoders;
    (av_codec_is_encoder(codec) ? encoders : catalog.decoders).emplace_back(codec->name);
  }
  cursor = nullptr;
  while (const AVOutputFormat* muxer = av_muxer_iterate(&cursor)) {
    const std::string names = muxer->name;
    catalog.muxers.push_back(names.substr(0, names.find(',')));
  }
  cursor = nullptr;
  while (const AVFilter* filter = av_filter_iterate(&cursor)) catalog.filters.emplace_back(filter->name);
  for (const AVPixFmtDescriptor* format = nullptr; (format = av_pix_fmt_desc_next(format));) {
    catalog.pixelFormats.emplace_back(format->name);
  }
  return catalog;
}

std::vector<OptionInfo> encoderOptions(const std::string& encoder) {
  std::vector<OptionInfo> found;
  void* cursor = nullptr;
  while (const AVCodec* codec = av_codec_iterate(&cursor)) {
    if (av_codec_is_encoder(codec) && (encoder.empty() || encoder == codec->name))
      listOptions(codec->priv_class, found);
  }
  listOptions(avcodec_get_class(), found);
  return found;
}

std::vector<OptionInfo> muxerOptions(const std::string& muxer) {
  std::vector<OptionInfo> found;
  const AVOutputFormat* wanted = muxer.empty() ? nullptr : av_guess_format(muxer.c_str(), nullptr, nullptr);
  void* cursor = nullptr;
  while (const AVOutputFormat* format = av_muxer_iterate(&cursor)) {
    if (muxer.empty() || format == wanted) listOptions(format->priv_class, found);
  }
  listOptions(avformat_get_class(), found);
  return found;
}

std::vector<std::vector<std::string>> filterOptions(const std::string& name) {
  std::vector<std::vector<std::string>> found;
  const AVFilter* filter = avfilter_get_by_name(name.c_str());
  if (!filter || !filter->priv_class) return found;
  int offset = -1;
  for (const AVOption* option = nullptr; (option = av_opt_next(&filter->priv_class, option));) {
    if (option->type == AV_OPT_TYPE_CONST) continue;
    if (option->offset != std::exchange(offset, option->offset)) found.emplace_back();
    found.back().emplace_back(option->name);
  }
  return found;
}

const AVCodec* findVideoEncoder(const std::string& name) { return findEncoder(name, AVMEDIA_TYPE_VIDEO); }

const AVCodec* findAudioEncoder(const std::string& name) {
  // libavcodec's own encoders of these names are experiments.
  const bool outside = name == "opus" || name == "vorbis";
  return findEncoder(outside ? "lib" + name : name, AVMEDIA_TYPE_AUDIO);
}

std::vector<double> parseValue(const std::string& kind, const std::string& text) {
  if (kind == "time") {
    int64_t microseconds = 0;
    if (av_parse_time(&microseconds, text.c_str(), 1) < 0) return {};
    return {static_cast<double>(microseconds) / 1e6};
  }
  if (kind == "number") {
    char* end = nullptr;
    const double value = av_strtod(text.c_str(), &end);
    return text.empty() || *end ? std::vector<double>() : std::vector{value};
  }
  AVRational pair{0, 0};
  const int status = kind == "size"   ? av_parse_video_size(&pair.num, &pair.den, text.c_str())
                     : kind == "rate" ? av_parse_video_rate(&pair, text.c_str())
                                      : av_parse_ratio(&pair, text.c_str(), 255, 0, nullptr);
  if (status < 0 || pair.num <= 0 || pair.den <= 0) return {};
  return {static_cast<double>(pair.num), static_cast<double>(pair.den)};
}

}  // namespace framereel

#include "results.h"

#include <cstring>

#include "audio/samples.h"

#include "subtitles/subtitle_text.h"

namespace framereel::binding {
namespace {

Napi::Value chaptersToJs(Napi::Env env, const std::vector<Cue>& cues, int64_t origin = 0) {
  return toArray(env, cues, [&](const Cue& cue) { return cueToJs(env, cue, "title", origin); });
}

Napi::Object totalsToJs(Napi::Env env, const TrackTotals& totals) {
  auto object = toJs(env, totals.size);
  object["duration"] = totals.milliseconds;
  object["frames"] = totals.frames;
  return object;
}

Napi::Object trackToJs(Napi::Env env, const Track& track) {
  const AVCodecParameters& codec = *track.parameters;
  const char* type = av_get_media_type_string(track.type());
  auto object = toJs(env, Size{codec.width, codec.height});
  object["type"] = type ? type : "data";
  object["codec"] = avcodec_get_name(track.codec());
  object["sampleRate"] = codec.sample_rate;
  object["channels"] = codec.ch_layout.nb_channels;
  object["metadata"] = toJs(env, contentTags(track.metadata));
  object["disposition"] = track.disposition;
  object["rotation"] = degreesOf(track.rotation);
  object["empty"] = track.empty;
  object["text"] = isTextCodec(track.codec());
  return object;
}

}  // namespace

Napi::Object cueToJs(Napi::Env env, const Cue& cue, const char* textName, int64_t origin) {
  auto object = Napi::Object::New(env);
  object[textName] = cue.text;
  object["start"] = av_sat_sub64(cue.start, origin);
  object["end"] = av_sat_sub64(cue.end, origin);
  return object;
}

Napi::Value toJs(Napi::Env env, const std::vector<std::string>& strings) {
  return toArray(env, strings, [](const std::string& item) { return item; });
}

Napi::Value toJs(Napi::Env env, const Options& options) {
  return toArray(env, options, [&](const auto& option) { return toJs(env, std::vector{option.first, option.second}); });
}

Napi::Value toJs(Napi::Env env, double value) { return Napi::Number::New(env, value); }

Napi::Value toJs(Napi::Env env, const Format& format) {
  using namespace trait;
  constexpr std::pair<const char*, uint64_t> kNames[] = {{"mov", kMov},
                                                         {"matroska", kMatroska},
                                                         {"chapters", kChapters},
                                                         {"covers", kCovers},
                                                         {"audioOnly", kAudioOnly},
                                                         {"wrapper", kWrapper},
                                                         {"segments", kSegments},
                                                         {"pattern", kPattern},
                                                         {"images", kImages},
                                                         {"anyCodec", kAnyCodec},
                                                         {"animation", kAnimation},
                                                         {"rgba", kRgba},
                                                         {"bare", kBare},
                                                         {"raw", kRaw},
                                                         {"oneAudioStream", kOneAudioStream},
                                                         {"subtitleFile", kSubtitleFile}};
  auto object = Napi::Object::New(env);
  for (const auto& [name, wanted] : kNames) object[name] = format.has(wanted);
  object["demuxer"] = format.demuxer;
  object["videoEncoder"] = format.defaults.video;
  object["audioEncoder"] = format.defaults.audio;
  object["subtitleCodec"] = format.defaults.subtitle;
  return object;
}

Napi::Object toJs(Napi::Env env, Size size) {
  auto object = Napi::Object::New(env);
  object["width"] = size.width;
  object["height"] = size.height;
  return object;
}

Napi::Value toJs(Napi::Env env, const SessionResult& result) {
  auto object = totalsToJs(env, result.totals);
  object["badFrames"] = result.badFrames;
  object["droppedFrames"] = result.droppedFrames;
  return object;
}

Napi::Value toJs(Napi::Env env, const RemuxResult& result) {
  return totalsToJs(env, {result.size, result.milliseconds, result.frames});
}

Napi::Value toJs(Napi::Env env, const std::vector<RenditionResult>& results) {
  const auto streamToJs = [&](const StreamResult& stream) {
    auto object = Napi::Object::New(env);
    object["codec"] = avcodec_get_name(stream.codec);
    object["copied"] = stream.copied;
    object["shared"] = stream.shared;
    return object;
  };
  return toArray(env, results, [&](const RenditionResult& result) {
    auto object = Napi::Object::New(env);
    object["duration"] = static_cast<double>(result.length) / 1000;
    object["streams"] = toArray(env, result.streams, streamToJs);
    object["chapters"] = chaptersToJs(env, result.chapters);
    object["files"] = toJs(env, result.files);
    object["warnings"] = toJs(env, result.warnings);
    return object;
  });
}

static Napi::Value toJs(Napi::Env env, const Summary& summary) {
  auto object = totalsToJs(env, {summary.size(), summary.milliseconds(), summary.frames});
  const int64_t start = toMicroseconds(summary.start, summary.timeBase);
  object["format"] = summary.format;
  object["codec"] = summary.hasVideo() ? avcodec_get_name(summary.video().codec()) : "";
  object["rotation"] = summary.hasVideo() ? degreesOf(summary.video().rotation) : 0;
  object["frameRate"] = av_q2d(summary.averageRate);
  object["chapters"] =
      chaptersToJs(env, summary.chapters, av_rescale_q(summary.start, summary.timeBase, kMilliseconds));
  object["metadata"] = toJs(env, summary.metadata);
  object["cutShort"] = summary.cutShort;
  object["audio"] = toArray(env, summary.audioTracks, [&](const Summary::Audio& audio) {
    auto track = trackToJs(env, summary.tracks[audio.track]);
    track["duration"] = static_cast<double>(audio.end - std::max(audio.start, std::min(start, summary.origin))) / 1000;
    return track;
  });
  object["notes"] = toArray(env, summary.notes, [&](const Note& note) {
    auto cue = cueToJs(env, note.cue, "text", 0);
    cue["chapter"] = note.chapter;
    return cue;
  });
  return object;
}

static Napi::Value toJs(Napi::Env env, const Headers& headers) {
  auto object = Napi::Object::New(env);
  object["format"] = headers.format;
  object["bytes"] = headers.bytes;
  object["duration"] = static_cast<double>(headers.duration) / 1000;
  object["frames"] = headers.frames;
  object["frameRate"] = av_q2d(headers.averageRate);
  object["cutShort"] = headers.cutShort;
  object["videoTrack"] = headers.videoTrack;
  object["metadata"] = toJs(env, contentTags(headers.metadata));
  object["chapters"] = chaptersToJs(env, headers.chapters, headers.origin / 1000);
  object["tracks"] = toArray(env, headers.tracks, [&](const Track& track) {
    const AVCodecParameters& codec = *track.parameters;
    auto entry = trackToJs(env, track);
    entry["duration"] = static_cast<double>(track.end < kNever ? track.end - headers.origin : headers.duration) / 1000;
    const auto setName = [&](const char* key, const char* name) {
      if (name && strcmp(name, "unknown")) entry[key] = name;
    };
    entry["bitRate"] = codec.bit_rate;
    setName("profile", avcodec_profile_name(codec.codec_id, codec.profile));
    if (track.type() == AVMEDIA_TYPE_AUDIO && codec.ch_layout.order != AV_CHANNEL_ORDER_UNSPEC)
      entry["channelLayout"] = layoutName(codec.ch_layout);
    if (track.type() != AVMEDIA_TYPE_VIDEO) return entry;
    setName("primaries", av_color_primaries_name(codec.color_primaries));
    setName("transfer", av_color_transfer_name(codec.color_trc));
    setName("matrix", av_color_space_name(codec.color_space));
    setName("range", av_color_range_name(codec.color_range));
    if (codec.level > 0) entry["level"] = codec.level;
    const char* pixelFormat = av_get_pix_fmt_name(static_cast<AVPixelFormat>(codec.format));
    entry["pixelFormat"] = pixelFormat ? pixelFormat : "";
    entry["pixelAspect"] = codec.sample_aspect_ratio.num > 0 ? av_q2d(codec.sample_aspect_ratio) : 1;
    if (codec.color_trc == AVCOL_TRC_SMPTE2084) entry["hdr"] = "pq";
    if (codec.color_trc == AVCOL_TRC_ARIB_STD_B67) entry["hdr"] = "hlg";
    return entry;
  });
  return object;
}

Napi::Value toJs(Napi::Env env, const Probed& probed) {
  auto object = Napi::Object::New(env);
  object["headers"] = toJs(env, probed.headers);
  if (probed.counted) object["counted"] = toJs(env, *probed.counted);
  return object;
}

Napi::Value toJs(Napi::Env env, const std::vector<Media>& inputs) {
  return toArray(env, inputs, [&](const Media& media) {
    auto object = Napi::Object::New(env);
    object["format"] = media.format;
    object["still"] = media.still;
    object["origin"] = static_cast<double>(media.origin) / 1000;
    object["duration"] = static_cast<double>(media.duration) / 1000;
    object["metadata"] = toJs(env, contentTags(media.metadata));
    object["chapters"] = chaptersToJs(env, media.chapters, media.origin / 1000);
    object["tracks"] = toArray(env, media.tracks, [&](const Track& track) { return trackToJs(env, track); });
    return object;
  });
}

}  // namespace framereel::binding

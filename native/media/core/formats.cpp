#include "core/formats.h"

#include <algorithm>
#include <cstring>

namespace framereel {
namespace {

using namespace trait;

constexpr uint64_t kMp4Like = kMov | kChapters | kCovers | kSampleEntries | kReadBack | kIndexed;
constexpr uint64_t kMatroskaLike = kMatroska | kChapters | kReadBack | kIndexed;
constexpr uint64_t kOggLike = kAudioOnly | kChapters | kClockLeaps | kChangesParameters;
constexpr uint64_t kProgramStream = kClockLeaps | kChangesParameters | kReadBack;
constexpr uint64_t kSegmenter = kWrapper | kSegments | kPattern, kCheck = kAnyCodec | kWantsDecoded;

constexpr char kForMp4[] = "h264 hevc vp9 av1 aac mp3 opus flac";
constexpr char kInOgg[] = "theora vp8 vorbis opus flac";
constexpr char kInProgramStream[] = "mpeg1video mpeg2video h264 mp2 mp3 ac3 pcm_s16be";
constexpr char kImageCodecs[] = "png mjpeg webp bmp tiff gif ppm pgm jpeg2000 rawvideo";

// clang-format off
const Format kFormats[] = {
    // Readers disagree on what plain samples in an MP4 mean.
    {"mp4", "mov", kMp4Like | kMp3From16kHz, {"libx264", "aac", "mov_text"}, {kForMp4, "", "pcm"}},
    // These two have an entry for the newer codecs, but lose what a reader needs.
    {"mov", "mov", kMp4Like | kNamedPixels, {"libx264", "aac", "mov_text"},
        {"h264 hevc prores mjpeg aac mp3 alac ac3 eac3 pcm", "", "vp8 vp9 av1 opus flac vorbis"}},
    {"ismv", "mov", kSampleEntries | kNamedPixels | kReadBack, {"libx264", "aac"},
        {kForMp4, "", "vp8 vp9 av1 opus flac vorbis ac3 eac3 pcm"}},
    {"ipod", "mov", kMp4Like, {"libx264", "aac", "mov_text"}, {"h264 aac alac"}},
    {"3gp", "mov", kSampleEntries | kReadBack, {"libx264", "aac"}, {"h264 h263 mpeg4 aac amr_nb amr_wb"}},
    {"3g2", "mov", kSampleEntries | kReadBack, {"libx264", "aac"}, {"h264 h263 mpeg4 aac amr_nb amr_wb"}},
    {"matroska", "matroska", kMatroskaLike, {"libx264", "aac", "subrip"}},
    {"webm", "matroska", kMatroskaLike, {"libvpx-vp9", "", "webvtt"}},
    {"mpegts", "mpegts", kSurvivesCut | kReadBack | kClockLeaps | kChangesParameters, {"libx264", "aac"},
        {"", "h264 hevc mpeg4 mpeg2video mpeg1video aac mp3 mp2 ac3 eac3 opus"}},
    {"mpeg", "mpeg", kProgramStream, {}, {"mpeg1video mpeg2video mp2 mp3 ac3", kInProgramStream}},
    {"vob", "mpeg", kProgramStream, {}, {"mpeg1video mpeg2video mp2 mp3 ac3", kInProgramStream}},
    {"dvd", "mpeg", kProgramStream, {}, {"mpeg2video mp2 ac3", kInProgramStream}},
    // Few readers know its newer codecs.
    {"flv", "flv", kOneAudioStream | kSeekable | kFlashRates | kReadBack | kStatesDuration | kChangesParameters,
        {"libx264", "aac"}, {"aac mp3", "h264 flv1"}},
    {"avi", "avi", kAnnexB | kTickPerFrame | kConstantRate | kReadBack | kNoPts, {}, {"", "", "hevc flac"}},
    // It stores no presentation times, and MPEG-2 always needs them.
    {"asf", "asf", kChapters | kAnnexB | kReadBack, {"mpeg4", "aac"}, {"", "", "mpeg2video flac"}},
    {"mxf", "mxf", kWantsDecoded | kAnnexB | kTickPerFrame | kConstantRate | kSeeks | kOnly48kHz | kReadBack |
        kStatesDuration, {}, {"", "mpeg2video h264 prores dnxhd pcm_s16le pcm_s24le"}},
    {"nut", "nut", kSeekable | kChapters | kReadBack},
    {"ivf", "ivf", kReadBack},
    {"ogg", "ogg", kOggLike | kReadBack, {"libvpx"}, {"", kInOgg}},
    {"oga", "ogg", kOggLike, {}, {"", kInOgg}},
    {"ogv", "ogg", kChapters | kClockLeaps | kChangesParameters, {"libvpx"}, {"", kInOgg}},
    {"opus", "ogg", kOggLike | kReadBack},

    // These mark no packets, and the three codecs do not mark their own.
    {"wav", "wav", kOneAudioStream | kSeekable | kReadBack, {}, {"pcm", "", "aac vorbis flac"}},
    {"w64", "w64", kOneAudioStream | kSeekable, {}, {"pcm", "", "aac vorbis flac"}},
    {"aiff", "aiff", kOneAudioStream | kSeekable | kAudioOnly | kReadBack, {}, {"pcm"}},
    {"caf", "caf", kOneAudioStream | kReadBack, {}, {"", "alac pcm"}},
    {"au", "au", kOneAudioStream},
    {"amr", "amr", kOneAudioStream},
    {"flac", "flac", kOneAudioStream | kSeekable | kAudioOnly | kCovers | kReadBack | kStatesDuration},
    {"mp3", "mp3", kOneAudioStream | kAudioOnly | kChapters | kCovers | kReadBack | kStatesDuration | kCountedAudio | kChangesParameters},
    {"adts", "aac", kOneAudioStream | kReadBack | kCountedAudio | kChangesParameters},
    {"latm", "loas", kOneAudioStream},
    {"ac3", "ac3", kOneAudioStream | kReadBack | kCountedAudio | kChangesParameters},
    {"eac3", "eac3", kOneAudioStream | kCountedAudio | kChangesParameters},

    {"h264", "h264", kConstantRate | kNoPts | kBare | kChangesParameters},
    {"hevc", "hevc", kConstantRate | kNoPts | kBare | kChangesParameters},
    {"obu", "obu", kBare},
    {"av1", "av1", kBare},
    {"m4v", "m4v", kBare},
    {"h263", "h263", kBare},
    {"mpegvideo", "mpegvideo", kBare},
    {"rawvideo", "", kWantsDecoded | kBare | kRaw},
    {"mjpeg", "", kBare | kRaw},
    {"ffmetadata", "ffmetadata", kChapters},
    {"yuv4mpegpipe", "yuv4mpegpipe", kWantsDecoded | kConstantRate},

    {"gif", "gif", kWantsDecoded | kAnimation | kReadBack},
    {"apng", "apng", kWantsDecoded | kAnimation},
    {"webp", "", kWantsDecoded | kAnimation},
    {"webp_anim", "webp_anim"},
    {"ico", "", kWantsDecoded | kSeeks | kRgba, {"png"}, {"", "png bmp"}},
    {"image2", "", kImages | kPattern},
    {"image2pipe", "", kImages},
    {"png_pipe", "png_pipe", kBare | kStill},
    {"jpeg_pipe", "jpeg_pipe", kBare | kStill},
    {"webp_pipe", "webp_pipe", kBare | kStill},
    {"bmp_pipe", "bmp_pipe", kBare | kStill},
    {"tiff_pipe", "tiff_pipe", kBare | kStill},
    {"ppm_pipe", "ppm_pipe", kBare | kStill},
    {"pgm_pipe", "pgm_pipe", kBare | kStill},

    {"srt", "srt", kSubtitleFile, {"", "", "subrip"}},
    {"webvtt", "webvtt", kSubtitleFile, {"", "", "webvtt"}},
    {"ass", "ass", kSubtitleFile, {"", "", "ass"}},

    // Browsers get these through Media Source Extensions, which take less than a file may hold.
    {"hls", "", kSegments, {"libx264", "aac"}, {"h264 hevc vp9 av1 aac opus flac"}},
    {"hls_mpegts", "", 0, {}, {"h264 aac mp3"}},
    {"dash", "", kSegments, {"libx264", "aac"}, {"aac opus flac"}},
    {"smoothstreaming", "", kSegments, {"libx264", "aac"}},
    {"webm_chunk", "", kSegments, {"libvpx-vp9", "libopus"}},
    {"segment", "", kSegmenter},
    {"stream_segment", "", kSegmenter},
    {"ssegment", "", kSegmenter},
    {"fifo", "", kWrapper, {"libx264"}},

    {"null", "", kCheck},
    {"md5", "", kCheck},
    {"crc", "", kCheck},
    {"hash", "", kCheck},
    {"framemd5", "", kCheck},
    {"framecrc", "", kCheck},
    {"framehash", "", kCheck},
    {"streamhash", "", kCheck},
};
// clang-format on

template <typename Test>
bool anyName(const std::string& list, Test test) {
  for (size_t at = 0, end; at < list.size(); at = end + 1) {
    end = std::min(list.find(' ', at), list.size());
    if (test(list.substr(at, end - at))) return true;
  }
  return false;
}

bool lists(const char* list, AVCodecID codec) {
  const std::string own = avcodec_get_name(codec);
  const bool plain = !own.rfind("pcm_", 0) && av_get_exact_bits_per_sample(codec);
  return anyName(list, [&](const std::string& name) { return name == own || (plain && name == "pcm"); });
}

bool listsTypeOf(const char* list, AVCodecID codec) {
  return anyName(list, [&](const std::string& name) {
    const AVCodecDescriptor* listed = avcodec_descriptor_get_by_name(name == "pcm" ? "pcm_s16le" : name.c_str());
    return listed && listed->type == avcodec_get_type(codec);
  });
}

bool fitsImageFile(const std::string& path, AVCodecID codec) {
  const AVOutputFormat* images = av_guess_format("image2", nullptr, nullptr);
  if (!images || !av_match_ext(path.c_str(), images->extensions)) return lists(kImageCodecs, codec);
  return av_guess_codec(images, nullptr, path.c_str(), nullptr, AVMEDIA_TYPE_VIDEO) == codec;
}

// What libavformat says of its own muxer, and where that answer is wrong.
bool muxerTakes(const AVOutputFormat& muxer, AVCodecID codec) {
  const std::string name = muxer.name;
  // Matroska also takes the pictures that AVI takes, such as PNG.
  const AVCodecTag* const aviPictures[] = {avformat_get_riff_video_tags(), nullptr};
  if (name == "matroska" && (codec == AV_CODEC_ID_RAWVIDEO || av_codec_get_tag(aviPictures, codec))) return true;
  if (name == "rawvideo") return avcodec_get_type(codec) == AVMEDIA_TYPE_VIDEO;
  if (codec == muxer.video_codec || codec == muxer.audio_codec || codec == muxer.subtitle_codec) return true;
  return avformat_query_codec(&muxer, codec, FF_COMPLIANCE_NORMAL) > 0;
}

bool needsFfmpeg6(const std::string& format, AVCodecID codec) {
  return (format == "mp4" && codec == AV_CODEC_ID_FLAC) || (format == "mxf" && codec == AV_CODEC_ID_PRORES);
}

}  // namespace

bool Format::plays(AVCodecID codec) const { return lists(codecs.played, codec) || !listsTypeOf(codecs.played, codec); }

int Format::sampleRateFor(AVCodecID codec, int rate) const {
  if (has(kOnly48kHz)) return 48000;
  if (has(kMp3From16kHz) && codec == AV_CODEC_ID_MP3) return std::max(rate, 16000);
  if (has(kFlashRates) && codec != AV_CODEC_ID_AAC) return rate == 11025 || rate == 22050 ? rate : 44100;
  return rate;
}

const Format& formatOf(const std::string& name) {
  static const Format kUnknown{"", ""}, kRawSamples{"", "", kRaw | kSeekable | kOneAudioStream};
  for (const Format& format : kFormats) {
    if (name == format.name) return format;
  }
  for (const Format& format : kFormats) {
    if (*format.demuxer && name == format.demuxer) return format;
  }
  return avcodec_descriptor_get_by_name(("pcm_" + name).c_str()) ? kRawSamples : kUnknown;
}

const Format& formatOf(const AVFormatContext& input) {
  const std::string names = input.iformat->name;
  return formatOf(names.substr(0, names.find(',')));
}

std::string readableFormats() {
  std::string list;
  for (const Format& format : kFormats) {
    if (*format.demuxer) list.append(list.empty() ? "" : ",").append(format.demuxer);
  }
  return list;
}

std::string innerFormat(const std::string& format, const std::string& path, const Options& options, AVCodecID codec) {
  const auto option = [&](const char* name) {
    const std::string* value = findOption(options, name);
    return value ? *value : "";
  };
  if (format == "hls") return option("hls_segment_type") == "fmp4" ? "mp4" : "mpegts";
  if (format == "dash") return lists("vp8 vorbis", codec) ? "webm" : "mp4";
  if (format == "webm_chunk") return "webm";
  if (format == "smoothstreaming") return "ismv";
  if (!formatOf(format).has(kWrapper)) return format;
  const std::string stated = option(format == "fifo" ? "fifo_format" : "segment_format");
  const AVOutputFormat* guessed = av_guess_format(stated.empty() ? nullptr : stated.c_str(), path.c_str(), nullptr);
  return guessed && guessed->name != format ? guessed->name : "null";
}

bool canHold(const std::string& name, const std::string& path, const Options& options, AVCodecID codec) {
  if (const std::string inner = innerFormat(name, path, options, codec); inner != name)
    return canHold(inner, "", {}, codec);
  const AVOutputFormat* muxer = av_guess_format(name.c_str(), nullptr, nullptr);
  if (!muxer) return false;
  const Format& format = formatOf(name);
  if (format.has(kAnyCodec)) return true;
  if (codec == AV_CODEC_ID_WRAPPED_AVFRAME) return codec == muxer->video_codec;
  if (format.has(kImages)) return fitsImageFile(path, codec);
  if (LIBAVFORMAT_VERSION_MAJOR < 60 && needsFfmpeg6(name, codec)) return false;
  if (listsTypeOf(format.codecs.only, codec)) return lists(format.codecs.only, codec);
  return !lists(format.codecs.never, codec) && muxerTakes(*muxer, codec);
}

}  // namespace framereel

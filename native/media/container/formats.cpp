#include "container/formats.h"

#include <algorithm>
#include <map>

namespace framereel {
namespace {

template <typename T>
bool among(const T& value, std::initializer_list<T> values) {
  return std::find(values.begin(), values.end(), value) != values.end();
}

bool isImageCodec(AVCodecID codec) {
  return among(codec, {AV_CODEC_ID_PNG, AV_CODEC_ID_MJPEG, AV_CODEC_ID_WEBP, AV_CODEC_ID_BMP, AV_CODEC_ID_TIFF,
                       AV_CODEC_ID_GIF, AV_CODEC_ID_PPM, AV_CODEC_ID_JPEG2000});
}

bool fitsTransportStream(AVCodecID codec) {
  return among(
      codec, {AV_CODEC_ID_H264, AV_CODEC_ID_HEVC, AV_CODEC_ID_MPEG4, AV_CODEC_ID_MPEG2VIDEO, AV_CODEC_ID_MPEG1VIDEO,
              AV_CODEC_ID_AAC, AV_CODEC_ID_MP3, AV_CODEC_ID_MP2, AV_CODEC_ID_AC3, AV_CODEC_ID_EAC3, AV_CODEC_ID_OPUS});
}

// The format of the files that a segmenting muxer writes, or empty for any other muxer.
std::string innerFormat(const std::string& format, const std::string& path, const Options& options, AVCodecID codec) {
  const auto option = [&](const char* name) {
    const std::string* value = findOption(options, name);
    return value ? *value : "";
  };
  if (format == "hls") return option("hls_segment_type") == "fmp4" ? "mp4" : "mpegts";
  if (format == "dash") return among(codec, {AV_CODEC_ID_VP8, AV_CODEC_ID_VORBIS}) ? "webm" : "mp4";
  if (format == "webm_chunk") return "webm";
  if (format == "smoothstreaming") return "ismv";
  if (!among<std::string>(format, {"segment", "stream_segment", "ssegment", "fifo"})) return "";
  const std::string stated = option(format == "fifo" ? "fifo_format" : "segment_format");
  const AVOutputFormat* guessed = av_guess_format(stated.empty() ? nullptr : stated.c_str(), path.c_str(), nullptr);
  return guessed && guessed->name != format ? guessed->name : "null";
}

}  // namespace

bool isMovFamily(const std::string& format) { return format == "mp4" || format == "mov" || format == "ipod"; }
bool isMatroskaFamily(const std::string& format) { return format == "matroska" || format == "webm"; }

bool canHold(const std::string& format, const std::string& path, const Options& options, AVCodecID codec) {
  if (const std::string inner = innerFormat(format, path, options, codec); !inner.empty())
    return canHold(inner, "", {}, codec);
  const AVOutputFormat* muxer = av_guess_format(format.c_str(), nullptr, nullptr);
  if (!muxer) return false;
  if (among<std::string>(format, {"null", "md5", "crc", "hash", "framemd5", "framecrc", "framehash", "streamhash"}))
    return true;
  if (codec == AV_CODEC_ID_WRAPPED_AVFRAME) return codec == muxer->video_codec;
  if (format == "mpegts") return fitsTransportStream(codec);
  if (format == "image2" || format == "image2pipe") {
    const AVOutputFormat* images = av_guess_format("image2", nullptr, nullptr);
    const bool named = images && av_match_ext(path.c_str(), images->extensions);
    return named ? av_guess_codec(images, nullptr, path.c_str(), nullptr, AVMEDIA_TYPE_VIDEO) == codec
                 : isImageCodec(codec);
  }
  if (among<std::string>(format, {"ogg", "oga", "ogv"})) {
    return among(codec, {AV_CODEC_ID_VORBIS, AV_CODEC_ID_OPUS, AV_CODEC_ID_FLAC, AV_CODEC_ID_THEORA, AV_CODEC_ID_VP8});
  }
  const bool old = LIBAVFORMAT_VERSION_MAJOR < 60;
  if (old && ((format == "mp4" && codec == AV_CODEC_ID_FLAC) || (format == "mxf" && codec == AV_CODEC_ID_PRORES)))
    return false;
  if (format == "mxf") {
    return among(codec, {AV_CODEC_ID_MPEG2VIDEO, AV_CODEC_ID_H264, AV_CODEC_ID_PRORES, AV_CODEC_ID_DNXHD,
                         AV_CODEC_ID_PCM_S16LE, AV_CODEC_ID_PCM_S24LE});
  }
  // Few readers know its newer codecs.
  if (format == "flv" && avcodec_get_type(codec) == AVMEDIA_TYPE_VIDEO)
    return codec == AV_CODEC_ID_H264 || codec == AV_CODEC_ID_FLV1;
  // It stores no presentation times, and MPEG-2 always needs them.
  if (format == "asf" && codec == AV_CODEC_ID_MPEG2VIDEO) return false;
  if (format == "ico") return codec == AV_CODEC_ID_PNG || codec == AV_CODEC_ID_BMP;
  // These have an entry for the codec, but lose what a reader needs.
  if ((format == "mov" || format == "ismv") && among(codec, {AV_CODEC_ID_VP8, AV_CODEC_ID_VP9, AV_CODEC_ID_AV1,
                                                             AV_CODEC_ID_OPUS, AV_CODEC_ID_FLAC, AV_CODEC_ID_VORBIS}))
    return false;
  if (format == "matroska" && codec == AV_CODEC_ID_RAWVIDEO) return true;
  if (format == "avi" && codec == AV_CODEC_ID_HEVC) return false;
  if ((format == "avi" || format == "asf") && codec == AV_CODEC_ID_FLAC) return false;
  if (format == "ismv" && among(codec, {AV_CODEC_ID_AC3, AV_CODEC_ID_EAC3})) return false;
  // Readers disagree on what plain samples in an MP4 mean.
  if ((format == "mp4" || format == "ismv") && av_get_exact_bits_per_sample(codec)) return false;
  // They mark no packets, and these codecs do not mark their own.
  if ((format == "wav" || format == "w64") && among(codec, {AV_CODEC_ID_AAC, AV_CODEC_ID_VORBIS, AV_CODEC_ID_FLAC}))
    return false;
  // Matroska also takes the pictures that AVI takes, such as PNG.
  const AVCodecTag* const aviPictures[] = {avformat_get_riff_video_tags(), nullptr};
  if (format == "matroska" && av_codec_get_tag(aviPictures, codec)) return true;
  const int answer = avformat_query_codec(muxer, codec, FF_COMPLIANCE_NORMAL);
  return answer > 0 || codec == muxer->video_codec || codec == muxer->audio_codec || codec == muxer->subtitle_codec ||
         (format == "rawvideo" && avcodec_get_type(codec) == AVMEDIA_TYPE_VIDEO);
}

bool canHoldRate(const std::string& format, const AVCodecParameters& stream) {
  if (stream.codec_type != AVMEDIA_TYPE_AUDIO) return true;
  if (format == "flv") return stream.codec_id == AV_CODEC_ID_AAC || among(stream.sample_rate, {11025, 22050, 44100});
  return format != "mp4" || stream.codec_id != AV_CODEC_ID_MP3 || stream.sample_rate >= 16000;
}

const char* readerOf(const std::string& format) {
  static const std::map<std::string, const char*> kReaders{
      {"mp4", "mov"},       {"mov", "mov"},       {"ipod", "mov"},  {"ismv", "mov"}, {"matroska", "matroska"},
      {"webm", "matroska"}, {"mpegts", "mpegts"}, {"avi", "avi"},   {"gif", "gif"},  {"flv", "flv"},
      {"ogg", "ogg"},       {"opus", "ogg"},      {"nut", "nut"},   {"asf", "asf"},  {"mxf", "mxf"},
      {"wav", "wav"},       {"aiff", "aiff"},     {"flac", "flac"}, {"mp3", "mp3"},  {"adts", "aac"},
      {"ac3", "ac3"},       {"ivf", "ivf"}};
  const auto found = kReaders.find(format);
  return found != kReaders.end() && av_find_input_format(found->second) ? found->second : nullptr;
}

}  // namespace framereel

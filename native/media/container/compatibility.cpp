#include "container/compatibility.h"

#include <cstring>

#include "core/error.h"
#include "encode/h264_bits.h"

namespace framereel {
namespace {

std::string pixelShape(const AVCodecParameters& video) {
  AVRational shape{1, 1};
  if (video.sample_aspect_ratio.num > 0)
    av_reduce(&shape.num, &shape.den, video.sample_aspect_ratio.num, video.sample_aspect_ratio.den, 1000);
  return std::to_string(shape.num) + ":" + std::to_string(shape.den);
}

std::string pixelFormat(const AVCodecParameters& video) {
  const char* name = av_get_pix_fmt_name(static_cast<AVPixelFormat>(video.format));
  return name ? name : "";
}

bool hasRecord(const AVCodecParameters& video) {
  return !h264::parameterSetsOfRecord(video.extradata, video.extradata_size).empty();
}

bool isAnnexB(const AVCodecParameters& video) { return !video.extradata_size || video.extradata[0] == 0; }

}  // namespace

bool sameHeaders(const Track& a, const Track& b) {
  const int size = a.parameters->extradata_size;
  return size == b.parameters->extradata_size &&
         (!size || !memcmp(a.parameters->extradata, b.parameters->extradata, size));
}

void checkJoinable(const Summary& first, const Summary& next) {
  const auto refuse = [&](const std::string& difference) {
    throw Error(code::kIncompatibleInputs, "Cannot join " + inQuotes(next.path) + " by copying: " + difference +
                                               ". Encode the inputs with the same settings");
  };
  const auto compare = [&](const std::string& what, const std::string& theirs, const std::string& ours) {
    if (theirs != ours)
      refuse("its " + what + " is " + theirs + ", but that of " + inQuotes(first.path) + " is " + ours);
  };
  const auto differs = [&](const std::string& what) { refuse("its " + what + " from " + inQuotes(first.path)); };
  using std::to_string;

  if (!next.otherTracks.empty()) refuse("it has an extra track (" + next.otherTracks[0] + ")");
  const AVCodecParameters &video = *next.video().parameters, &firstVideo = *first.video().parameters;
  compare("codec", avcodec_get_name(video.codec_id), avcodec_get_name(firstVideo.codec_id));
  compare("size", next.size().text(), first.size().text());
  if (video.format >= 0 && firstVideo.format >= 0) compare("pixel format", pixelFormat(video), pixelFormat(firstVideo));
  compare("pixel aspect ratio", pixelShape(video), pixelShape(firstVideo));
  if (next.video().rotation != first.video().rotation) differs("rotation differs");
  if (!sameHeaders(first.video(), next.video())) {
    const bool alike = (hasRecord(video) && hasRecord(firstVideo)) || (isAnnexB(video) && isAnnexB(firstVideo));
    if (video.codec_id != AV_CODEC_ID_H264) differs("codec headers differ");
    if (!alike) differs("H.264 is packed differently (" + next.format + " against " + first.format + ")");
  }

  compare("number of audio tracks", to_string(next.tracks.size() - 1), to_string(first.tracks.size() - 1));
  for (size_t i = 1; i < first.tracks.size(); i++) {
    const AVCodecParameters &audio = *next.tracks[i].parameters, &firstAudio = *first.tracks[i].parameters;
    compare("audio codec", avcodec_get_name(audio.codec_id), avcodec_get_name(firstAudio.codec_id));
    compare("audio sample rate", to_string(audio.sample_rate), to_string(firstAudio.sample_rate));
    compare("number of audio channels", to_string(audio.ch_layout.nb_channels),
            to_string(firstAudio.ch_layout.nb_channels));
    if (!sameHeaders(first.tracks[i], next.tracks[i])) differs("audio codec headers differ");
  }
}

}  // namespace framereel

#include "job/compatibility.h"

#include "core/codecs.h"

#include <algorithm>
#include <cstring>

#include "bitstream/nal.h"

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

Bytes extradataOf(const AVCodecParameters& stream, int from = 0, int to = INT_MAX) {
  to = std::min(to, stream.extradata_size);
  return from < to ? Bytes(stream.extradata + from, stream.extradata + to) : Bytes();
}

// The part of an audio stream's extradata that its packets depend on.
Bytes decodingExtradata(const AVCodecParameters& audio) {
  if (audio.codec_id == AV_CODEC_ID_OPUS) return extradataOf(audio, 18);
  return extradataOf(audio, 0, audio.codec_id == AV_CODEC_ID_AAC ? 2 : INT_MAX);
}

struct Comparison {
  const Input& first;
  std::string difference = {};

  void compare(const std::string& what, const std::string& theirs, const std::string& ours) {
    if (difference.empty() && theirs != ours)
      difference = "its " + what + " is " + theirs + ", but that of " + first.label + " is " + ours;
  }
  void require(bool same, const std::string& what) {
    if (difference.empty() && !same) difference = "its " + what + " from " + first.label;
  }
};

}  // namespace

bool sameExtradata(const Track& a, const Track& b) {
  if (a.codec() != b.codec() || !hasNalUnits(a.codec()))
    return extradataOf(*a.parameters) == extradataOf(*b.parameters);
  // An encoder also notes its settings there, which no decoder needs.
  const NalPacking first(*a.parameters), second(*b.parameters);
  return first.lengthBytes() == second.lengthBytes() && first.parameterSets() == second.parameterSets();
}

std::string videoDifference(const Summary& first, const Summary& next) {
  const AVCodecParameters &video = *next.video().parameters, &firstVideo = *first.video().parameters;
  Comparison test{*first.input};
  test.compare("codec", avcodec_get_name(video.codec_id), avcodec_get_name(firstVideo.codec_id));
  test.compare("size", next.size().text(), first.size().text());
  if (video.format >= 0 && firstVideo.format >= 0)
    test.compare("pixel format", pixelFormat(video), pixelFormat(firstVideo));
  test.compare("pixel aspect ratio", pixelShape(video), pixelShape(firstVideo));
  test.require(degreesOf(next.video().rotation) == degreesOf(first.video().rotation), "rotation differs");
  if (video.codec_id == AV_CODEC_ID_MPEG4)
    test.require(video.video_delay == firstVideo.video_delay, "use of B-frames differs");
  test.require(codecHas(video.codec_id, codec_trait::kSelfContained) || sameExtradata(first.video(), next.video()),
               "codec headers differ");
  return test.difference;
}

std::string audioDifference(const AVCodecParameters& first, const Input& firstInput, const AVCodecParameters& next) {
  using std::to_string;
  Comparison test{firstInput};
  test.compare("audio codec", avcodec_get_name(next.codec_id), avcodec_get_name(first.codec_id));
  test.compare("audio sample rate", to_string(next.sample_rate), to_string(first.sample_rate));
  test.compare("number of audio channels", to_string(next.ch_layout.nb_channels),
               to_string(first.ch_layout.nb_channels));
  // Vorbis and FLAC have a header for each file, and are encoded again to be joined.
  const bool ownExtradata = first.codec_id == AV_CODEC_ID_VORBIS || first.codec_id == AV_CODEC_ID_FLAC;
  test.require(ownExtradata || decodingExtradata(first) == decodingExtradata(next), "audio codec headers differ");
  return test.difference;
}

void refuseToJoin(const Input& input, const std::string& difference) {
  throw Error(code::kIncompatibleInputs, "Cannot join " + input.label + " by copying: " + difference +
                                             ". Encode the inputs with the same settings, or set mismatch to 'encode'");
}

}  // namespace framereel

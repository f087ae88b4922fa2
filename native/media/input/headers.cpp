#include "input/headers.h"

#include <algorithm>

#include "core/log.h"

namespace framereel {
namespace {

bool statesAllStreams(const AVFormatContext& context) {
  const auto stated = [](const AVStream* stream) {
    const AVCodecParameters& codec = *stream->codecpar;
    if (codec.codec_type == AVMEDIA_TYPE_AUDIO) return codec.sample_rate > 0 && codec.ch_layout.nb_channels > 0;
    if (codec.codec_type != AVMEDIA_TYPE_VIDEO || stream->disposition & AV_DISPOSITION_ATTACHED_PIC) return true;
    return codec.width > 0;
  };
  return std::all_of(context.streams, context.streams + context.nb_streams, stated);
}

// A decoder asks for a picture's memory once it has read that picture's headers, which are all that we want.
int refusePicture(AVCodecContext* decoder, AVFrame*, int) {
  *static_cast<bool*>(decoder->opaque) = true;
  return AVERROR_EXIT;
}

// Only the bitstream states these reliably. What cannot be learnt stays unknown, since a copy may work all the same.
void learnPixelFormat(Demuxer& demuxer, const Track& track, const SourceLimits& limits) {
  constexpr int kMaxPackets = 256;
  AVCodecParameters& video = *track.parameters;
  const AVCodec* codec = avcodec_find_decoder(video.codec_id);
  if (!codec) return;
  const auto decoder = own(avcodec_alloc_context3(codec));
  check(avcodec_parameters_to_context(decoder.get(), &video), code::kInternal, "Cannot set up a decoder");
  bool reachedPicture = false;
  decoder->opaque = &reachedPicture;
  decoder->get_buffer2 = refusePicture;
  decoder->max_pixels = limits.decoderPixels();
  decoder->thread_count = 1;
  if (avcodec_open2(decoder.get(), codec, nullptr) < 0) return;
  const auto frame = own(av_frame_alloc());
  for (int count = 0; count < kMaxPackets && !reachedPicture; count++) {
    AVPacket* packet = demuxer.next();
    if (!packet) break;
    if (packet->stream_index != track.index) continue;
    // An external library allocates its own pictures.
    if (avcodec_send_packet(decoder.get(), packet) >= 0 && avcodec_receive_frame(decoder.get(), frame.get()) >= 0)
      break;
  }
  takeLibavLog();
  video.format = decoder->pix_fmt;
  video.profile = decoder->profile;
  video.level = decoder->level;
  if (video.color_trc == AVCOL_TRC_UNSPECIFIED) video.color_trc = decoder->color_trc;
  if (video.color_primaries == AVCOL_PRI_UNSPECIFIED) video.color_primaries = decoder->color_primaries;
  if (video.color_space == AVCOL_SPC_UNSPECIFIED) video.color_space = decoder->colorspace;
  if (video.color_range == AVCOL_RANGE_UNSPECIFIED) video.color_range = decoder->color_range;
  if (!video.sample_aspect_ratio.num) video.sample_aspect_ratio = decoder->sample_aspect_ratio;
}

}  // namespace

Headers readHeaders(std::shared_ptr<Input> input) {
  Demuxer demuxer(*input);
  if ((demuxer.isMov() || demuxer.isMatroska()) && statesAllStreams(demuxer.context())) demuxer.skipAnalysis();
  Headers headers;
  static_cast<Media&>(headers) = describe(input, demuxer, false);
  headers.cutShort = demuxer.cut();
  for (const Track& track : headers.tracks) {
    AVCodecParameters& stream = *track.parameters;
    // libavcodec numbers AAC's profiles one below its object types.
    if (track.codec() == AV_CODEC_ID_AAC && stream.profile < 0 && stream.extradata_size)
      stream.profile = (stream.extradata[0] >> 3) - 1;
  }
  const auto isAudio = [](const Track& track) { return track.type() == AVMEDIA_TYPE_AUDIO; };
  const auto video = std::find_if(headers.tracks.begin(), headers.tracks.end(), std::mem_fn(&Track::isVideo));
  if (video == headers.tracks.end()) {
    if (std::any_of(headers.tracks.begin(), headers.tracks.end(), isAudio)) return headers;
    throw Error(code::kInputUnreadable, input->label + " holds no video and no audio");
  }
  AVStream& stream = *demuxer.context().streams[video->index];
  headers.videoTrack = video->index;
  if (stream.avg_frame_rate.num > 0 && stream.avg_frame_rate.den > 0) headers.averageRate = stream.avg_frame_rate;
  if (!headers.averageRate.num) headers.averageRate = video->rate;
  // An MP4's index lists every frame, also those that its edit list hides.
  for (int i = 0; demuxer.isMov() && i < avformat_index_get_entries_count(&stream); i++)
    headers.frames += !(avformat_index_get_entry(&stream, i)->flags & AVINDEX_DISCARD_FRAME);
  if (headers.still) headers.frames = 1;
  if (video->parameters->format < 0) learnPixelFormat(demuxer, *video, input->source.limits);
  return headers;
}

}  // namespace framereel

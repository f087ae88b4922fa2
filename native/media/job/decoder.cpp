#include "job/decoder.h"

#include "audio/samples.h"
#include "core/log.h"

namespace framereel {
namespace {

// A stream that begins in the middle refers to what came before it.
constexpr int kMaxEarlyFailures = 16;

const AVCodec* decoderFor(const Track& track) {
  // Only libvpx reads the alpha that WebM stores beside the frames.
  if (track.hasSideAlpha()) {
    const char* name = track.codec() == AV_CODEC_ID_VP8 ? "libvpx" : "libvpx-vp9";
    const AVCodec* codec = avcodec_find_decoder_by_name(name);
    if (codec && codec->id == track.codec()) return codec;
  }
  return avcodec_find_decoder(track.codec());
}

// A decoder's threads report a picture that they could not allocate as invalid data, and their log stays with them.
void checkMemoryLeft(const AVCodecContext& decoder) {
  const size_t fewPictures = static_cast<size_t>(decoder.width) * static_cast<size_t>(decoder.height) * 6;
  own(static_cast<uint8_t*>(av_malloc(fewPictures + 1)));
}

}  // namespace

Decoder::Decoder(const Span& span, const Job& job)
    : reader_(span.media, span.track, span.start, &job.mayOverfill), input_(*span.media->input) {
  const Track& track = reader_.track();
  const std::string name = std::string("the ") + avcodec_get_name(track.codec()) + " of " + span.media->input->label;
  const AVCodec* codec = decoderFor(track);
  if (!codec) throw Error(code::kNotInBuild, "This build cannot decode " + name);
  context_ = own(avcodec_alloc_context3(codec));
  check(avcodec_parameters_to_context(context_.get(), track.parameters.get()), code::kInternal,
        "Cannot decode " + name);
  context_->pkt_timebase = track.timeBase;
  context_->max_pixels = span.media->input->source.limits.decoderPixels();
  context_->thread_count = job.threads;
  // Each of the threads that take whole frames holds one back.
  if (job.live) context_->thread_type = FF_THREAD_SLICE;
  if (track.isVideo()) applyOptions(context_.get(), input_.source.videoDecoderOptions);
  skipped_ = context_->skip_frame;
  // Without these, a decoder paints over damage and says nothing. H.264's marks the frame, and would also fail on
  // a good stream that is entered at a keyframe which later frames reach past. TIFF's would fail on any tag
  // that it has no use for.
  if (track.type() == AVMEDIA_TYPE_VIDEO && track.codec() != AV_CODEC_ID_H264 && track.codec() != AV_CODEC_ID_TIFF)
    context_->err_recognition = AV_EF_EXPLODE;
  if (track.codec() == AV_CODEC_ID_FLAC) context_->err_recognition = AV_EF_EXPLODE | AV_EF_CRCCHECK;
  takeLibavLog();
  check(avcodec_open2(context_.get(), codec, nullptr), code::kInputUnreadable, "Cannot decode " + name);
}

void Decoder::noteFailure(int status) {
  if (status == AVERROR(ENOMEM)) throw std::bad_alloc();
  checkMemoryLeft(*context_);
  if (libavLogged("max pixel count"))
    throw Error(code::kLimitExceeded, "The pictures of " + input_.label + " are past limits.pixels");
  pendingFailure_ = status;
  // Tags at the end of an audio file pass for a packet.
  const bool excusable = started_ ? context_->codec_type == AVMEDIA_TYPE_AUDIO : ++earlyFailures_ < kMaxEarlyFailures;
  if (!excusable) input_.noteDamage(std::exchange(pendingFailure_, 0));
}

void Decoder::send() {
  const auto packet = reader_.next();
  if (waiting()) return;
  // A failure counts in the middle of a stream, and in one that gave nothing at all.
  if (pendingFailure_ && (packet ? started_ : !started_)) input_.noteDamage(std::exchange(pendingFailure_, 0));
  draining_ = !packet;
  // The encoder delay of audio is cut off by its time, to the sample.
  if (packet && context_->codec_type == AVMEDIA_TYPE_AUDIO) packet->flags &= ~AV_PKT_FLAG_DISCARD;
  // Where nothing told the length of the packet before, its samples say best where this one lies.
  const bool guessed = packet && packet->dts == AV_NOPTS_VALUE && !packet->duration;
  if (guessed && started_ && context_->codec_type == AVMEDIA_TYPE_AUDIO) packet->pts = AV_NOPTS_VALUE;
  // On the way to a cut, a frame that no other refers to need not be decoded.
  const bool unseen = packet && context_->codec_id == AV_CODEC_ID_H264 && packet->pts < reader_.firstNeeded();
  context_->skip_frame = unseen ? std::max(skipped_, AVDISCARD_NONREF) : skipped_;
  if (const int status = avcodec_send_packet(context_.get(), packet.get()); status < 0) noteFailure(status);
}

Owned<AVFrame> Decoder::next() {
  auto frame = own(av_frame_alloc());
  for (int status; (status = avcodec_receive_frame(context_.get(), frame.get())) < 0;) {
    if (status == AVERROR_EOF || (status == AVERROR(EAGAIN) && draining_)) {
      if (pendingFailure_ && !started_) input_.noteDamage(pendingFailure_);
      return nullptr;
    }
    status == AVERROR(EAGAIN) ? send() : noteFailure(status);
    if (waiting()) return nullptr;
  }
  if (!std::exchange(started_, true)) pendingFailure_ = 0;
  if (frame->decode_error_flags & (FF_DECODE_ERROR_INVALID_BITSTREAM | FF_DECODE_ERROR_CONCEALMENT_ACTIVE)) {
    checkMemoryLeft(*context_);
    input_.noteDamage();
  }
  if (frame->width) input_.source.limits.checkPixels(frame->width, frame->height, input_.label);
  if (!frame->width) input_.source.limits.checkAudio(frame->sample_rate, frame->ch_layout.nb_channels, input_.label);
  // So little is lost that it is no reason to refuse the source.
  if (!frame->width && silenceImpossibleSamples(*frame)) input_.damaged = true;
  if (frame->width) dropImpossibleColours(frame->format, frame->colorspace, frame->color_primaries, frame->color_trc);
  // Every packet has its time, but one packet may give several frames.
  if (frame->pts == AV_NOPTS_VALUE) frame->pts = expectedTime_;
  const AVRational timeBase = reader_.track().timeBase;
  expectedTime_ = frame->pts + (frame->width ? std::max<int64_t>(1, durationOf(*frame))
                                             : av_rescale_q(frame->nb_samples, {1, frame->sample_rate}, timeBase));
  return frame;
}

}  // namespace framereel

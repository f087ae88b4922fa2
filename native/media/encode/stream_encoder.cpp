#include "encode/stream_encoder.h"

#include <algorithm>
#include <cstring>

#include "core/cancel.h"
#include "core/catalog.h"
#include "core/codecs.h"
#include "core/files.h"
#include "core/log.h"

namespace framereel {
namespace {

enum class Config { kPixelFormats, kSampleFormats, kSampleRates, kLayouts };

const void* supported(const AVCodec* codec, Config config) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(61, 13, 100)
  constexpr AVCodecConfig kKinds[] = {AV_CODEC_CONFIG_PIX_FORMAT, AV_CODEC_CONFIG_SAMPLE_FORMAT,
                                      AV_CODEC_CONFIG_SAMPLE_RATE, AV_CODEC_CONFIG_CHANNEL_LAYOUT};
  const void* list = nullptr;
  check(avcodec_get_supported_config(nullptr, codec, kKinds[static_cast<int>(config)], 0, &list, nullptr),
        code::kInternal, "Cannot list what the encoder takes");
  return list;
#else
  const void* lists[] = {codec->pix_fmts, codec->sample_fmts, codec->supported_samplerates, codec->ch_layouts};
  return lists[static_cast<int>(config)];
#endif
}

std::vector<int> listUpTo(int terminator, const void* list) {
  std::vector<int> values;
  for (const int* value = static_cast<const int*>(list); value && *value != terminator; value++)
    values.push_back(*value);
  return values;
}

}  // namespace

AVPixelFormat pixelFormatNamed(const std::string& name) {
  const AVPixelFormat format = av_get_pix_fmt(name.c_str());
  if (format != AV_PIX_FMT_NONE && (sws_isSupportedOutput(format) || format == AV_PIX_FMT_PAL8)) return format;
  throw Error(code::kInvalidOption, "Bad value for pix_fmt=" + name + ": no such pixel format", "pix_fmt");
}

StreamEncoder::StreamEncoder(const std::string& name) {
  const AVCodec* codec = findVideoEncoder(name);
  if (!codec) codec = findAudioEncoder(name);
  if (!codec) throw Error(code::kNotInBuild, "This build has no encoder " + inQuotes(name));
  context_ = own(avcodec_alloc_context3(codec));
}

StreamEncoder::StreamEncoder(const CodecSpec& spec, int threads, bool globalHeader) : StreamEncoder(spec.name) {
  pass_ = spec.pass;
  passLog_ = spec.passLog;
  // x264's threads wait for each other's rows, so by itself it takes half as many again as there are cores.
  context_->thread_count = codec().id == AV_CODEC_ID_H264 ? threads * 3 / 2 : threads;
  applyOptions(context_.get(), spec.options);
  if (globalHeader) context_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
}

std::vector<int> StreamEncoder::formats() const {
  return listUpTo(
      -1, supported(&codec(), codec().type == AVMEDIA_TYPE_VIDEO ? Config::kPixelFormats : Config::kSampleFormats));
}

AVPixelFormat StreamEncoder::nearestPixelFormat(AVPixelFormat wanted) const {
  const auto* formats = static_cast<const AVPixelFormat*>(supported(&codec(), Config::kPixelFormats));
  const bool alpha = av_pix_fmt_desc_get(wanted)->flags & AV_PIX_FMT_FLAG_ALPHA;
  return formats ? avcodec_find_best_pix_fmt_of_list(formats, wanted, alpha, nullptr) : wanted;
}

AVPixelFormat StreamEncoder::choosePixelFormat(const std::string& asked, AVPixelFormat source,
                                               bool mayStoreSideAlpha) const {
  using namespace codec_trait;
  if (!asked.empty()) return nearestPixelFormat(pixelFormatNamed(asked));
  if (!codecHas(codec().id, kOnly420)) return nearestPixelFormat(source);
  const bool transparent = av_pix_fmt_desc_get(source)->flags & AV_PIX_FMT_FLAG_ALPHA;
  if (transparent && mayStoreSideAlpha && codecHas(codec().id, kSideAlpha))
    return nearestPixelFormat(AV_PIX_FMT_YUVA420P);
  return nearestPixelFormat(codecHas(codec().id, kFullRange) ? AV_PIX_FMT_YUVJ420P : AV_PIX_FMT_YUV420P);
}

void StreamEncoder::describePixels(const AVFrame& usual) {
  AVCodecContext& video = *context_;
  video.pix_fmt = static_cast<AVPixelFormat>(usual.format);
  if (video.colorspace == AVCOL_SPC_UNSPECIFIED) video.colorspace = usual.colorspace;
  if (video.color_range == AVCOL_RANGE_UNSPECIFIED) video.color_range = usual.color_range;
  if (video.color_primaries == AVCOL_PRI_UNSPECIFIED) video.color_primaries = usual.color_primaries;
  if (video.color_trc == AVCOL_TRC_UNSPECIFIED) video.color_trc = usual.color_trc;
  if (codecHas(video.codec_id, codec_trait::kPhoto)) {
    video.colorspace = AVCOL_SPC_BT470BG;
    video.color_range = codecHas(video.codec_id, codec_trait::kFullRange) ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
  }
  const bool rgb = isRgb(video.pix_fmt);
  if (rgb) video.colorspace = AVCOL_SPC_RGB;
  // YUV with the tag of RGB does not decode.
  if (!rgb && video.colorspace == AVCOL_SPC_RGB) video.colorspace = AVCOL_SPC_SMPTE170M;
  if (rgb || !strncmp(av_get_pix_fmt_name(video.pix_fmt), "yuvj", 4)) video.color_range = AVCOL_RANGE_JPEG;
}

std::vector<int> StreamEncoder::sampleRates() const { return listUpTo(0, supported(&codec(), Config::kSampleRates)); }

int StreamEncoder::maxChannels() const {
  int most = 0;
  const auto* layout = static_cast<const AVChannelLayout*>(supported(&codec(), Config::kLayouts));
  for (; layout && layout->nb_channels; layout++) most = std::max(most, layout->nb_channels);
  return most ? most : INT_MAX;
}

bool StreamEncoder::takes(const AVChannelLayout& wanted) const {
  if (wanted.order != AV_CHANNEL_ORDER_NATIVE || wanted.nb_channels <= 2) return false;
  const auto* layout = static_cast<const AVChannelLayout*>(supported(&codec(), Config::kLayouts));
  if (layout) {
    while (layout->nb_channels && av_channel_layout_compare(layout, &wanted)) layout++;
    return layout->nb_channels;
  }
  if (codec().id == AV_CODEC_ID_FLAC || av_get_exact_bits_per_sample(codec().id)) return true;
  // For any but its usual layouts AAC needs a program config element, which not every player reads. Side channels
  // lose nothing as back ones, but these layouts would be remixed.
  const uint64_t mask = wanted.u.mask;
  return codec().id == AV_CODEC_ID_AAC &&
         (mask == AV_CH_LAYOUT_QUAD || mask == AV_CH_LAYOUT_2_2 || mask == AV_CH_LAYOUT_SURROUND);
}

// x264 keeps its own file. Other encoders hand their notes over, and want them back.
void StreamEncoder::preparePasses() {
  context_->flags |= (pass_ & 1 ? AV_CODEC_FLAG_PASS1 : 0) | (pass_ & 2 ? AV_CODEC_FLAG_PASS2 : 0);
  const bool ownFile = av_opt_find(context_->priv_data, "stats", nullptr, 0, 0);
  if (pass_ & 2) {
    if (!isPlainFile(passLog_))
      throw Error(code::kInvalidOption,
                  "pass=2 needs " + inQuotes(passLog_) + ": run pass=1 with the same passlogfile first");
    const File log = openForReading(passLog_);
    firstPass_.resize(ownFile ? 0 : static_cast<size_t>(std::clamp<int64_t>(avio_size(log.get()), 0, INT_MAX)));
    if (!firstPass_.empty()) {
      check(avio_read(log.get(), reinterpret_cast<uint8_t*>(firstPass_.data()), static_cast<int>(firstPass_.size())),
            code::kInputUnreadable, "Cannot read " + inQuotes(passLog_));
    }
    if (!ownFile) context_->stats_in = firstPass_.data();
  }
  if (ownFile) applyOptions(context_.get(), {{"stats", passLog_}});
}

void StreamEncoder::open(const char* failure) {
  if (pass_) preparePasses();
  // libvpx refuses VP8 with both alpha and hidden reference frames.
  if (!strcmp(codec().name, "libvpx") && context_->pix_fmt == AV_PIX_FMT_YUVA420P)
    applyOptions(context_.get(), {{"auto-alt-ref", "0"}});
#ifdef AV_CODEC_FLAG_FRAME_DURATION
  if (codec().id == AV_CODEC_ID_WEBP) context_->flags |= AV_CODEC_FLAG_FRAME_DURATION;
#endif
  takeLibavLog();
  const std::string what = std::string("Cannot open the encoder ") + codec().name;
  check(avcodec_open2(context_.get(), nullptr, nullptr), failure, what);
  // Before FFmpeg 7, libx265 does not say that it reorders frames.
  if (!context_->has_b_frames && context_->max_b_frames && !strcmp(codec().name, "libx265")) context_->has_b_frames = 2;
  // libavcodec only logs a bad entry of x264-params.
  const std::string log = takeLibavLog();
  if (log.find("Error parsing option") != std::string::npos) throw Error(code::kInvalidOption, what + ": " + log);
}

void StreamEncoder::send(const AVFrame* frame, const PacketHandler& onPacket) {
  const auto checked = [](int status) { check(status, code::kEncodeFailed, "Cannot encode a frame"); };
  const bool logging = pass_ == 1;
  checked(avcodec_send_frame(context_.get(), frame));
  int status;
  while ((status = avcodec_receive_packet(context_.get(), packet_.get())) != AVERROR(EAGAIN) && status != AVERROR_EOF) {
    checked(status);
    if (logging && context_->stats_out && !codec().wrapper_name) firstPass_ += context_->stats_out;
    onPacket(*packet_);
    // An encoder may hold seconds of work when it is drained.
    if (!frame) throwIfCancelled();
  }
  if (frame || !logging || !context_->stats_out) return;
  if (codec().wrapper_name) firstPass_ = context_->stats_out;
  File log = openForWriting(passLog_);
  avio_write(log.get(), reinterpret_cast<const uint8_t*>(firstPass_.data()), static_cast<int>(firstPass_.size()));
  closeFile(std::move(log), passLog_);
}

}  // namespace framereel

#include "job/stream_encoder.h"

#include <algorithm>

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

StreamEncoder::StreamEncoder(const CodecSpec& spec, const Job& job, bool globalHeader)
    : pass_(spec.pass), passLog_(spec.passLog) {
  const AVCodec* codec = avcodec_find_encoder_by_name(spec.name.c_str());
  if (!codec) throw Error(code::kNotInBuild, "This build has no encoder " + inQuotes(spec.name));
  context_ = own(avcodec_alloc_context3(codec));
  context_->thread_count = job.threads;
  applyOptions(context_.get(), spec.options);
  if (globalHeader) context_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
}

std::vector<int> StreamEncoder::formats() const {
  return listUpTo(
      -1, supported(&codec(), codec().type == AVMEDIA_TYPE_VIDEO ? Config::kPixelFormats : Config::kSampleFormats));
}

std::vector<int> StreamEncoder::sampleRates() const { return listUpTo(0, supported(&codec(), Config::kSampleRates)); }

int StreamEncoder::maxChannels() const {
  int most = 0;
  const auto* layout = static_cast<const AVChannelLayout*>(supported(&codec(), Config::kLayouts));
  for (; layout && layout->nb_channels; layout++) most = std::max(most, layout->nb_channels);
  return most ? most : INT_MAX;
}

// x264 keeps its own file. Other encoders hand their notes over, and want them back.
void StreamEncoder::preparePasses() {
  context_->flags |= (pass_ & 1 ? AV_CODEC_FLAG_PASS1 : 0) | (pass_ & 2 ? AV_CODEC_FLAG_PASS2 : 0);
  const bool ownFile = av_opt_find(context_->priv_data, "stats", nullptr, 0, 0);
  if (pass_ & 2) {
    if (avio_check(passLog_.c_str(), 0) < 0)
      throw Error(code::kInvalidOption,
                  "pass=2 needs " + inQuotes(passLog_) + ": run pass=1 with the same passlogfile first");
    SourceReader log({passLog_});
    firstPass_.resize(ownFile ? 0 : static_cast<size_t>(std::min<int64_t>(log.size(), INT_MAX)));
    check(log.read(0, reinterpret_cast<uint8_t*>(firstPass_.data()), static_cast<int>(firstPass_.size())),
          code::kInputUnreadable, "Cannot read " + inQuotes(passLog_));
    if (!ownFile) context_->stats_in = firstPass_.data();
  }
  if (ownFile) applyOptions(context_.get(), {{"stats", passLog_}});
}

void StreamEncoder::open() {
  if (pass_) preparePasses();
  takeLibavLog();
  const std::string what = std::string("Cannot open the encoder ") + codec().name;
  check(openEncoder(*context_), code::kInvalidOption, what);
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
  }
  if (frame || !logging || !context_->stats_out) return;
  if (codec().wrapper_name) firstPass_ = context_->stats_out;
  File log = openForWriting(passLog_);
  avio_write(log.get(), reinterpret_cast<const uint8_t*>(firstPass_.data()), static_cast<int>(firstPass_.size()));
  closeFile(std::move(log), passLog_);
}

}  // namespace framereel

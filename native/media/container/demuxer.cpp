#include "container/demuxer.h"

#include <algorithm>
#include <cstring>

#include "container/formats.h"
#include "core/log.h"

namespace framereel {
namespace {

// Larger reads pass it by.
constexpr int kBufferBytes = 16 << 10;

// Larger timestamps come only from damaged files, and sums of them would overflow.
constexpr int64_t kMaxTimestamp = int64_t{1} << 48;

int refuseToOpen(AVFormatContext*, AVIOContext**, const char*, int, AVDictionary**) { return AVERROR(EPERM); }

// libavformat takes one dictionary for each stream, and may replace any of them.
struct StreamOptions {
  std::vector<AVDictionary*> each;
  ~StreamOptions() {
    for (AVDictionary*& options : each) av_dict_free(&options);
  }
};

}  // namespace

Demuxer::Demuxer(const Source& source, const Cancelled& cancelled, const char* format)
    : label_(source.label()), limits_(source.limits), cancelled_(cancelled), reader_(source) {
  structure_ =
      structureOf([&](int64_t offset, uint8_t* out, size_t size) { return readAt(offset, out, size); }, bytes());
  Owned<uint8_t> buffer = own(static_cast<uint8_t*>(av_malloc(kBufferBytes)));
  io_.reset(allocated(avio_alloc_context(buffer.get(), kBufferBytes, 0, this, read, nullptr, seek)));
  buffer.release();
  auto context = own(avformat_alloc_context());
  context->pb = io_.get();
  context->io_open = refuseToOpen;
  applyOptions(context.get(),
               {{"format_whitelist", readableFormats()}, {"protocol_whitelist", "none"}, {"fflags", "+genpts"}});
  StreamOptions options{{nullptr}};
  if (source.rate.num) {
    setTags(&options.each[0], {{"framerate", std::to_string(source.rate.num) + "/" + std::to_string(source.rate.den)}});
  }
  // libavformat takes a very short one for another format.
  if (structure_.transportStream) format = "mpegts";
  takeLibavLog();
  AVFormatContext* opened = context.release();  // avformat_open_input frees it when it fails.
  checkInput(avformat_open_input(&opened, "", format ? av_find_input_format(format) : nullptr, &options.each[0]));
  context_.reset(opened);
  // An index says where each packet is, so a reader of one stream need not buffer those of the others.
  io_->direct = isMov() && !structure_.fragmented;
  // A parser would run a picture that is cut short together with those after it.
  const AVCodecID first = context_->nb_streams == 1 ? context_->streams[0]->codecpar->codec_id : AV_CODEC_ID_NONE;
  if ((isMatroska() || isMov()) && (first == AV_CODEC_ID_PNG || first == AV_CODEC_ID_MJPEG))
    context_->flags |= AVFMT_FLAG_NOPARSE;
  checkSizes();
}

size_t Demuxer::readAt(int64_t offset, uint8_t* out, size_t size) {
  const int got = reader_.read(offset, out, static_cast<int>(size));
  checkInput(got);
  return static_cast<size_t>(got);
}

void Demuxer::checkInput(int status) {
  throwIfCancelled(cancelled_);
  if (status >= 0) return;
  throwLibavError(status, code::kInputUnreadable,
                  structure_.cut ? label_ + " is cut short" : "Cannot read " + label_ + " as video or audio");
}

void Demuxer::checkSizes() {
  for (unsigned i = 0; i < context_->nb_streams; i++) {
    const AVCodecParameters& stream = *context_->streams[i]->codecpar;
    if (stream.codec_type == AVMEDIA_TYPE_VIDEO && stream.width > 0 && stream.height > 0)
      limits_.checkPixels(stream.width, stream.height, label_);
  }
}

int Demuxer::read(void* opaque, uint8_t* out, int size) {
  auto& self = *static_cast<Demuxer*>(opaque);
  if (self.cancelled_) return AVERROR_EXIT;
  const int64_t left = self.structure_.usableLength - self.position_;
  const int got =
      left <= 0 ? 0 : self.reader_.readAhead(self.position_, out, static_cast<int>(std::min<int64_t>(size, left)));
  if (got > 0) self.position_ += got;
  return got ? got : AVERROR_EOF;
}

int64_t Demuxer::seek(void* opaque, int64_t offset, int whence) {
  auto& self = *static_cast<Demuxer*>(opaque);
  if (whence & AVSEEK_SIZE) return self.structure_.usableLength;
  const int64_t from = whence == SEEK_END ? self.structure_.usableLength : whence == SEEK_CUR ? self.position_ : 0;
  const int64_t position = av_sat_add64(from, offset);
  return position < 0 ? AVERROR(EINVAL) : self.position_ = position;
}

void Demuxer::analyse() {
  if (std::exchange(analysed_, true)) return;
  StreamOptions options{std::vector<AVDictionary*>(context_->nb_streams)};
  for (AVDictionary*& each : options.each) setTags(&each, {{"max_pixels", std::to_string(limits_.decoderPixels())}});
  checkInput(avformat_find_stream_info(context_.get(), options.each.empty() ? nullptr : options.each.data()));
  if (takeLibavLog().find("max pixel count") != std::string::npos) {
    throw Error(code::kLimitExceeded,
                "The pictures of " + label_ + " are past limits.pixels, which is 64 megapixels at most");
  }
  checkSizes();
}

bool Demuxer::is(const std::string& format) const {
  const std::string names = context_->iformat->name;
  return names.substr(0, names.find(',')) == format;
}

bool Demuxer::endsEarly() const {
  constexpr int64_t kSlack = 300000;
  if (!formatOf(context_->iformat->name).has(trait::kStatesDuration) || !analysed_ || reached_ == INT64_MIN)
    return false;
  for (unsigned i = 0; i < context_->nb_streams; i++) {
    const AVStream& stream = *context_->streams[i];
    if (stream.discard == AVDISCARD_ALL && !(stream.disposition & AV_DISPOSITION_ATTACHED_PIC)) return false;
  }
  return context_->duration_estimation_method == AVFMT_DURATION_FROM_STREAM && context_->duration > reached_ + kSlack;
}

AVPacket* Demuxer::next() {
  av_packet_unref(packet_.get());
  const int status = av_read_frame(context_.get(), packet_.get());
  throwIfCancelled(cancelled_);
  if (status == AVERROR_EOF && io_->error >= 0) {
    structure_.cut = structure_.cut || endsEarly();
    return nullptr;
  }
  // With no length to go by, the last read of plain samples comes out short, and that is no damage.
  if (structure_.statesNoLength && context_->nb_streams == 1 && !is("avi")) packet_->flags &= ~AV_PKT_FLAG_CORRUPT;
  const bool failed = status < 0 || packet_->flags & AV_PKT_FLAG_CORRUPT;
  if (failed && io_->error >= 0 && (cut() || io_->eof_reached || avio_tell(io_.get()) >= structure_.usableLength)) {
    structure_.cut = true;
    return nullptr;
  }
  checkInput(status);
  const bool guessed = packet_->pts == AV_NOPTS_VALUE;
  if (guessed) packet_->pts = packet_->dts;
  if (packet_->pts == AV_NOPTS_VALUE) return packet_.get();
  const AVRational timeBase = context_->streams[packet_->stream_index]->time_base;
  const auto impossible = [&](int64_t ticks) {
    return ticks > kMaxTimestamp || ticks < -kMaxTimestamp || std::abs(toMilliseconds(ticks, timeBase)) > 4e12;
  };
  if (impossible(packet_->pts) || impossible(packet_->duration)) {
    throw Error(code::kInputUnreadable, label_ + " is damaged: it has an impossible timestamp");
  }
  // Where only decoding times are stored, nothing tells when the last frame that others refer to shows: after them.
  Latest& latest = latest_.try_emplace(packet_->stream_index, Latest{-kNever, packet_->pts}).first->second;
  if (guessed && packet_->pts <= latest.shown)
    packet_->pts = latest.shown + std::max<int64_t>(1, packet_->dts - latest.decoded);
  latest = {std::max(latest.shown, packet_->pts),
            packet_->dts == AV_NOPTS_VALUE || impossible(packet_->dts) ? packet_->pts : packet_->dts};
  reached_ = std::max(reached_, toMicroseconds(packet_->pts + packet_->duration, timeBase));
  // A header may state no length, or a false one.
  earliest_ = std::min(earliest_, std::max<int64_t>(0, toMicroseconds(packet_->pts, timeBase)));
  limits_.checkDuration(reached_ - earliest_, label_);
  return packet_.get();
}

std::vector<Note> Demuxer::notes() {
  std::vector<Note> notes;
  Bytes bytes;
  for (const auto [offset, size] : structure_.padding) {
    if (size > static_cast<int64_t>(kMaxNoteBytes) || size == 0) continue;
    bytes.resize(static_cast<size_t>(size));
    if (auto note = noteIn(bytes.data(), readAt(offset, bytes.data(), bytes.size()))) notes.push_back(std::move(*note));
  }
  return notes;
}

}  // namespace framereel

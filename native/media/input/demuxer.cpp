#include "input/demuxer.h"

#include <algorithm>
#include <cstring>

#include "audio/packets.h"
#include "bitstream/nal.h"
#include "core/log.h"
#include "input/mp3_tags.h"

namespace framereel {
namespace {

// Larger reads pass it by.
constexpr int kBufferBytes = 16 << 10;
// A packet of audio in MPEG-TS states its length in two bytes.
constexpr int64_t kLongestPes = 1 << 17;
constexpr int kMaxVideosAnalysed = 8;

int refuseToOpen(AVFormatContext*, AVIOContext**, const char*, int, AVDictionary**) { return AVERROR(EPERM); }

// It would look for further streams for five seconds, and for 90 for one that the header names and that never comes.
void trustFlvHeader(AVFormatContext& context) {
  int64_t awaited = 0;
  if (av_opt_get_int(context.priv_data, "missing_streams", 0, &awaited) >= 0 && awaited)
    context.ctx_flags &= ~AVFMTCTX_NOHEADER;
  context.max_analyze_duration = 5 * AV_TIME_BASE;
}

// libavformat takes one dictionary for each stream, and may replace any of them.
struct StreamOptions {
  std::vector<AVDictionary*> each;
  ~StreamOptions() {
    for (AVDictionary*& options : each) av_dict_free(&options);
  }
};

}  // namespace

Demuxer::Demuxer(Input& input) : input_(input), structure_(input.structure()) {
  Source& source = input.source;
  if (structure_.flv) flvWindow_.resize(kBufferBytes + 2 * kFlvHeaderBytes);
  Owned<uint8_t> buffer = own(static_cast<uint8_t*>(av_malloc(kBufferBytes)));
  io_.reset(allocated(avio_alloc_context(buffer.get(), kBufferBytes, 0, this, read, nullptr, seek)));
  buffer.release();
  if (input.isLive()) io_->seekable = 0;
  auto context = own(avformat_alloc_context());
  context->pb = io_.get();
  context->io_open = refuseToOpen;
  const std::string readable = formatOf(source.demuxer).has(trait::kRaw) ? source.demuxer : readableFormats();
  applyOptions(context.get(), {{"format_whitelist", readable}, {"protocol_whitelist", "none"}, {"fflags", "+genpts"}});
  // Each would hold a live source's first packets back.
  if (input.isLive())
    applyOptions(context.get(), {{"fpsprobesize", "0"}, {"max_ts_probe", "0"}, {"fflags", "-genpts"}});
  StreamOptions options{{nullptr}};
  setTags(&options.each[0], source.demuxerOptions);
  if (source.rate.num) {
    setTags(&options.each[0], {{"framerate", std::to_string(source.rate.num) + "/" + std::to_string(source.rate.den)}});
  }
  takeLibavLog();
  AVFormatContext* opened = context.release();  // avformat_open_input frees it when it fails.
  checkInput(avformat_open_input(&opened, "", av_find_input_format(source.demuxer.c_str()), &options.each[0]));
  context_.reset(opened);
  const bool bare = formatOf(*context_).has(trait::kBare);
  if (!bare && !source.forcesRate) source.rate = {0, 1};
  if (bare) source.forcesRate = false;
  clock_.emplace(input, *context_, [this]() -> const ClockBreaks& { return findBreaks(); });
  // An index says where each packet is, so a reader of one stream need not buffer those of the others.
  io_->direct = isMov() && !structure_.fragmented;
  // A parser would run a picture that is cut short together with those after it.
  const AVCodecID first = context_->nb_streams == 1 ? context_->streams[0]->codecpar->codec_id : AV_CODEC_ID_NONE;
  if ((isMatroska() || isMov()) && (first == AV_CODEC_ID_PNG || first == AV_CODEC_ID_MJPEG))
    context_->flags |= AVFMT_FLAG_NOPARSE;
  checkSizes();
}

void Demuxer::checkInput(int status) {
  throwIfCancelled();
  if (readFailure_) std::rethrow_exception(readFailure_);
  if (status >= 0) return;
  if (libavLogged("exceeds max_streams"))
    throw Error(code::kLimitExceeded, input_.label + " has more than 1000 tracks");
  throwLibavError(
      status, code::kInputUnreadable,
      structure_.cut ? input_.label + " is cut short" : "Cannot read " + input_.label + " as video or audio");
}

void Demuxer::checkSizes() {
  int tracks = 0;
  for (unsigned i = 0; i < context_->nb_streams; i++) {
    const AVCodecParameters& stream = *context_->streams[i]->codecpar;
    const bool video = stream.codec_type == AVMEDIA_TYPE_VIDEO, audio = stream.codec_type == AVMEDIA_TYPE_AUDIO;
    if (video && stream.width > 0 && stream.height > 0)
      input_.source.limits.checkPixels(stream.width, stream.height, input_.label);
    if (audio) SourceLimits::checkAudio(stream.sample_rate, stream.ch_layout.nb_channels, input_.label);
    tracks += video || audio;
  }
  SourceLimits::checkTracks(tracks, input_.label);
}

// With a margin on both sides, since a header may lie across two reads. The file's own header is left out of it.
size_t Demuxer::readFlv(uint8_t* out, size_t size) {
  size = std::min<size_t>(size, kBufferBytes);
  const auto before = static_cast<size_t>(std::min<int64_t>(position_, kFlvHeaderBytes));
  const size_t got = input_.bytes().readAt(position_ - before, flvWindow_.data(), before + size + kFlvHeaderBytes);
  if (got <= before) return 0;
  blankFlvHeaders(flvWindow_.data() + 1, got - 1);
  size = std::min(size, got - before);
  memcpy(out, flvWindow_.data() + before, size);
  return size;
}

int Demuxer::read(void* opaque, uint8_t* out, int wanted) {
  auto& self = *static_cast<Demuxer*>(opaque);
  if (isCancelled() || self.readFailure_) return AVERROR_EXIT;
  const auto size = static_cast<size_t>(std::clamp<int64_t>(self.structure_.usableLength - self.position_, 0, wanted));
  if (!size) return AVERROR_EOF;
  try {
    const size_t got =
        self.structure_.flv ? self.readFlv(out, size) : self.input_.bytes().readOn(self.position_, out, size);
    self.position_ += static_cast<int64_t>(got);
    return got ? static_cast<int>(got) : AVERROR_EOF;
  } catch (...) {
    self.readFailure_ = std::current_exception();
    return AVERROR_EXIT;
  }
}

int64_t Demuxer::seek(void* opaque, int64_t offset, int whence) {
  auto& self = *static_cast<Demuxer*>(opaque);
  if (self.input_.isLive() && (whence & AVSEEK_SIZE || whence == SEEK_END)) return AVERROR(ENOSYS);
  if (whence & AVSEEK_SIZE) return self.structure_.usableLength;
  const int64_t from = whence == SEEK_END ? self.structure_.usableLength : whence == SEEK_CUR ? self.position_ : 0;
  const int64_t position = av_sat_add64(from, offset);
  return position < 0 ? AVERROR(EINVAL) : self.position_ = position;
}

void Demuxer::analyse() {
  if (std::exchange(analysed_, true)) return;
  StreamOptions options{std::vector<AVDictionary*>(context_->nb_streams)};
  std::vector<AVCodecParameters*> undecoded;
  int videos = 0;
  for (unsigned i = 0; i < context_->nb_streams; i++) {
    const AVStream& stream = *context_->streams[i];
    setTags(&options.each[i], {{"max_pixels", std::to_string(input_.source.limits.decoderPixels())}});
    if (stream.codecpar->codec_type != AVMEDIA_TYPE_VIDEO || stream.disposition & AV_DISPOSITION_ATTACHED_PIC) continue;
    // libavformat keeps each decoder's pictures to the end. Past the first video, only a size is worth that.
    if (++videos <= (stream.codecpar->width ? 1 : kMaxVideosAnalysed)) continue;
    setTags(&options.each[i], {{"codec_whitelist", "none"}});
    undecoded.push_back(stream.codecpar);
  }
  if (input_.isLive() && is("flv")) trustFlvHeader(*context_);
  checkInput(avformat_find_stream_info(context_.get(), options.each.empty() ? nullptr : options.each.data()));
  if (takeLibavLog().find("max pixel count") != std::string::npos) {
    throw Error(code::kLimitExceeded,
                "The pictures of " + input_.label + " are past limits.pixels, which is 64 megapixels at most");
  }
  for (AVCodecParameters* video : undecoded) {
    const AVCodecDescriptor* codec = avcodec_descriptor_get(video->codec_id);
    if (codec && codec->props & AV_CODEC_PROP_REORDER) video->video_delay = std::max(video->video_delay, 2);
  }
  checkSizes();
}

bool Demuxer::is(const std::string& format) const {
  const std::string names = context_->iformat->name;
  return names.substr(0, names.find(',')) == format;
}

bool Demuxer::endsEarly() const {
  constexpr int64_t kSlack = 300000;
  if (!formatOf(*context_).has(trait::kStatesDuration) || !analysed_ || reached_ == INT64_MIN) return false;
  for (unsigned i = 0; i < context_->nb_streams; i++) {
    const AVStream& stream = *context_->streams[i];
    if (stream.discard == AVDISCARD_ALL && !(stream.disposition & AV_DISPOSITION_ATTACHED_PIC)) return false;
  }
  return context_->duration_estimation_method == AVFMT_DURATION_FROM_STREAM && context_->duration > reached_ + kSlack;
}

// Whether this result of a read means that nothing more is to be had.
bool Demuxer::endsAt(int status) {
  if (io_->error < 0) checkInput(io_->error);
  if (status == AVERROR_EOF) {
    structure_.cut = structure_.cut || endsEarly();
    return true;
  }
  // With no length to go by, the last read of plain samples comes out short, and that is no damage.
  const bool plainSamples = context_->nb_streams == 1 && !is("avi") && !isMatroska();
  if (structure_.statesNoLength && plainSamples) packet_->flags &= ~AV_PKT_FLAG_CORRUPT;
  if (status >= 0 && !(packet_->flags & AV_PKT_FLAG_CORRUPT)) return false;
  // MPEG-TS also marks the packets where its counters start again, and its structure tells of a cut.
  if (status >= 0 && structure_.transportStream && (!cut() || packet_->pos + kLongestPes < bytes())) return false;
  structure_.cut = cut() || io_->eof_reached || avio_tell(io_.get()) >= structure_.usableLength;
  if (cut()) return true;
  if (status >= 0) return false;
  if (!input_.source.salvage) checkInput(status);
  input_.noteDamage(status);
  return true;
}

// Whether the packet is none of the audio. Reading then goes on behind it.
bool Demuxer::skipsMp3Tags() {
  if (!is("mp3") || packet_->stream_index != 0 || packet_->pos < 0) return false;
  if (readAudioHeader(AV_CODEC_ID_MP3, packet_->data, packet_->size)) return isMp3InfoFrame(*packet_);
  if (context_->streams[0]->codecpar->codec_id == AV_CODEC_ID_MP1) return false;
  if (input_.isLive()) {
    // The parser has put the next frame behind the tags.
    const auto content = std::make_shared<const Bytes>(packet_->data, packet_->data + packet_->size);
    const auto tagBytes = static_cast<int>(afterMp3Tags(*bytesInMemory(content), 0));
    packet_->data += tagBytes;
    packet_->size -= tagBytes;
    return !packet_->size || isMp3InfoFrame(*packet_);
  }
  const int64_t next = afterMp3Tags(input_.bytes(), packet_->pos);
  if (next == packet_->pos) return false;
  ended_ = next >= bytes();
  if (ended_) structure_.cut = endsEarly();
  if (!ended_) checkInput(av_seek_frame(context_.get(), -1, next, AVSEEK_FLAG_BYTE));
  return true;
}

// False at the end.
bool Demuxer::readPacket() {
  while (!ended_) {
    av_packet_unref(packet_.get());
    const int status = av_read_frame(context_.get(), packet_.get());
    checkInput(0);
    ended_ = endsAt(status);
    if (ended_) break;
    const AVStream& stream = *context_->streams[packet_->stream_index];
    if (stream.discard == AVDISCARD_ALL || !packet_->size || skipsMp3Tags()) continue;
    if (hasNalUnits(stream.codecpar->codec_id)) putNewExtradataInBand(*stream.codecpar, *packet_);
    return true;
  }
  return false;
}

bool Demuxer::readMended() {
  for (;;) {
    if (auto released = clock_->release(ended_)) {
      packet_ = std::move(released);
      return true;
    }
    if (ended_) return false;
    if (readPacket() && clock_->mend(*packet_)) return true;
  }
}

AVPacket* Demuxer::next() {
  atStart_ = false;
  if (!ahead_.empty()) {
    packet_ = std::move(ahead_.front());
    ahead_.pop_front();
  } else if (!readMended()) {
    return nullptr;
  }
  const AVRational timeBase = context_->streams[packet_->stream_index]->time_base;
  reached_ = std::max(reached_, toMicroseconds(packet_->pts + packet_->duration, timeBase));
  // A header may state no length, or a false one.
  earliest_ = std::min(earliest_, std::max<int64_t>(0, toMicroseconds(packet_->pts, timeBase)));
  input_.source.limits.checkDuration(reached_ - earliest_, input_.label);
  return packet_.get();
}

const AVPacket* Demuxer::firstOf(const AVStream& stream) {
  constexpr size_t kMaxBytesAhead = 32 << 20;
  for (size_t i = 0, bytes = 0; bytes < kMaxBytesAhead; i++) {
    if (i == ahead_.size() && !readMended()) break;
    const AVPacket& packet = i < ahead_.size() ? *ahead_[i] : *ahead_.emplace_back(takePacket(*packet_));
    bytes += packet.size + sizeof packet;
    const bool enters = isKeyframe(packet) || stream.codecpar->codec_type != AVMEDIA_TYPE_VIDEO;
    if (packet.stream_index == stream.index && enters) return &packet;
  }
  return nullptr;
}

std::optional<int64_t> Demuxer::startOf(const AVStream& stream) {
  const auto stated = clock_->startOf(stream);
  // An MP4's edit list says where it starts.
  const bool saysItself = stream.codecpar->codec_type != AVMEDIA_TYPE_VIDEO || isMov();
  const bool trusted = stated && !formatOf(*context_).has(trait::kBare) && !input_.source.isRetimed();
  if (saysItself && !input_.source.isRetimed() && (stated || !input_.isLive())) return stated;
  const AVPacket* entry = firstOf(stream);
  if (!entry) return stated;
  const auto ofStream = [&](const auto& packet) { return packet->stream_index == stream.index; };
  const bool isFirst = std::find_if(ahead_.begin(), ahead_.end(), ofStream)->get() == entry;
  return isFirst && trusted ? stated : entry->pts;
}

const ClockBreaks& Demuxer::findBreaks() {
  std::optional<ClockBreaks>& breaks = input_.breaks;
  if (breaks) return *breaks;
  Demuxer all(input_);
  if (analysed_) all.analyse();
  BreakFinder finder(all.clock_->closesLeaps());
  all.clock_->reportTo(finder);
  while (all.readMended()) continue;
  return breaks.emplace(finder.breaks());
}

std::vector<Note> Demuxer::notes() {
  std::vector<Note> notes;
  Bytes bytes;
  for (const auto [offset, size] : structure_.padding) {
    if (size > static_cast<int64_t>(kMaxNoteBytes) || size == 0) continue;
    bytes.resize(static_cast<size_t>(size));
    if (auto note = noteIn(bytes.data(), input_.bytes().readAt(offset, bytes.data(), bytes.size())))
      notes.push_back(std::move(*note));
  }
  return notes;
}

}  // namespace framereel

#include "container/demuxer.h"

#include <algorithm>
#include <cstring>

#include "audio/packets.h"
#include "container/mp3_tags.h"
#include "container/nal.h"
#include "container/subtitle_file.h"
#include "core/log.h"

namespace framereel {
namespace {

// Larger reads pass it by.
constexpr int kBufferBytes = 16 << 10;
// A packet of audio in MPEG-TS states its length in two bytes.
constexpr int64_t kLongestPes = 1 << 17;
constexpr int kMaxVideosAnalysed = 8;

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
    : source_(source), label_(source.label()), limits_(source.limits), cancelled_(cancelled), reader_(source) {
  if (!bytes()) throw Error(code::kInputUnreadable, label_ + " is empty");
  if (auto subtitles = format ? std::nullopt : readSubtitleFile(reader_, label_)) {
    format = subtitles->format;
    reader_ = SourceReader({"", label_, std::make_shared<const Bytes>(subtitles->text.begin(), subtitles->text.end())});
  }
  structure_ = structureOf(readerAt(), bytes());
  if (structure_.followed) source.state->followed = true;
  if (structure_.flv) flvWindow_.resize(kBufferBytes + 2 * kFlvHeaderBytes);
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
  clock_.emplace(source_, *context_, [this]() -> const ClockBreaks& { return findBreaks(); });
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
  if (libavLogged("exceeds max_streams")) throw Error(code::kLimitExceeded, label_ + " has more than 1000 tracks");
  throwLibavError(status, code::kInputUnreadable,
                  structure_.cut ? label_ + " is cut short" : "Cannot read " + label_ + " as video or audio");
}

void Demuxer::checkSizes() {
  int tracks = 0;
  for (unsigned i = 0; i < context_->nb_streams; i++) {
    const AVCodecParameters& stream = *context_->streams[i]->codecpar;
    const bool video = stream.codec_type == AVMEDIA_TYPE_VIDEO, audio = stream.codec_type == AVMEDIA_TYPE_AUDIO;
    if (video && stream.width > 0 && stream.height > 0) limits_.checkPixels(stream.width, stream.height, label_);
    if (audio) SourceLimits::checkAudio(stream.sample_rate, stream.ch_layout.nb_channels, label_);
    tracks += video || audio;
  }
  SourceLimits::checkTracks(tracks, label_);
}

// With a margin on both sides, since a header may lie across two reads. The file's own header is left out of it.
int Demuxer::readFlv(uint8_t* out, int size) {
  constexpr int kMargin = kFlvHeaderBytes;
  size = std::min(size, kBufferBytes);
  const int before = static_cast<int>(std::min<int64_t>(position_, kMargin));
  const int got = reader_.read(position_ - before, flvWindow_.data(), before + size + kMargin);
  if (got <= before) return std::min(got, 0);
  blankFlvHeaders(flvWindow_.data() + 1, got - 1);
  size = std::min(size, got - before);
  memcpy(out, flvWindow_.data() + before, size);
  return size;
}

int Demuxer::read(void* opaque, uint8_t* out, int size) {
  auto& self = *static_cast<Demuxer*>(opaque);
  if (self.cancelled_) return AVERROR_EXIT;
  const int64_t left = self.structure_.usableLength - self.position_;
  size = static_cast<int>(std::clamp<int64_t>(left, 0, size));
  if (!size) return AVERROR_EOF;
  const int got = self.structure_.flv ? self.readFlv(out, size) : self.reader_.readAhead(self.position_, out, size);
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
  std::vector<AVCodecParameters*> undecoded;
  int videos = 0;
  for (unsigned i = 0; i < context_->nb_streams; i++) {
    const AVStream& stream = *context_->streams[i];
    setTags(&options.each[i], {{"max_pixels", std::to_string(limits_.decoderPixels())}});
    if (stream.codecpar->codec_type != AVMEDIA_TYPE_VIDEO || stream.disposition & AV_DISPOSITION_ATTACHED_PIC) continue;
    // libavformat keeps each decoder's pictures to the end. Past the first video, only a size is worth that.
    if (++videos <= (stream.codecpar->width ? 1 : kMaxVideosAnalysed)) continue;
    setTags(&options.each[i], {{"codec_whitelist", "none"}});
    undecoded.push_back(stream.codecpar);
  }
  checkInput(avformat_find_stream_info(context_.get(), options.each.empty() ? nullptr : options.each.data()));
  if (takeLibavLog().find("max pixel count") != std::string::npos) {
    throw Error(code::kLimitExceeded,
                "The pictures of " + label_ + " are past limits.pixels, which is 64 megapixels at most");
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
  if (status == AVERROR_EOF) return structure_.cut = structure_.cut || endsEarly(), true;
  // With no length to go by, the last read of plain samples comes out short, and that is no damage.
  const bool plainSamples = context_->nb_streams == 1 && !is("avi") && !isMatroska();
  if (structure_.statesNoLength && plainSamples) packet_->flags &= ~AV_PKT_FLAG_CORRUPT;
  if (status >= 0 && !(packet_->flags & AV_PKT_FLAG_CORRUPT)) return false;
  // MPEG-TS also marks the packets where its counters start again, and its structure tells of a cut.
  if (status >= 0 && structure_.transportStream && (!cut() || packet_->pos + kLongestPes < bytes())) return false;
  if (cut() || io_->eof_reached || avio_tell(io_.get()) >= structure_.usableLength) return structure_.cut = true;
  if (status >= 0) return false;
  if (!source_.salvage) checkInput(status);
  source_.noteDamage(status);
  return true;
}

// Whether the packet is none of the audio. Reading then goes on behind it.
bool Demuxer::skipsMp3Tags() {
  if (!is("mp3") || packet_->stream_index != 0 || packet_->pos < 0) return false;
  if (readAudioHeader(AV_CODEC_ID_MP3, packet_->data, packet_->size)) return isMp3InfoFrame(*packet_);
  if (context_->streams[0]->codecpar->codec_id == AV_CODEC_ID_MP1) return false;
  const int64_t next = afterMp3Tags(readerAt(), packet_->pos, bytes());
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
    throwIfCancelled(cancelled_);
    if ((ended_ = endsAt(status))) break;
    const AVStream& stream = *context_->streams[packet_->stream_index];
    if (stream.discard == AVDISCARD_ALL || !packet_->size || skipsMp3Tags()) continue;
    if (hasNalUnits(stream.codecpar->codec_id)) putNewExtradataInBand(*stream.codecpar, *packet_);
    return true;
  }
  return false;
}

bool Demuxer::readMended() {
  for (;;) {
    if (auto released = clock_->release(ended_)) return packet_ = std::move(released), true;
    if (ended_) return false;
    if (readPacket() && clock_->mend(*packet_)) return true;
  }
}

AVPacket* Demuxer::next() {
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
  limits_.checkDuration(reached_ - earliest_, label_);
  return packet_.get();
}

std::optional<int64_t> Demuxer::startOf(const AVStream& stream) {
  constexpr size_t kMaxBytesAhead = 32 << 20;
  const auto stated = clock_->startOf(stream);
  // An MP4's edit list says where it starts.
  if (stream.codecpar->codec_type != AVMEDIA_TYPE_VIDEO || isMov()) return stated;
  const bool trusted = stated && !formatOf(*context_).has(trait::kBare);
  bool first = true;
  for (size_t i = 0, bytes = 0; bytes < kMaxBytesAhead; i++) {
    if (i == ahead_.size() && !readMended()) break;
    const AVPacket& packet = i < ahead_.size() ? *ahead_[i] : *ahead_.emplace_back(takePacket(*packet_));
    bytes += packet.size + sizeof packet;
    if (packet.stream_index != stream.index) continue;
    if (isKeyframe(packet)) return first && trusted ? stated : packet.pts;
    first = false;
  }
  return stated;
}

const ClockBreaks& Demuxer::findBreaks() {
  std::optional<ClockBreaks>& breaks = source_.state->breaks;
  if (breaks) return *breaks;
  Demuxer all(source_, cancelled_);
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
    if (auto note = noteIn(bytes.data(), readAt(offset, bytes.data(), bytes.size()))) notes.push_back(std::move(*note));
  }
  return notes;
}

}  // namespace framereel

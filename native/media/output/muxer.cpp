#include "output/muxer.h"

extern "C" {
#include <libavutil/avstring.h>
}

#include <algorithm>
#include <cstring>
#include <set>

#include "core/cancel.h"
#include "core/files.h"
#include "core/log.h"
#include "input/media.h"
#include "output/edit_list.h"
#include "subtitles/style_sheet.h"

namespace framereel {
namespace {

std::string pathOfHlsFile(const OutputSpec& output, const std::string& name) {
  // The muxer would write the key that it makes to the URL from which players are to fetch it.
  const std::string* keyUrl = findOption(output.options, "hls_enc_key_url");
  if (keyUrl && name == *keyUrl) return output.path + ".key";
  // It passes over a doubled percent sign in a segment's pattern, but leaves it doubled.
  const std::string folder = folderOf(output.path);
  std::string doubled;
  for (const char character : folder) doubled.append(character == '%' ? 2 : 1, character);
  return name.rfind(doubled, 0) == 0 ? folder + name.substr(doubled.size()) : name;
}

void setRotation(AVStream& stream, const Bytes& matrix) {
#if LIBAVFORMAT_VERSION_INT >= AV_VERSION_INT(60, 15, 100)
  AVCodecParameters& video = *stream.codecpar;
  av_packet_side_data_remove(video.coded_side_data, &video.nb_coded_side_data, AV_PKT_DATA_DISPLAYMATRIX);
  if (matrix.empty()) return;
  uint8_t* data = allocated(av_packet_side_data_new(&video.coded_side_data, &video.nb_coded_side_data,
                                                    AV_PKT_DATA_DISPLAYMATRIX, matrix.size(), 0))
                      ->data;
#else
  if (matrix.empty()) return;
  uint8_t* data = allocated(av_stream_new_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, matrix.size()));
#endif
  memcpy(data, matrix.data(), matrix.size());
}

}  // namespace

bool canHold(const OutputSpec& output, const AVCodecParameters& stream) {
  if (!canHold(output.format, output.path, output.options, stream.codec_id)) return false;
  if (stream.codec_id != AV_CODEC_ID_RAWVIDEO || !formatOf(output.format).has(trait::kNamedPixels)) return true;
  return stream.format == AV_PIX_FMT_RGB24 || stream.format == AV_PIX_FMT_ARGB || stream.format == AV_PIX_FMT_UYVY422;
}

OutputSpec inFragments(OutputSpec spec) {
  // The user's options are for the final file, but `strict` decides which codecs fit at all.
  const std::string* strict = findOption(spec.options, "strict");
  spec.options = strict ? Options{{"strict", *strict}} : Options{};
  if (isMovFamily(spec.format)) {
    // delay_moov keeps the edit list that B-frames need. A fragment is held in memory, hence its size limit.
    spec.options.emplace_back("movflags", "frag_custom+empty_moov+delay_moov+default_base_moof");
    spec.options.emplace_back("frag_size", "2000000");
  }
  return spec;
}

Muxer::Muxer(OutputSpec spec) : spec_(std::move(spec)), ownFiles_(spec_.path, spec_.files) {
  AVFormatContext* context = nullptr;
  check(avformat_alloc_output_context2(&context, nullptr, spec_.format.c_str(), spec_.sink ? "" : spec_.path.c_str()),
        code::kNotInBuild, "This build has no muxer " + inQuotes(spec_.format));
  context_.reset(context);
  // Muxers that write several files pass these three on to their inner muxers.
  context->opaque = this;
  defaultOpen_ = std::exchange(context->io_open, openFile);
  context->io_close2 = closeOwnFile;
  applyOptions(context, {{"protocol_whitelist", "file,crypto"}});
  applyOptions(context, spec_.options);
  if (innerFormat(spec_.format, spec_.path, spec_.options, AV_CODEC_ID_NONE) == "mpegts")
    setTags(&context->metadata, {{kProviderTag, kProvider}});
  setTags(&context->metadata, spec_.metadata);
}

Muxer::~Muxer() { release(); }

void Muxer::release() {
  // DASH divides by the length when it writes its last manifest, and that is zero until packets have come.
  opensNoMore_ = std::count(packets_.begin(), packets_.end(), 0) > 0;
  // Muxers that open their own files close them only in the trailer. The output is abandoned either way.
  if (running_ && context_->oformat->flags & AVFMT_NOFILE) static_cast<void>(av_write_trailer(context_.get()));
  running_ = false;
  context_.reset();
  file_.reset();
}

void Muxer::checkHolds(AVCodecID codec) const {
  if (holds(codec)) return;
  std::set<std::string> held;
  void* cursor = nullptr;
  while (const AVCodec* other = av_codec_iterate(&cursor)) {
    if (av_codec_is_encoder(other) && other->type == avcodec_get_type(codec) && holds(other->id) && held.size() < 12)
      held.insert(avcodec_get_name(other->id));
  }
  std::string advice = "choose another extension";
  for (const std::string& name : held) advice += (name == *held.begin() ? ", or one of " : ", ") + name;
  throw Error(code::kInvalidOption,
              "The format " + spec_.format + " cannot hold " + avcodec_get_name(codec) + ": " + advice);
}

int Muxer::addStream(const AVCodecParameters& parameters, AVRational timeBase, const StreamLabels& labels) {
  const bool cover = labels.disposition > 0 && labels.disposition & AV_DISPOSITION_ATTACHED_PIC;
  const bool attached = cover || parameters.codec_type == AVMEDIA_TYPE_ATTACHMENT;
  if (!attached) checkHolds(parameters.codec_id);
  if (!attached && !canHold(spec_, parameters))
    throw Error(code::kInvalidOption,
                "The format " + spec_.format + " holds raw video only with pix_fmt=rgb24, argb or uyvy422");
  AVStream& stream = *allocated(avformat_new_stream(context_.get(), nullptr));
  packets_.push_back(0);
  if (copiedFrom_.empty()) copiedFrom_ = labels.copiedFrom;
  check(avcodec_parameters_copy(stream.codecpar, &parameters), code::kInternal, "Cannot copy a stream's parameters");
  const bool tickPerFrame = format_.has(trait::kTickPerFrame) && labels.rate.num;
  stream.time_base = tickPerFrame ? av_inv_q(labels.rate) : timeBase;
  stream.avg_frame_rate = labels.rate;
  stream.sample_aspect_ratio = parameters.sample_aspect_ratio;
  if (labels.disposition >= 0) stream.disposition = labels.disposition;
  setTags(&stream.metadata, labels.metadata);
  // A tag from another kind of container means nothing here, but for raw video it names the pixel format.
  const auto* tags = context_->oformat->codec_tag;
  const bool known = tags && av_codec_get_id(tags, parameters.codec_tag) == parameters.codec_id;
  const bool audio = parameters.codec_type == AVMEDIA_TYPE_AUDIO;
  if (audio || (!known && parameters.codec_id != AV_CODEC_ID_RAWVIDEO)) stream.codecpar->codec_tag = 0;
  // Apple's players take HEVC under no other tag.
  if (parameters.codec_id == AV_CODEC_ID_HEVC && format_.has(trait::kSampleEntries))
    stream.codecpar->codec_tag = MKTAG('h', 'v', 'c', '1');
  if (labels.codecTag) stream.codecpar->codec_tag = labels.codecTag;
  if (parameters.codec_type != AVMEDIA_TYPE_VIDEO) return stream.index;
  setRotation(stream, labels.rotation);
  // Only then does the muxer write Dolby Vision's box.
  if (spec_.format == "mp4" && !sideDataOf(parameters, AV_PKT_DATA_DOVI_CONF).empty())
    context_->strict_std_compliance = std::min(context_->strict_std_compliance, FF_COMPLIANCE_UNOFFICIAL);
  if (!cover && !std::exchange(hasVideo_, true)) {
    if (spec_.codecTag) stream.codecpar->codec_tag = spec_.codecTag;
    setTags(&stream.metadata, spec_.videoMetadata);
  }
  return stream.index;
}

AVCodecID Muxer::mainCodec() const {
  for (unsigned i = 0; i < context_->nb_streams; i++) {
    const AVStream& stream = *context_->streams[i];
    const bool cover = stream.disposition & AV_DISPOSITION_ATTACHED_PIC;
    if (stream.codecpar->codec_type == (hasVideo_ ? AVMEDIA_TYPE_VIDEO : AVMEDIA_TYPE_AUDIO) && !cover)
      return stream.codecpar->codec_id;
  }
  return context_->streams[0]->codecpar->codec_id;
}

void Muxer::addChapters(const std::vector<Cue>& chapters) {
  // MP4 would move its first chapter to the start, so an untitled one goes there.
  if (isMovFamily(spec_.format) && !chapters.empty() && chapters[0].start > 0) addChapter("", 0, chapters[0].start);
  for (const Cue& chapter : chapters) addChapter(chapter.text, chapter.start, chapter.end);
}

void Muxer::addChapter(const std::string& title, int64_t startMs, int64_t endMs) {
  Owned<uint8_t> memory = own(static_cast<uint8_t*>(av_mallocz(sizeof(AVChapter))));
  int count = static_cast<int>(context_->nb_chapters);
  check(av_dynarray_add_nofree(&context_->chapters, &count, memory.get()), code::kInternal, "Cannot add a chapter");
  context_->nb_chapters = count;
  auto* chapter = reinterpret_cast<AVChapter*>(memory.release());
  *chapter = {count, kMilliseconds, startMs, endMs, nullptr};
  check(av_dict_set(&chapter->metadata, "title", title.c_str(), 0), code::kInternal, "Cannot add a chapter");
}

template <typename Body>
int Muxer::calledBack(Body body) noexcept {
  try {
    return body();
  } catch (...) {
    if (!errorClaimed_.exchange(true)) {
      callbackError_ = std::current_exception();
      callbackFailed_ = true;
    }
    return AVERROR_EXIT;
  }
}

int Muxer::writeToSink(void* opaque, SinkBytes data, int size) {
  auto& self = *static_cast<Muxer*>(opaque);
  return self.calledBack([&] {
    self.spec_.sink(data, size);
    return size;
  });
}

int Muxer::openFile(AVFormatContext* context, AVIOContext** file, const char* url, int flags, AVDictionary** options) {
  auto& self = *static_cast<Muxer*>(context->opaque);
  // A playlist must not come to list a segment that failed.
  if (self.callbackFailed_ || self.opensNoMore_) return AVERROR_EXIT;
  return self.calledBack([&] {
    const std::string protocol = av_strstart(url, "crypto:", &url) ? "crypto:" : "";
    const std::string path = self.spec_.format == "hls" ? pathOfHlsFile(self.spec_, url) : url;
    const bool writes = flags & AVIO_FLAG_WRITE;
    if (writes) self.ownFiles_.prepare(path);
    const int status = self.defaultOpen_(context, file, (protocol + path).c_str(), flags, options);
    if (writes) self.ownFiles_.opened(path, *file, status);
    return status;
  });
}

int Muxer::closeOwnFile(AVFormatContext* context, AVIOContext* file) {
  auto& self = *static_cast<Muxer*>(context->opaque);
  return self.calledBack([&] {
    self.ownFiles_.close(file);
    return 0;
  });
}

// As opposed to a failure of the disk or of an option.
bool Muxer::isRefusalOfContent(int status) const {
  if (context_->pb && context_->pb->error < 0) return false;
  if (status == AVERROR_INVALIDDATA || status == AVERROR_PATCHWELCOME || status == AVERROR(ERANGE)) return true;
  // Some muxers return -1 for any refusal.
  return (status == AVERROR(EINVAL) || status == -1) && (started_ || !libavLogged("option"));
}

int64_t Muxer::size() {
  if (format_.has(trait::kAnyCodec)) return 0;
  return std::max({payloadBytes_, ownFiles_.bytes(), finalSize_, context_->pb ? avio_tell(context_->pb) : 0});
}

void Muxer::checkOutput(int status) {
  if (callbackFailed_) std::rethrow_exception(callbackError_);
  if (status >= 0 && context_->pb) status = context_->pb->error;
  if (status >= 0) return;
  if (!copiedFrom_.empty() && isRefusalOfContent(status))
    throwLibavError(status, code::kInputUnreadable,
                    "What " + copiedFrom_ + " holds cannot be copied into " + spec_.format);
  throwLibavError(status, code::kOutputFailed, "Cannot write " + (spec_.sink ? spec_.format : inQuotes(spec_.path)));
}

void Muxer::start() {
  if (context_->oformat->flags & AVFMT_NOFILE) {
    // The muxer opens its files by itself.
  } else if (spec_.sink) {
    constexpr int kBufferBytes = 64 << 10;
    Owned<uint8_t> buffer = own(static_cast<uint8_t*>(av_malloc(kBufferBytes)));
    sinkIo_.reset(allocated(avio_alloc_context(buffer.get(), kBufferBytes, 1, this, nullptr, writeToSink, nullptr)));
    buffer.release();
    context_->pb = sinkIo_.get();
  } else {
    file_ = openForWriting(spec_.path);
    madeFile_ = true;
    context_->pb = file_.get();
  }
  // Flushing is ours to time: by default libav makes a system call for every packet.
  if (!findOption(spec_.options, "flush_packets")) context_->flush_packets = 0;
  takeLibavLog();
  if (file_ && isMovFamily(spec_.format)) indexSpace_.reserve(*context_);
  checkOutput(avformat_write_header(context_.get(), nullptr));
  indexSpace_.markAsFree(*context_);
  if (spec_.format == "webvtt") {
    // libavformat leaves the styles out.
    const AVCodecParameters& track = *context_->streams[0]->codecpar;
    const std::string header =
        webVttDefinitions({reinterpret_cast<char*>(track.extradata), static_cast<size_t>(track.extradata_size)});
    avio_write(context_->pb, reinterpret_cast<const uint8_t*>(header.data()), static_cast<int>(header.size()));
  }
  running_ = started_ = true;
}

void Muxer::write(AVPacket& packet, int stream, AVRational timeBase) {
  packet.stream_index = stream;
  packet.pos = -1;
  packet.flags &= ~AV_PKT_FLAG_DISCARD;
  packets_[stream]++;
  reached_ = std::max(reached_, toMicroseconds(packet.pts + packet.duration, timeBase));
  lastDuration_ = toMicroseconds(packet.duration, timeBase);
  av_packet_rescale_ts(&packet, timeBase, context_->streams[stream]->time_base);
  payloadBytes_ += packet.size;
  unflushed_ = true;
  checkOutput(interleaved_ ? av_interleaved_write_frame(context_.get(), &packet)
                           : av_write_frame(context_.get(), &packet));
}

bool Muxer::writeNote(const Note& note) {
  flush();
  if (!running_ || !flushed_) return false;
  const Bytes padding = paddingWith(note, isMatroskaFamily(spec_.format));
  avio_write(context_->pb, padding.data(), static_cast<int>(padding.size()));
  avio_flush(context_->pb);
  checkOutput(0);
  return true;
}

// An MP4's header goes out with its first fragment, and can tell where a track starts only once it has begun.
bool Muxer::awaitsFirstPackets() const {
  constexpr int64_t kPatience = 1000000;
  return isMovFamily(spec_.format) && reached_ < kPatience && std::count(packets_.begin(), packets_.end(), 0);
}

void Muxer::flush() {
  // The trailer frees the muxer's state, even when it fails.
  if (!running_ || !unflushed_ || !context_->pb || awaitsFirstPackets()) return;
  unflushed_ = false;
  flushed_ = true;
  // With delay_moov the first call writes only the header.
  for (int i = 0; i < 2; i++) checkOutput(av_write_frame(context_.get(), nullptr));
  avio_flush(context_->pb);
  checkOutput(0);
}

// Readers take a very short one for another format.
void Muxer::padTransportStream() {
  constexpr int kPacketBytes = 188, kLeastPackets = 16;
  uint8_t empty[kPacketBytes] = {0x47, 0x1f, 0xff, 0x10};
  const int64_t size = avio_tell(context_->pb);
  for (int64_t count = size / kPacketBytes; size % kPacketBytes == 0 && count < kLeastPackets; count++)
    avio_write(context_->pb, empty, kPacketBytes);
  avio_flush(context_->pb);
  checkOutput(0);
}

void Muxer::finish() {
  running_ = false;
  indexSpace_.settle(*context_, packets_);
  // It would give its last frame the delay of the one before.
  if (spec_.format == "apng" && !findOption(spec_.options, "final_delay")) {
    const AVRational delay = av_d2q(static_cast<double>(lastDuration_) / 1e6, UINT16_MAX);
    applyOptions(context_.get(), {{"final_delay", std::to_string(delay.num) + "/" + std::to_string(delay.den)}});
  }
  // Moving the index to the front reads the whole file again.
  const bool movesIndex = file_ && isMovFamily(spec_.format);
  if (movesIndex) context_->interrupt_callback.callback = [](void*) -> int { return isCancelled(); };
  const int status = av_write_trailer(context_.get());
  if (movesIndex) throwIfCancelled();
  checkOutput(status);
  ownFiles_.finish();
  if (spec_.format == "mpegts") padTransportStream();
  finalSize_ = size();
  context_->pb = nullptr;
  if (!file_) return;
  closeFile(std::move(file_), spec_.path);
  finalSize_ = sizeOfFile(spec_.path);
  if (!editEnds_.empty() && format_.has(trait::kMov)) shortenEditLists(spec_.path, editEnds_);
}

void Muxer::discard() {
  release();
  if (madeFile_) removeFile(spec_.path);
  ownFiles_.discard();
}

bool Muxer::salvageFiles() {
  release();
  return ownFiles_.hasMedia();
}

}  // namespace framereel

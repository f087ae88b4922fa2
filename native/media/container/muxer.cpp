#include "container/muxer.h"

#include "core/error.h"
#include "core/files.h"
#include "core/log.h"

namespace framereel {
namespace {

// The HLS muxer passes over a doubled percent sign in a segment's pattern, but leaves it doubled.
std::string withFolderOf(const std::string& playlist, const std::string& segment) {
  const std::string folder = playlist.substr(0, playlist.find_last_of("/\\") + 1);
  std::string doubled;
  for (const char character : folder) doubled.append(character == '%' ? 2 : 1, character);
  return segment.rfind(doubled, 0) == 0 ? folder + segment.substr(doubled.size()) : segment;
}

}  // namespace

bool isMovFamily(const std::string& format) { return format == "mp4" || format == "mov" || format == "ipod"; }
bool isMatroskaFamily(const std::string& format) { return format == "matroska" || format == "webm"; }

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

Muxer::Muxer(OutputSpec spec) : spec_(std::move(spec)) {
  AVFormatContext* context = nullptr;
  check(avformat_alloc_output_context2(&context, nullptr, spec_.format.c_str(), spec_.sink ? "" : spec_.path.c_str()),
        code::kNotInBuild, "This build has no muxer " + inQuotes(spec_.format));
  context_.reset(context);
  // Muxers that write several files pass these two on to their inner muxers.
  context->opaque = this;
  defaultOpen_ = std::exchange(context->io_open, openFile);
  applyOptions(context, {{"protocol_whitelist", "file"}});
  applyOptions(context, spec_.options);
  setTags(&context->metadata, spec_.metadata);
}

Muxer::~Muxer() { release(); }

void Muxer::release() {
  // Muxers that open their own files close them only in the trailer. The output is abandoned either way.
  if (running_ && context_->oformat->flags & AVFMT_NOFILE) static_cast<void>(av_write_trailer(context_.get()));
  running_ = false;
  context_.reset();
  file_.reset();
}

AVStream& Muxer::addStream(const AVCodecParameters& parameters, AVRational timeBase) {
  AVStream& stream = *allocated(avformat_new_stream(context_.get(), nullptr));
  check(avcodec_parameters_copy(stream.codecpar, &parameters), code::kInternal, "Cannot copy a stream's parameters");
  stream.time_base = timeBase;
  stream.sample_aspect_ratio = parameters.sample_aspect_ratio;
  // A tag from another kind of container means nothing here.
  const auto* tags = context_->oformat->codec_tag;
  if (!tags || av_codec_get_id(tags, parameters.codec_tag) != parameters.codec_id) stream.codecpar->codec_tag = 0;
  if (stream.index == 0) {
    if (spec_.codecTag) stream.codecpar->codec_tag = spec_.codecTag;
    setTags(&stream.metadata, spec_.videoMetadata);
  }
  return stream;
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

int Muxer::writeToSink(void* opaque, SinkBytes data, int size) {
  auto& self = *static_cast<Muxer*>(opaque);
  try {
    self.spec_.sink(data, size);
    return size;
  } catch (...) {
    self.callbackError_ = std::current_exception();
    return AVERROR_EXIT;
  }
}

int Muxer::openFile(AVFormatContext* context, AVIOContext** file, const char* url, int flags, AVDictionary** options) {
  auto& self = *static_cast<Muxer*>(context->opaque);
  try {
    const std::string path = self.spec_.format == "hls" ? withFolderOf(self.spec_.path, url) : url;
    const int status = self.defaultOpen_(context, file, path.c_str(), flags, options);
    if (status >= 0 && flags & AVIO_FLAG_WRITE) self.createdFiles_.insert(path);
    return status;
  } catch (...) {
    self.callbackError_ = std::current_exception();
    return AVERROR_EXIT;
  }
}

void Muxer::checkOutput(int status) {
  if (callbackError_) std::rethrow_exception(callbackError_);
  if (status >= 0 && context_->pb) status = context_->pb->error;
  if (status >= 0) return;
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
    createdFiles_.insert(spec_.path);
    context_->pb = file_.get();
  }
  // Flushing is ours to time: by default libav makes a system call for every packet.
  if (!findOption(spec_.options, "flush_packets")) context_->flush_packets = 0;
  takeLibavLog();
  checkOutput(avformat_write_header(context_.get(), nullptr));
  running_ = true;
}

void Muxer::write(AVPacket& packet, int stream, AVRational timeBase) {
  packet.stream_index = stream;
  packet.pos = -1;
  av_packet_rescale_ts(&packet, timeBase, context_->streams[stream]->time_base);
  payloadBytes_ += packet.size;
  unflushed_ = true;
  checkOutput(av_write_frame(context_.get(), &packet));
}

void Muxer::flush() {
  // The trailer frees the muxer's state, even when it fails.
  if (!running_ || !unflushed_ || !context_->pb) return;
  unflushed_ = false;
  // With delay_moov the first call writes only the header.
  for (int i = 0; i < 2; i++) checkOutput(av_write_frame(context_.get(), nullptr));
  avio_flush(context_->pb);
  checkOutput(0);
}

void Muxer::finish() {
  running_ = false;
  checkOutput(av_write_trailer(context_.get()));
  context_->pb = nullptr;
  if (file_) closeFile(std::move(file_), spec_.path);
}

void Muxer::discard() {
  release();
  const std::string temporary = ".tmp";
  for (const std::string& path : createdFiles_) {
    removeFile(path);
    // Playlists and segments are written under this suffix and then renamed.
    const size_t stem = path.size() - temporary.size();
    if (path != spec_.path && path.rfind(temporary) == stem) removeFile(path.substr(0, stem));
  }
}

}  // namespace framereel

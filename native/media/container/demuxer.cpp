#include "container/demuxer.h"

#include <algorithm>
#include <cstring>

#include "core/error.h"
#include "core/files.h"
#include "core/log.h"

namespace framereel {
namespace {

constexpr int kBufferBytes = 64 << 10;
// Playlists and scripts are left out: they name other files.
constexpr char kContainers[] = "mov,matroska,mpegts,avi,gif,apng,flv,ogg,nut,mpeg,asf,ivf";

}  // namespace

Demuxer::Demuxer(const std::string& path)
    : what_("Cannot read " + inQuotes(path) + " as a video"), file_(openForReading(path)) {
  // Our own reader buffers, and box headers are read a few bytes at a time.
  file_->direct = 1;
  usable_ = usablePart(
      [&](int64_t offset, uint8_t* out, size_t size) {
        const int64_t position = avio_seek(file_.get(), offset, SEEK_SET);
        const int got = position < 0 ? static_cast<int>(position) : avio_read(file_.get(), out, static_cast<int>(size));
        return got == AVERROR_EOF ? 0 : static_cast<size_t>(check(got, code::kInputUnreadable, what_));
      },
      avio_size(file_.get()));
  check(static_cast<int>(avio_seek(file_.get(), 0, SEEK_SET)), code::kInputUnreadable, what_);

  Owned<uint8_t> buffer = own(static_cast<uint8_t*>(av_malloc(kBufferBytes)));
  io_.reset(allocated(avio_alloc_context(buffer.get(), kBufferBytes, 0, this, read, nullptr, seek)));
  buffer.release();
  auto context = own(avformat_alloc_context());
  context->pb = io_.get();
  applyOptions(context.get(),
               {{"format_whitelist", kContainers}, {"protocol_whitelist", "none"}, {"fflags", "+genpts"}});
  takeLibavLog();
  AVFormatContext* opened = context.release();  // avformat_open_input frees it when it fails.
  check(avformat_open_input(&opened, "", nullptr, nullptr), code::kInputUnreadable, what_);
  context_.reset(opened);
}

int Demuxer::read(void* opaque, uint8_t* out, int size) {
  auto& self = *static_cast<Demuxer*>(opaque);
  const int64_t left = self.usable_.length - avio_tell(self.file_.get());
  return left <= 0 ? AVERROR_EOF : avio_read(self.file_.get(), out, static_cast<int>(std::min<int64_t>(size, left)));
}

int64_t Demuxer::seek(void* opaque, int64_t offset, int whence) {
  auto& self = *static_cast<Demuxer*>(opaque);
  if (whence & AVSEEK_SIZE) return self.usable_.length;
  return whence == SEEK_END ? avio_seek(self.file_.get(), self.usable_.length + offset, SEEK_SET)
                            : avio_seek(self.file_.get(), offset, whence);
}

void Demuxer::analyse() {
  if (!std::exchange(analysed_, true)) {
    check(avformat_find_stream_info(context_.get(), nullptr), code::kInputUnreadable, what_);
  }
}

bool Demuxer::isMov() const { return !strncmp(context_->iformat->name, "mov", 3); }

AVPacket* Demuxer::next() {
  av_packet_unref(packet_.get());
  const int status = av_read_frame(context_.get(), packet_.get());
  if (status == AVERROR_EOF) return nullptr;
  const bool failed = status < 0 || packet_->flags & AV_PKT_FLAG_CORRUPT;
  if (failed && io_->error >= 0 && (usable_.cut || io_->eof_reached || avio_tell(io_.get()) >= usable_.length)) {
    usable_.cut = true;
    return nullptr;
  }
  check(status, code::kInputUnreadable, what_);
  return packet_.get();
}

}  // namespace framereel

#include "output/verify.h"

#include "core/files.h"
#include "input/demuxer.h"

namespace framereel {
namespace {

// Smooth Streaming writes a folder, past the callbacks that check each file. A full disk leaves its manifest empty.
void checkNoneEmpty(const std::string& folder, const std::string& target) {
  for (const std::string& name : filesWithin(folder)) {
    if (avio_size(openForReading(folder + '/' + name).get()) <= 0)
      throw Error(code::kOutputFailed, "Cannot write " + inQuotes(target + '/' + name) + ": the disk may be full");
  }
}

void decodeStart(Demuxer& demuxer, const AVStream& stream, const AVPacket* packet) {
  const AVCodec* codec = avcodec_find_decoder(stream.codecpar->codec_id);
  if (!codec) return;
  const auto checked = [](int status) { return check(status, code::kOutputFailed, "it cannot be decoded"); };
  const auto decoder = own(avcodec_alloc_context3(codec));
  checked(avcodec_parameters_to_context(decoder.get(), stream.codecpar));
  // Frames that an edit list hides decode as well as any.
  decoder->flags2 |= AV_CODEC_FLAG2_SKIP_MANUAL;
  checked(avcodec_open2(decoder.get(), codec, nullptr));
  const auto frame = own(av_frame_alloc());
  for (;; packet = demuxer.next()) {
    if (packet && packet->stream_index != stream.index) continue;
    const auto shown = own(packet ? av_packet_clone(packet) : av_packet_alloc());
    shown->flags &= ~AV_PKT_FLAG_DISCARD;
    checked(avcodec_send_packet(decoder.get(), shown.get()));
    const int status = avcodec_receive_frame(decoder.get(), frame.get());
    if (status != AVERROR(EAGAIN)) return static_cast<void>(checked(status));
  }
}

}  // namespace

void checkReadable(const Muxer& muxer, const std::string& target) {
  if (isFolder(muxer.spec().path)) return checkNoneEmpty(muxer.spec().path, target);
  // Each of several files was checked as it was closed.
  if (!muxer.spec().files.staged.empty()) return;
  const char* reader = muxer.format().demuxer;
  if (!muxer.format().has(trait::kReadBack) || !av_find_input_format(reader)) return;
  try {
    Source source{muxer.spec().path, "the new file"};
    source.demuxer = reader;
    Input input(source);
    Demuxer demuxer(input);
    const AVFormatContext& context = demuxer.context();
    if (context.ctx_flags & AVFMTCTX_NOHEADER) demuxer.analyse();
    const AVCodecID wanted = muxer.mainCodec();
    while (const AVPacket* packet = demuxer.next()) {
      const AVStream& stream = *context.streams[packet->stream_index];
      if (stream.codecpar->codec_id != wanted) continue;
      if (isPlainFile(target)) decodeStart(demuxer, stream, packet);
      return;
    }
    throw Error(code::kOutputFailed, std::string("no ") + avcodec_get_name(wanted) + " is found in it");
  } catch (const Error& error) {
    throwIfCancelled();
    if (!muxer.copiedFrom().empty())
      throw Error(code::kInputUnreadable,
                  muxer.copiedFrom() + " is damaged, and a copy of it does not play: " + error.what());
    throw Error(code::kOutputFailed, "What was written for " + inQuotes(target) + " does not read back as " +
                                         muxer.spec().format + ", so it was not kept: " + error.what());
  }
}

}  // namespace framereel

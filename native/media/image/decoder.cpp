#include "image/decoder.h"

#include "core/error.h"
#include "core/log.h"

namespace framereel {
namespace {

// libavcodec paints the missing part of a cut JPEG and may report nothing.
bool jpegHasEnd(const Frame& frame) {
  for (size_t at = frame.length - 1; at > 0; at--) {
    if (frame.bytes[at - 1] != 0xff) continue;
    if (frame.bytes[at] == 0xd9) return true;
    if (frame.bytes[at] == 0xda) break;
  }
  return false;
}

Picture rawPicture(const Frame& frame) {
  const auto [kind, size, stride] = frame.header;
  const uint8_t* pixels = frame.bytes.data();
  if (kind == FrameKind::kRgba) return packedPicture(AV_PIX_FMT_RGBA, size, pixels, stride);
  if (kind == FrameKind::kBgra) return packedPicture(AV_PIX_FMT_BGRA, size, pixels, stride);
  if (kind == FrameKind::kRgb24) return packedPicture(AV_PIX_FMT_RGB24, size, pixels, stride);
  const int chromaStride = (stride + 1) / 2;
  const uint8_t* u = pixels + ptrdiff_t{stride} * size.height;
  const uint8_t* v = u + ptrdiff_t{chromaStride} * ((size.height + 1) / 2);
  return {AV_PIX_FMT_YUV420P, size, {pixels, u, v}, {stride, chromaStride, chromaStride}};
}

}  // namespace

Picture LibavDecoder::decode(const Frame& frame) {
  const bool png = frame.header.kind == FrameKind::kPng;
  if (!png && !jpegHasEnd(frame)) throw Error(code::kDamagedFrame, "the JPEG is cut short");
  // A decoder that failed or saw another size carries state over; mjpeg takes a smaller image for one field.
  auto context = std::move(context_);
  if (!context || !(openedFor_ == frame.header)) {
    const AVCodec* codec = avcodec_find_decoder(png ? AV_CODEC_ID_PNG : AV_CODEC_ID_MJPEG);
    if (!codec) throw Error(code::kNotInBuild, std::string("This FFmpeg has no decoder for ") + (png ? "PNG" : "JPEG"));
    context = own(avcodec_alloc_context3(codec));
    context->thread_count = 1;
    context->err_recognition = AV_EF_EXPLODE;
    // A second header further in must not claim more memory than the one that was checked.
    context->max_pixels = int64_t{FFALIGN(frame.header.size.width, 128)} * FFALIGN(frame.header.size.height, 64);
    check(avcodec_open2(context.get(), codec, nullptr), code::kInternal, "Cannot open the image decoder");
    openedFor_ = frame.header;
  }
  takeLibavLog();
  fillPacket(*packet_, frame.bytes.data(), frame.length);
  // Without this flag the PNG decoder adds the image to the previous one.
  packet_->flags |= AV_PKT_FLAG_KEY;
  const char* what = png ? "the PNG cannot be decoded" : "the JPEG cannot be decoded";
  check(avcodec_send_packet(context.get(), packet_.get()), code::kDamagedFrame, what);
  check(avcodec_receive_frame(context.get(), decoded_.get()), code::kDamagedFrame, what);
  context_ = std::move(context);
  return viewOf(*decoded_);
}

Picture FrameDecoder::decode(const Frame& frame) {
  const bool png = frame.header.kind == FrameKind::kPng, jpeg = frame.header.kind == FrameKind::kJpeg;
  if (!jpeg) jpeg_.forget();
  if (const auto picture = png ? png_.decode(frame) : std::nullopt) return *picture;
  png_.forget();
  if (const auto picture = jpeg ? jpeg_.decode(frame) : std::nullopt) return *picture;
  return frame.header.compressed() ? libav_.decode(frame) : rawPicture(frame);
}

}  // namespace framereel

#include "image/decoder.h"

#include "core/error.h"
#include "core/log.h"
#include "image/image_file.h"

namespace framereel {
namespace {

Picture rawPicture(const Frame& frame) {
  const auto [kind, size, stride, orientation] = frame.header;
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

void LibavDecoder::takeImage(const Frame& frame, const std::string& format) {
  const uint8_t* bytes = frame.bytes.data();
  if (frame.header.kind == FrameKind::kPng) {
    const std::vector<uint8_t> rewritten = greyPngWithPalette(bytes, frame.length);
    if (rewritten.empty()) return fillPacket(*packet_, bytes, frame.length);
    return fillPacket(*packet_, rewritten.data(), rewritten.size());
  }
  // libavcodec paints the missing part of a cut image and may report nothing.
  const size_t length = (frame.header.kind == FrameKind::kJpeg ? jpegLength : webpLength)(bytes, frame.length);
  if (!length) throw Error(code::kDamagedFrame, "the " + format + " is cut short");
  fillPacket(*packet_, bytes, length);
}

Picture LibavDecoder::decode(const Frame& frame) {
  const bool png = frame.header.kind == FrameKind::kPng, webp = frame.header.kind == FrameKind::kWebp;
  const std::string format = png ? "PNG" : webp ? "WebP" : "JPEG";
  takeImage(frame, format);
  // A decoder that failed or saw another size carries state over; mjpeg takes a smaller image for one field.
  // WebP's keeps the pixel format of the image before.
  auto context = std::move(context_);
  if (!context || webp || !(openedFor_ == frame.header)) {
    const AVCodec* codec = avcodec_find_decoder(png ? AV_CODEC_ID_PNG : webp ? AV_CODEC_ID_WEBP : AV_CODEC_ID_MJPEG);
    if (!codec) throw Error(code::kNotInBuild, "This FFmpeg has no decoder for " + format);
    context = own(avcodec_alloc_context3(codec));
    context->thread_count = 1;
    context->err_recognition = AV_EF_EXPLODE;
    // A second header further in must not claim more memory than the one that was checked.
    const Size size = frame.header.storedSize();
    context->max_pixels = int64_t{FFALIGN(size.width, 128)} * FFALIGN(size.height, 64);
    check(avcodec_open2(context.get(), codec, nullptr), code::kInternal, "Cannot open the image decoder");
    openedFor_ = frame.header;
  }
  takeLibavLog();
  // Without this flag the PNG decoder adds the image to the previous one.
  packet_->flags |= AV_PKT_FLAG_KEY;
  const std::string what = "the " + format + " cannot be decoded";
  check(avcodec_send_packet(context.get(), packet_.get()), code::kDamagedFrame, what);
  check(avcodec_receive_frame(context.get(), decoded_.get()), code::kDamagedFrame, what);
  context_ = std::move(context);
  Picture picture = viewOf(*decoded_);
  picture.matrix = AVCOL_SPC_SMPTE170M;
  return picture;
}

Picture FrameDecoder::decode(const Frame& frame) {
  if (!frame.snapshot) snapshots_.forget();
  if (frame.snapshot || frame.header.orientation != 1) {
    png_.forget();
    jpeg_.forget();
    if (frame.snapshot) return snapshots_.decode(frame);
    return orienter_.upright(libav_.decode(frame), frame.header.orientation);
  }
  const bool png = frame.header.kind == FrameKind::kPng, jpeg = frame.header.kind == FrameKind::kJpeg;
  if (!jpeg) jpeg_.forget();
  if (const auto picture = png ? png_.decode(frame) : std::nullopt) return *picture;
  png_.forget();
  if (const auto picture = jpeg ? jpeg_.decode(frame) : std::nullopt) return *picture;
  return frame.header.compressed() ? libav_.decode(frame) : rawPicture(frame);
}

}  // namespace framereel

#include "image/fast_jpeg.h"

#ifdef FRAMEREEL_TURBOJPEG

#include <turbojpeg.h>

#ifndef TJFLAG_LIMITSCANS
#define TJFLAG_LIMITSCANS 0
#endif

namespace framereel {

void FastJpegDecoder::HandleDeleter::operator()(void* handle) const { static_cast<void>(tjDestroy(handle)); }

std::optional<Picture> FastJpegDecoder::decode(const Frame& frame) {
  // A handle that failed may be left in mid-image, so only one that succeeded is kept.
  auto handle = std::move(handle_);
  if (!handle) handle.reset(allocated(tjInitDecompress()));
  const auto length = static_cast<unsigned long>(frame.length);
  Size size;
  int sampling = -1, colorspace = -1;
  if (tjDecompressHeader3(handle.get(), frame.bytes.data(), length, &size.width, &size.height, &sampling, &colorspace) <
          0 ||
      sampling != TJSAMP_420 || colorspace != TJCS_YCbCr || size != frame.header.size) {
    return std::nullopt;
  }
  const Size padded{FFALIGN(size.width, 2), FFALIGN(size.height, 2)};
  if (!planes_ || viewOf(*planes_).size != padded) planes_ = allocatePicture(AV_PIX_FMT_YUV420P, padded);
  if (tjDecompressToYUVPlanes(handle.get(), frame.bytes.data(), length, planes_->data, size.width, planes_->linesize,
                              size.height, TJFLAG_STOPONWARNING | TJFLAG_LIMITSCANS) < 0) {
    return std::nullopt;
  }
  handle_ = std::move(handle);
  Picture picture = viewOf(*planes_);
  picture.size = size;
  picture.fullRange = true;
  return picture;
}

}  // namespace framereel

#else

void framereel::FastJpegDecoder::HandleDeleter::operator()(void*) const {}
std::optional<framereel::Picture> framereel::FastJpegDecoder::decode(const Frame&) { return std::nullopt; }

#endif

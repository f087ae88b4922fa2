#pragma once

#include "core/av.h"

namespace framereel {

// A view of decoded pixels that someone else owns.
struct Picture {
  AVPixelFormat format = AV_PIX_FMT_NONE;
  Size size;
  const uint8_t* planes[4] = {};
  int strides[4] = {};
  bool fullRange = false;
  // When known: for each row, whether it differs from the picture decoded before this one.
  const uint8_t* changedRows = nullptr;

  const uint8_t* row(int plane, int y) const { return planes[plane] + ptrdiff_t{y} * strides[plane]; }
};

inline Picture viewOf(const AVFrame& frame) {
  Picture picture;
  picture.format = static_cast<AVPixelFormat>(frame.format);
  picture.size = {frame.width, frame.height};
  picture.fullRange = frame.color_range == AVCOL_RANGE_JPEG;
  for (int plane = 0; plane < 4; plane++) {
    picture.planes[plane] = frame.data[plane];
    picture.strides[plane] = frame.linesize[plane];
  }
  return picture;
}

inline Picture packedPicture(AVPixelFormat format, Size size, const uint8_t* pixels, int stride) {
  return {format, size, {pixels}, {stride}};
}

inline uint8_t* rowOf(AVFrame& frame, int plane, int y) {
  return frame.data[plane] + ptrdiff_t{y} * frame.linesize[plane];
}

}  // namespace framereel

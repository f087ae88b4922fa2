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
  AVColorSpace matrix = AVCOL_SPC_SMPTE170M;
  // Straight from a JPEG, whose noise differs wherever the same content lands.
  bool noisy = false;
  // When known: for each row, whether it differs from the picture decoded before this one.
  const uint8_t* changedRows = nullptr;
  // In place of `planes`, for packed pixels whose rows do not lie together. Only a canvas takes such a picture.
  const uint8_t* const* scatteredRows = nullptr;

  const uint8_t* row(int plane, int y) const {
    return scatteredRows ? scatteredRows[y] : planes[plane] + ptrdiff_t{y} * strides[plane];
  }
};

// One name for each set of weights. What has none that libswscale knows counts as BT.601, as it does there.
inline AVColorSpace knownMatrix(AVColorSpace matrix) {
  if (matrix == AVCOL_SPC_BT2020_CL) return AVCOL_SPC_BT2020_NCL;
  const bool known = matrix == AVCOL_SPC_BT709 || matrix == AVCOL_SPC_FCC || matrix == AVCOL_SPC_SMPTE240M ||
                     matrix == AVCOL_SPC_BT2020_NCL;
  return known ? matrix : AVCOL_SPC_SMPTE170M;
}

inline bool isYuv(AVPixelFormat format) {
  const AVPixFmtDescriptor* described = av_pix_fmt_desc_get(format);
  return described->nb_components >= 3 && !(described->flags & AV_PIX_FMT_FLAG_RGB);
}

// A palette counts: its entries have alpha.
inline bool hasAlpha(AVPixelFormat format) { return av_pix_fmt_desc_get(format)->flags & AV_PIX_FMT_FLAG_ALPHA; }

inline Picture viewOf(const AVFrame& frame) {
  Picture picture;
  picture.format = static_cast<AVPixelFormat>(frame.format);
  picture.size = {frame.width, frame.height};
  picture.fullRange = frame.color_range == AVCOL_RANGE_JPEG;
  picture.matrix = knownMatrix(frame.colorspace);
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

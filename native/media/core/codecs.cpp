#include "core/codecs.h"

#include <cstring>

namespace framereel {

bool codecHas(AVCodecID codec, unsigned traits) {
  using namespace codec_trait;
  constexpr unsigned kModern = kOnly420 | kStatesColours | kSelfContained;
  constexpr std::pair<AVCodecID, unsigned> kCodecs[] = {
      {AV_CODEC_ID_H264, kModern},
      {AV_CODEC_ID_HEVC, kModern},
      {AV_CODEC_ID_AV1, kModern},
      {AV_CODEC_ID_VP9, kModern | kSideAlpha},
      {AV_CODEC_ID_VP8, kOnly420 | kSideAlpha | kSelfContained},
      {AV_CODEC_ID_MPEG4, kCountsFrames | kSelfContained},
      {AV_CODEC_ID_MPEG2VIDEO, kCountsFrames | kSelfContained},
      {AV_CODEC_ID_MPEG1VIDEO, kCountsFrames},
      {AV_CODEC_ID_PRORES, kSelfContained},
      {AV_CODEC_ID_QTRLE, kFreeAlpha},
      {AV_CODEC_ID_MJPEG, kOnly420 | kPhoto | kFullRange},
      {AV_CODEC_ID_WEBP, kImageFile | kFreeAlpha | kPhoto},
      {AV_CODEC_ID_PNG, kImageFile | kFreeAlpha},
      {AV_CODEC_ID_APNG, kImageFile | kFreeAlpha},
      {AV_CODEC_ID_GIF, kImageFile},
      {AV_CODEC_ID_BMP, kImageFile},
      {AV_CODEC_ID_TIFF, kImageFile},
  };
  for (const auto& [id, has] : kCodecs) {
    if (id == codec) return has & traits;
  }
  return false;
}

bool isRgb(int pixelFormat) {
  const AVPixFmtDescriptor* described = av_pix_fmt_desc_get(static_cast<AVPixelFormat>(pixelFormat));
  return described && described->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL);
}

bool isFullRange(const AVFrame& picture) {
  const char* name = av_get_pix_fmt_name(static_cast<AVPixelFormat>(picture.format));
  return picture.color_range == AVCOL_RANGE_JPEG || isRgb(picture.format) || !strncmp(name, "yuvj", 4);
}

}  // namespace framereel

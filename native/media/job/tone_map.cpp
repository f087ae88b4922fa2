#include "job/tone_map.h"

#include "job/conform.h"

namespace framereel {
namespace {

// ITU-R BT.2408 puts the white of ordinary video at 203 nits, and phones film for a peak of 1000.
constexpr char kWhiteLevel[] = "npl=203";
// Up to half of white nothing changes, so faces and colours stay as they are. All above is bent towards the peak.
constexpr char kCurve[] = "tonemap=tonemap=mobius:param=0.5:desat=0:peak=4.93";

const char* hdrTransfer(const AVFrame& picture) {
  return picture.color_trc == AVCOL_TRC_SMPTE2084 ? "smpte2084" : "arib-std-b67";
}

const char* hdrPrimaries(const AVFrame& picture) {
  if (picture.color_primaries == AVCOL_PRI_SMPTE432) return "smpte432";
  return picture.color_primaries == AVCOL_PRI_BT709 ? "709" : "2020";
}

const char* zscaleMatrix(const AVFrame& picture) {
  if (isRgb(picture.format)) return "gbr";
  if (picture.colorspace == AVCOL_SPC_BT709) return "709";
  return isHdr(picture.color_trc) || picture.colorspace == AVCOL_SPC_BT2020_NCL ? "2020_ncl" : "170m";
}

}  // namespace

bool isHdr(AVColorTransferCharacteristic transfer) {
  static const bool kCanMap = avfilter_get_by_name("zscale") && avfilter_get_by_name("tonemap");
  return kCanMap && (transfer == AVCOL_TRC_SMPTE2084 || transfer == AVCOL_TRC_ARIB_STD_B67);
}

void makeStandardRange(AVFrame& shape) {
  shape.color_trc = AVCOL_TRC_BT709;
  shape.color_primaries = AVCOL_PRI_BT709;
  if (!isRgb(shape.format)) shape.colorspace = AVCOL_SPC_BT709;
}

std::string dynamicRangeFilters(const AVFrame& from, const AVFrame& to) {
  const bool down = isHdr(from.color_trc);
  const std::string input = std::string("zscale=min=") + zscaleMatrix(from) +
                            ":rin=" + (isFullRange(from) ? "full" : "limited") +
                            ":m=gbr:r=full:agamma=0:" + kWhiteLevel;
  if (!down) return input + ":tin=709:pin=709:t=" + hdrTransfer(to) + ":p=" + hdrPrimaries(to) + ",format=gbrp16";
  return input + ":tin=" + hdrTransfer(from) + ":pin=" + hdrPrimaries(from) + ":t=linear:p=709,format=gbrpf32," +
         kCurve + ",zscale=t=709:m=gbr:r=full,format=gbrp";
}

}  // namespace framereel

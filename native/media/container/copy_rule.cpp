#include "container/copy_rule.h"

namespace framereel {
namespace {

bool isImageCodec(AVCodecID codec) {
  return codec == AV_CODEC_ID_PNG || codec == AV_CODEC_ID_APNG || codec == AV_CODEC_ID_GIF ||
         codec == AV_CODEC_ID_WEBP || codec == AV_CODEC_ID_BMP || codec == AV_CODEC_ID_TIFF;
}

}  // namespace

Copy judgeCopy(const OutputSpec& output, const Track& track) {
  const AVCodecID codec = track.codec();
  const Format& format = formatOf(output.format);
  const Format& inner = formatOf(innerFormat(output.format, output.path, output.options, codec));
  if (!canHold(output, *track.parameters)) return Copy::kImpossible;
  const int sampleRate = track.parameters->sample_rate;
  if (track.type() == AVMEDIA_TYPE_AUDIO && inner.sampleRateFor(codec, sampleRate) != sampleRate)
    return Copy::kImpossible;
  // Matroska can state a rotation too, but browsers and older readers pass over it.
  if (degreesOf(track.rotation) && !format.has(trait::kMov))
    return format.has(trait::kMatroska) ? Copy::kUnusual : Copy::kImpossible;
  if (format.has(trait::kWantsDecoded)) return Copy::kUnusual;
  // Video players do not expect image files for frames.
  if (track.still || isImageCodec(codec)) return format.has(trait::kImages) ? Copy::kFine : Copy::kUnusual;
  return format.plays(codec) && inner.plays(codec) ? Copy::kFine : Copy::kUnusual;
}

}  // namespace framereel

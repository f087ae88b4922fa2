#include "output/copy_rule.h"

#include "core/codecs.h"

namespace framereel {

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
  if (track.still || codecHas(codec, codec_trait::kImageFile))
    return format.has(trait::kImages) ? Copy::kFine : Copy::kUnusual;
  const Format& played = output.format == "hls" && inner.has(trait::kSurvivesCut) ? formatOf("hls_mpegts") : format;
  return played.plays(codec) && inner.plays(codec) ? Copy::kFine : Copy::kUnusual;
}

}  // namespace framereel

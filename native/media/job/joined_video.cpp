#include <algorithm>

#include "core/catalog.h"
#include "job/compatibility.h"
#include "job/conform.h"
#include "job/copied.h"
#include "job/decoded.h"
#include "job/graph.h"
#include "job/joined.h"

namespace framereel {
namespace {

std::unique_ptr<Feed> splicedVideo(ConcatList& list, const Runner& runner, bool pieces) {
  VideoLayout layout{
      list.timeBase, list.first().rate, {0, 0, pieces ? toTicks(kLongestStep, list.timeBase) : INT64_MAX}, pieces};
  // A piece must not reorder more than the frames around it. In MPEG-4 it must not reorder less either.
  const bool delayed =
      list.first().video().codec() == AV_CODEC_ID_MPEG4 && list.first().video().parameters->video_delay;
  if (pieces) layout.encoder.emplace(list.spec.video.encoder).options.emplace_back("bf", delayed ? "1" : "0");
  std::vector<Span> spans;
  int depth = 0;
  for (size_t i = 0; i < list.clips.size(); i++) {
    const Summary& input = *list.clips[i].summary;
    for (Span& span : list.clips[i].videoSpans(list.starts[i])) spans.push_back(std::move(span));
    depth = std::max(depth, input.reorderDepth);
    layout.rules.step =
        std::clamp<int64_t>(av_rescale_q(input.step, input.timeBase, list.timeBase), 1, layout.rules.step);
    const Track& video = input.video();
    layout.extradataVaries =
        layout.extradataVaries || !video.parameterSets.empty() || !sameExtradata(list.first().video(), video);
    if (!hasNalUnits(video.codec()) || list.clips[i].copyFrom == list.clips[i].copyTo) continue;
    layout.parameterSets.emplace_back(*video.parameters);
    layout.parameterSets.insert(layout.parameterSets.end(), video.parameterSets.begin(), video.parameterSets.end());
  }
  layout.rules.lookahead = depth ? FrameTimes::kMaxReorder : 0;
  layout.rules.delay = depth * layout.rules.step;
  auto feed =
      copiedVideo(inTurn(std::move(spans)), list.first().video(), std::move(layout), runner.destination(), list.job);
  feed->parameters->video_delay = depth;
  feed->labels.copiedFrom = list.clips.size() > 1 ? "an input" : list.first().source.label();
  return feed;
}

// Whether the encoder can make frames that stand between those of this video.
bool canSplice(const std::string& encoder, const AVCodecParameters& video) {
  const AVCodec* codec = findVideoEncoder(encoder);
  if (!codec || codec->id != video.codec_id || video.format < 0) return false;
  return StreamEncoder(encoder).nearestPixelFormat(static_cast<AVPixelFormat>(video.format)) == video.format;
}

}  // namespace

JoinedVideo joinedVideo(ConcatList& list, const Runner& runner) {
  const auto any = [&](auto test) { return std::any_of(list.clips.begin(), list.clips.end(), test); };
  const bool pieces = any([](const Clip& clip) { return !clip.copiesAll(); });
  const bool copies = any([](const Clip& clip) { return clip.copyFrom < clip.copyTo; });
  if (pieces) list.learnPixelFormat(list.clips.front());
  const AVCodecID codec = list.first().video().codec();
  const bool splices = pieces && canSplice(list.spec.video.encoder.name, *list.first().video().parameters);
  const bool copiable = list.fits(list.first().video(), list.first(), list.spec.video) && !list.spec.video.always;
  if (copiable && (!pieces || (splices && copies))) return {splicedVideo(list, runner, pieces), false};
  if (copiable && !splices && !isStill(list.first())) {
    list.result.warnings.emplace_back(code::kOptionNotice,
                                      std::string("This build cannot encode ") + avcodec_get_name(codec) +
                                          ", so all of the video is encoded with " + list.spec.video.encoder.name);
  }
  std::vector<Span> spans;
  for (size_t i = 0; i < list.clips.size(); i++) spans.push_back(list.clips[i].wholeVideo(list.starts[i]));
  CodecSpec settings = list.spec.video.encoder;
  if (settings.pacing == CodecSpec::Pacing::kAuto && !settings.rate.num &&
      !formatOf(runner.destination().format).has(trait::kConstantRate))
    settings.pacing = CodecSpec::Pacing::kVariable;
  Frames frames = decodedVideo(inTurn(std::move(spans)), list.job);
  if (settings.toneMapFirst) frames = toneMapped(std::move(frames));
  if (!list.spec.video.filter.empty())
    frames = filter(list.spec.video.filter, steady(std::move(frames)), settings.scalerFlags);
  auto feed = encodedVideo(std::move(frames), settings, runner.destination(), list.job);
  list.result.size = {feed->parameters->width, feed->parameters->height};
  return {std::move(feed), true};
}

}  // namespace framereel

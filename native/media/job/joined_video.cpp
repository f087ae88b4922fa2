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

std::unique_ptr<Feed> splicedVideo(Lineup& lineup, const Runner& runner, bool pieces) {
  if (pieces) lineup.learnPixelFormat(lineup.clips.front());
  VideoLayout layout{lineup.timeBase,
                     lineup.first().rate,
                     {0, 0, pieces ? toTicks(kLongestStep, lineup.timeBase) : INT64_MAX},
                     pieces,
                     lineup.spec.video.encoder};
  // A piece must not reorder more than the frames around it. In MPEG-4 it must not reorder less either.
  const bool delayed =
      lineup.first().video().codec() == AV_CODEC_ID_MPEG4 && lineup.first().video().parameters->video_delay;
  layout.encoder.options.emplace_back("bf", delayed ? "1" : "0");
  std::vector<Span> spans;
  int depth = 0;
  for (size_t i = 0; i < lineup.clips.size(); i++) {
    const Summary& input = *lineup.clips[i].summary;
    for (Span& span : lineup.clips[i].videoSpans(lineup.starts[i])) spans.push_back(std::move(span));
    depth = std::max(depth, input.reorderDepth);
    layout.rules.step =
        std::clamp<int64_t>(av_rescale_q(input.step, input.timeBase, lineup.timeBase), 1, layout.rules.step);
    layout.headersInBand =
        layout.headersInBand || input.headersChange || !sameHeaders(lineup.first().video(), input.video());
  }
  layout.rules.lookahead = depth ? FrameTimes::kMaxReorder : 0;
  layout.rules.delay = depth * layout.rules.step;
  auto feed = copiedVideo(inTurn(std::move(spans)), lineup.first().video(), std::move(layout), runner.destination(),
                          lineup.job);
  feed->parameters->video_delay = depth;
  return feed;
}

}  // namespace

JoinedVideo joinedVideo(Lineup& lineup, const Runner& runner) {
  const auto any = [&](auto test) { return std::any_of(lineup.clips.begin(), lineup.clips.end(), test); };
  const bool pieces = any([](const Clip& clip) { return !clip.copiesAll(); });
  const bool copies = any([](const Clip& clip) { return clip.copyFrom < clip.copyTo; });
  const AVCodec* encoder = findVideoEncoder(lineup.spec.video.encoder.name);
  const AVCodecID codec = lineup.first().video().codec();
  const bool canSplice = encoder && encoder->id == codec;
  const bool copiable = lineup.fits(lineup.first().video(), lineup.first().source, runner, lineup.spec.video) &&
                        !lineup.spec.video.always;
  if (copiable && (!pieces || (canSplice && copies))) return {splicedVideo(lineup, runner, pieces), false};
  if (copiable && !canSplice && !isStill(lineup.first())) {
    lineup.result.notices.push_back(std::string("This build cannot encode ") + avcodec_get_name(codec) +
                                    ", so all of the video is encoded with " + lineup.spec.video.encoder.name);
  }
  std::vector<Span> spans;
  for (size_t i = 0; i < lineup.clips.size(); i++) spans.push_back(lineup.clips[i].wholeVideo(lineup.starts[i]));
  CodecSpec settings = lineup.spec.video.encoder;
  if (settings.pacing == CodecSpec::Pacing::kAuto && !settings.rate.num && runner.destination().format != "avi")
    settings.pacing = CodecSpec::Pacing::kVariable;
  Frames frames = decodedVideo(inTurn(std::move(spans)), lineup.job);
  if (!lineup.spec.video.filter.empty())
    frames = filter(lineup.spec.video.filter, steady(std::move(frames)), settings.scalerFlags);
  auto feed = encodedVideo(std::move(frames), settings, runner.destination(), lineup.job);
  lineup.result.size = {feed->parameters->width, feed->parameters->height};
  return {std::move(feed), true};
}

}  // namespace framereel

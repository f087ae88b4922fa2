#include "job/job_input.h"

#include "job/decoded.h"

namespace framereel {

JobInput::JobInput(const InputSpec& spec) {
  if (spec.joined) join.emplace(spec);
  media = join ? join->media()
               : std::make_shared<const Media>(
                     inspect(std::make_shared<Input>(spec.parts.at(0).source), spec.decode, spec.measure));
}

Spans JobInput::spansOf(const TrackUse& use, bool splices) const {
  return join ? placed(join->spansOf(use.track, splices), *media, use) : framereel::spansOf(media, use);
}

VideoLayout JobInput::videoLayout(const TrackUse& use, const CodecSpec& encoder) const {
  if (join) return join->videoLayout(encoder);
  const Track& video = trackOf(use);
  const AVRational timeBase = fineTimeBase(video.timeBase), rate = video.rate;
  const int64_t step = std::max<int64_t>(1, av_rescale_q(1, rate.num ? av_inv_q(rate) : AVRational{1, 60}, timeBase));
  const AVCodecDescriptor* codec = avcodec_descriptor_get(video.codec());
  const bool live = media->input->isLive();
  const bool reorders = live ? video.parameters->video_delay > 0 : codec && codec->props & AV_CODEC_PROP_REORDER;
  VideoLayout layout{
      timeBase, rate, {reorders ? FrameTimes::kMaxReorder : 0, video.parameters->video_delay * step, step}};
  layout.keepsReferences = !use.loopUntil;
  layout.keepsDts = live && !media->input->source.isRetimed() &&
                    !formatOf(media->format).has(trait::kMatroska | trait::kNoPts | trait::kBare);
  layout.extradataVaries = !video.parameterSets.empty();
  if (layout.extradataVaries) {
    layout.parameterSets = video.parameterSets;
    layout.parameterSets.emplace(layout.parameterSets.begin(), *video.parameters);
  }
  return layout;
}

std::set<Input*> JobInput::sources() const {
  std::set<Input*> all{media->input.get()};
  for (size_t i = 0; join && i < join->cuts().size(); i++) all.insert(join->cuts()[i].summary->input.get());
  return all;
}

}  // namespace framereel

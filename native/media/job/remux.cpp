#include "job/remux.h"

#include <algorithm>
#include <cmath>

#include "job/run.h"
#include "subtitles/subtitle_text.h"

namespace framereel {
namespace {

StreamSpec copiedStream(const Track& track) {
  StreamSpec stream{{TrackUse{0, track.index}}, track.type()};
  stream.wish = StreamSpec::Wish::kCopy;
  stream.labels.metadata = track.metadata;
  if (track.isCover()) stream.labels.disposition = track.disposition;
  return stream;
}

void addCaptions(RenditionSpec& rendition, const Media& media, const std::vector<Cue>& captions) {
  const OutputSpec& output = rendition.outputs[0].spec;
  const auto hasCues = [](const Track& track) { return !track.cues.empty(); };
  const auto own = std::find_if(media.tracks.begin(), media.tracks.end(), hasCues);
  const bool hasOwn = own != media.tracks.end();
  StreamSpec stream = hasOwn ? copiedStream(*own) : StreamSpec{{}, AVMEDIA_TYPE_SUBTITLE};
  stream.addedCues = tidySubtitles(captions, av_rescale_q(media.duration, kMicroseconds, kMilliseconds));
  if ((!hasOwn && stream.addedCues.empty()) || !formatOf(output.format).has(trait::kMov | trait::kMatroska)) return;
  // WebVTT is what both Matroska and WebM take, and it can escape a caption's brackets.
  const AVCodecID usual = isMovFamily(output.format) ? AV_CODEC_ID_MOV_TEXT : AV_CODEC_ID_WEBVTT;
  stream.encoder.name = avcodec_get_name(hasOwn && canHold(output, *own->parameters) ? own->codec() : usual);
  stream.labels.disposition = AV_DISPOSITION_DEFAULT;
  rendition.streams.push_back(std::move(stream));
}

}  // namespace

RemuxResult remux(const RemuxSpec& spec, const Job& job) {
  InputSpec input{{spec.input}, true};
  input.copiesChanges = true;
  input.audioEndsWithPictures = spec.audioEndsWithPictures;
  std::vector<JobInput> inputs;
  const Join& join = *inputs.emplace_back(input).join;
  const Summary& source = join.first();

  RenditionSpec rendition{{spec.output}};
  OutputSpec& output = rendition.outputs[0].spec;
  // What the caller asked for wins over what the input says.
  const Options tags = contentTags(source.metadata);
  output.metadata.insert(output.metadata.begin(), tags.begin(), tags.end());
  if (source.hasVideo()) rendition.streams.emplace_back(copiedStream(source.video())).cutEncoder = spec.cutEncoder;
  for (const Summary::Audio& audio : source.audioTracks)
    rendition.streams.push_back(copiedStream(source.tracks[audio.track]));
  addCaptions(rendition, *join.media(), spec.captions);
  for (const Track& track : source.tracks) {
    if (track.isCover() && formatOf(output.format).has(trait::kCovers))
      rendition.streams.push_back(copiedStream(track));
  }
  if (formatOf(output.format).has(trait::kChapters)) {
    rendition.chapters = spec.chapters;
    rendition.chapters.insert(rendition.chapters.end(), join.media()->chapters.begin(), join.media()->chapters.end());
    rendition.chapters = tidyChapters(rendition.chapters, std::llround(join.milliseconds()));
  }
  rendition.expectedDuration = join.media()->duration;
  run(inputs, {{}, {rendition}}, job);
  return {source.size(), join.milliseconds(), join.cuts()[0].frames};
}

}  // namespace framereel

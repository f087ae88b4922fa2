#include "job/mux.h"

#include <algorithm>
#include <cmath>

#include "container/stream_reader.h"
#include "container/summary.h"
#include "job/conform.h"
#include "job/copied.h"
#include "job/decoded.h"
#include "job/graph.h"

namespace framereel {
namespace {

using Inputs = std::vector<std::shared_ptr<const Media>>;

const Track& trackOf(const Inputs& inputs, const TrackUse& use) { return inputs.at(use.input)->tracks.at(use.track); }

Frames decoded(const Inputs& inputs, const TrackUse& use, const Job& job) {
  const bool video = trackOf(inputs, use).type() == AVMEDIA_TYPE_VIDEO;
  Spans spans = spansOf(inputs[use.input], use);
  return video ? decodedVideo(std::move(spans), job) : decodedAudio(std::move(spans), job);
}

VideoLayout layoutFor(const Track& video, const Source& source) {
  const AVRational timeBase = fineTimeBase(video.timeBase), rate = source.rate.num ? source.rate : video.rate;
  const int64_t step = std::max<int64_t>(1, av_rescale_q(1, rate.num ? av_inv_q(rate) : AVRational{1, 60}, timeBase));
  const AVCodecDescriptor* codec = avcodec_descriptor_get(video.codec());
  const bool reorders = codec && codec->props & AV_CODEC_PROP_REORDER;
  return {timeBase, rate, {reorders ? FrameTimes::kMaxReorder : 0, video.parameters->video_delay * step, step}};
}

bool isUtf8(const std::string& text) {
  for (size_t at = 0; at < text.size();) {
    const auto lead = static_cast<uint8_t>(text[at++]);
    if (lead >= 0x80 && (lead < 0xc2 || lead > 0xf4)) return false;
    for (int more = (lead >= 0xc2) + (lead >= 0xe0) + (lead >= 0xf0); more > 0; more--) {
      if ((text[at++] & 0xc0) != 0x80) return false;
    }
  }
  return true;
}

std::unique_ptr<Feed> subtitles(const Inputs& inputs, const StreamSpec& stream, const Job& job) {
  const TrackUse& use = *stream.use;
  const auto& media = inputs[use.input];
  std::vector<Cue> all, shown;
  StreamReader reader(media, use.track, 0, job.cancelled);
  while (const auto packet = reader.next()) {
    Cue cue = cueOf(*packet, reader.track());
    if (!isUtf8(cue.text)) {
      throw Error(code::kInputUnreadable, "The subtitle at " + std::to_string(cue.start) + " ms of " +
                                              media->source.label() + " is not UTF-8: save the file in that encoding");
    }
    if (!cue.text.empty()) all.push_back(std::move(cue));
  }
  appendCues(shown, all, (media->origin + use.start) / 1000, (media->origin + use.end) / 1000, use.offset / 1000);
  const AVCodecDescriptor* codec = avcodec_descriptor_get_by_name(stream.encoder.name.c_str());
  if (!codec) throw Error(code::kNotInBuild, "This build has no subtitle codec " + stream.encoder.name);
  return subtitleFeed(codec->id == AV_CODEC_ID_MOV_TEXT ? tidySubtitles(std::move(shown), kNever) : shown, "",
                      codec->id);
}

std::unique_ptr<Feed> feedFor(const StreamSpec& stream, const Inputs& inputs, std::vector<Frames>& graphOutputs,
                              const Destination& destination, const Job& job) {
  const Track* track = stream.use ? &trackOf(inputs, *stream.use) : nullptr;
  if (track && track->type() == AVMEDIA_TYPE_SUBTITLE) return subtitles(inputs, stream, job);
  if (track && stream.encoder.name.empty()) {
    const auto& media = inputs[stream.use->input];
    Spans spans = spansOf(media, *stream.use);
    return track->type() == AVMEDIA_TYPE_VIDEO
               ? copiedVideo(std::move(spans), *track, layoutFor(*track, media->source), destination, job)
               : copiedAudio(std::move(spans), {media, track->index}, destination, job);
  }
  Frames frames = track ? decoded(inputs, *stream.use, job) : std::move(graphOutputs.at(stream.graphOutput));
  if (!stream.filter.empty()) frames = filter(stream.filter, steady(std::move(frames)), stream.encoder.scalerFlags);
  return isAudio(frames->shape()) ? encodedAudio(std::move(frames), stream.encoder, destination, job)
                                  : encodedVideo(std::move(frames), stream.encoder, destination, job);
}

// Only a copy's size can be told beforehand.
Runner::Expected expectedOf(const MuxSpec& spec, const Inputs& inputs) {
  constexpr double kAudioPacketsPerSecond = 50, kMargin = 1.2;
  Runner::Expected expected{spec.expectedDuration};
  const double seconds = static_cast<double>(spec.expectedDuration) / 1e6;
  for (const StreamSpec& stream : spec.streams) {
    const Track* track = stream.use ? &trackOf(inputs, *stream.use) : nullptr;
    const bool video = track && track->type() == AVMEDIA_TYPE_VIDEO;
    expected.packets +=
        std::llround(kMargin * seconds * (video && track->rate.num ? av_q2d(track->rate) : kAudioPacketsPerSecond));
    const Media* media = video && stream.encoder.name.empty() ? inputs[stream.use->input].get() : nullptr;
    if (media && media->duration)
      expected.bytes += av_rescale(media->bytes, std::min(spec.expectedDuration, media->duration), media->duration);
  }
  return expected;
}

}  // namespace

Media inspect(const Source& source, bool decode, const Cancelled& cancelled) {
  Demuxer demuxer(source, cancelled);
  if (demuxer.cut() || (demuxer.structure().endsOpen && summarize(source, false, cancelled).cut))
    refuseCutShort(source);
  return describe(source, demuxer, decode);
}

Spans spansOf(std::shared_ptr<const Media> media, const TrackUse& use) {
  const int64_t origin = media->origin;
  Span span{media, use.track, origin + use.start, use.end < kNever ? origin + use.end : kNever, use.offset};
  if (isStill(*media) && (use.loopUntil || use.end < kNever)) {
    span.hold = true;
    if (use.loopUntil) span.end = use.loopUntil < kNever ? span.start + use.loopUntil - use.offset : kNever;
    return inTurn({span});
  }
  // Pictures and audio of one input repeat together. A track by itself repeats with no gap.
  const auto count = [&](AVMediaType type) {
    return std::count_if(media->tracks.begin(), media->tracks.end(),
                         [&](const Track& track) { return track.type() == type && !track.isCover(); });
  };
  const bool together = count(AVMEDIA_TYPE_VIDEO) && count(AVMEDIA_TYPE_AUDIO) && media->duration;
  const int64_t period = together ? std::min(use.end, media->duration) - use.start : 0;
  return [span, period, until = use.loopUntil, passes = int64_t{0}](int64_t reached) mutable -> std::optional<Span> {
    if (passes++) {
      if (reached <= span.at) return std::nullopt;
      span.at = period > 0 ? span.at + period : reached;
      if (span.at >= until) return std::nullopt;
    }
    Span pass = span;
    if (until && period > 0) pass.end = std::min(pass.end, pass.start + period);
    if (until && until < kNever) pass.end = std::min(pass.end, pass.start + until - pass.at);
    return pass;
  };
}

Resumable<int64_t> beginMux(const MuxSpec& spec, const Job& job) {
  const Inputs& inputs = spec.inputs;
  const auto kept = std::make_shared<Runner>(spec.outputs, job);
  Runner& runner = *kept;
  std::vector<Frames> graphOutputs;
  if (!spec.graph.empty()) {
    std::vector<Frames> sources;
    for (const TrackUse& use : spec.graphInputs) sources.push_back(steady(decoded(inputs, use, job)));
    graphOutputs = filter(spec.graph, std::move(sources), spec.scalerFlags);
  }
  for (const StreamSpec& stream : spec.streams) {
    auto feed = feedFor(stream, inputs, graphOutputs, runner.destination(), job);
    feed->labels.metadata = contentTags(stream.labels.metadata);
    feed->labels.disposition = stream.labels.disposition;
    if (stream.labels.codecTag) feed->labels.codecTag = stream.labels.codecTag;
    if (stream.rotation) feed->labels.rotation = *stream.rotation ? matrixOf(*stream.rotation) : Bytes();
    runner.add(std::move(feed), stream.role);
  }
  graphOutputs.clear();
  const int64_t length = spec.expectedDuration / 1000;
  runner.start(length ? tidyChapters(spec.chapters, length) : spec.chapters, spec.limits, expectedOf(spec, inputs));
  return [kept] { return kept->run(); };
}

}  // namespace framereel

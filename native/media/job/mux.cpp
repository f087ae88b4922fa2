#include "job/mux.h"

#include <algorithm>
#include <cmath>

#include "container/stream_reader.h"
#include "container/subtitle_text.h"
#include "container/summary.h"
#include "job/conform.h"
#include "job/copied.h"
#include "job/decoded.h"
#include "job/graph.h"

namespace framereel {
namespace {

using Inputs = std::vector<std::shared_ptr<const Media>>;

const Track& trackOf(const Inputs& inputs, const TrackUse& use) { return inputs.at(use.input)->tracks.at(use.track); }

Frames decoded(const Inputs& inputs, const TrackUse& use, bool toneMap, const Job& job) {
  Spans spans = spansOf(inputs[use.input], use);
  if (trackOf(inputs, use).type() != AVMEDIA_TYPE_VIDEO) return decodedAudio(std::move(spans), job);
  Frames frames = decodedVideo(std::move(spans), job);
  return toneMap ? toneMapped(std::move(frames)) : std::move(frames);
}

VideoLayout layoutFor(const Track& video, const Source& source, const TrackUse& use) {
  const AVRational timeBase = fineTimeBase(video.timeBase), rate = source.rate.num ? source.rate : video.rate;
  const int64_t step = std::max<int64_t>(1, av_rescale_q(1, rate.num ? av_inv_q(rate) : AVRational{1, 60}, timeBase));
  const AVCodecDescriptor* codec = avcodec_descriptor_get(video.codec());
  const bool reorders = codec && codec->props & AV_CODEC_PROP_REORDER;
  VideoLayout layout{
      timeBase, rate, {reorders ? FrameTimes::kMaxReorder : 0, video.parameters->video_delay * step, step}};
  layout.keepsReferences = !use.loopUntil;
  layout.extradataVaries = !video.parameterSets.empty();
  if (layout.extradataVaries)
    (layout.parameterSets = video.parameterSets).emplace(layout.parameterSets.begin(), *video.parameters);
  return layout;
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
    all.push_back(std::move(cue));
  }
  appendCues(shown, all, (media->origin + use.start) / 1000, (media->origin + use.end) / 1000, use.offset / 1000);
  const AVCodecDescriptor* codec = avcodec_descriptor_get_by_name(stream.encoder.name.c_str());
  if (!codec) throw Error(code::kNotInBuild, "This build has no subtitle codec " + stream.encoder.name);
  return subtitleFeed(tidySubtitles(std::move(shown), kNever), codec->id, &reader.track());
}

std::unique_ptr<Feed> copied(const Inputs& inputs, const TrackUse& use, const Destination& destination,
                             const Job& job) {
  const auto& media = inputs[use.input];
  const Track& track = trackOf(inputs, use);
  if (track.type() == AVMEDIA_TYPE_ATTACHMENT) return attachmentFeed(track);
  if (track.isCover()) return coverFeed(media, track.index, job);
  if (track.type() == AVMEDIA_TYPE_AUDIO)
    return copiedAudio(spansOf(media, use), {media, track.index}, destination, job);
  return copiedVideo(spansOf(media, use), track, layoutFor(track, media->source, use), destination, job);
}

std::unique_ptr<Feed> encoded(Frames frames, const std::string& graph, const CodecSpec& encoder,
                              const Destination& destination, const Job& job) {
  if (!graph.empty()) frames = filter(graph, steady(std::move(frames)), encoder.scalerFlags);
  return isAudio(frames->shape()) ? encodedAudio(std::move(frames), encoder, destination, job)
                                  : encodedVideo(std::move(frames), encoder, destination, job);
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

// Copies on trust, since reading a source twice would slow every job for the sake of a few. Where a source turns out to
// change on the way, it begins again with the sources surveyed.
class Muxing {
 public:
  Muxing(const MuxSpec& spec, const Job& job) : spec_(spec), job_(job), inputs_(spec.inputs) {}

  std::optional<MuxResult> run() {
    std::optional<int64_t> length;
    try {
      if (!runner_) start();
      length = runner_->run();
    } catch (const ParametersChanged&) {
      if (!runner_->destination().canRestart) throw;
      runner_.reset();
      survey(true);
      start();
      length = runner_->run();
    }
    if (!length) return std::nullopt;
    result_.length = *length;
    for (const auto& input : inputs_) input->source.addWarnings(result_.warnings);
    return result_;
  }

 private:
  // Without `all`, only the formats that are made to be laid end to end.
  void survey(bool all) {
    for (const StreamSpec& stream : spec_.streams) {
      if (!stream.use || !stream.encoder.name.empty()) continue;
      auto& input = inputs_[stream.use->input];
      const bool likely = formatOf(input->format).has(trait::kChangesParameters);
      if (!input->surveyed && (all || likely))
        input = std::make_shared<const Summary>(summarize(input->source, true, job_.cancelled));
    }
  }

  void start() {
    result_ = {};
    runner_.emplace(spec_.outputs, job_);
    if (!runner_->destination().canRestart) survey(false);
    std::vector<Frames> graphOutputs;
    if (!spec_.graph.empty()) {
      const bool toneMap = std::any_of(spec_.streams.begin(), spec_.streams.end(),
                                       [](const StreamSpec& any) { return !any.use && any.encoder.toneMapFirst; });
      std::vector<Frames> sources;
      for (const TrackUse& use : spec_.graphInputs) sources.push_back(steady(decoded(inputs_, use, toneMap, job_)));
      graphOutputs = filter(spec_.graph, std::move(sources), spec_.scalerFlags);
    }
    for (size_t index = 0; index < spec_.streams.size(); index++) add(static_cast<int>(index), graphOutputs);
    graphOutputs.clear();
    const int64_t length = spec_.expectedDuration / 1000;
    runner_->start(length ? tidyChapters(spec_.chapters, length) : spec_.chapters, spec_.limits,
                   expectedOf(spec_, inputs_));
  }

  void add(int index, std::vector<Frames>& graphOutputs) {
    const StreamSpec& stream = spec_.streams[index];
    const Destination& destination = runner_->destination();
    const Track* track = stream.use ? &trackOf(inputs_, *stream.use) : nullptr;
    const bool fallsBack = track && track->mustEncode && !stream.fallback.name.empty();
    if (fallsBack) result_.fellBack.push_back(index);
    const CodecSpec& encoder = fallsBack ? stream.fallback : stream.encoder;
    Options tags = contentTags(stream.labels.metadata);
    std::unique_ptr<Feed> feed;
    if (track && track->type() == AVMEDIA_TYPE_SUBTITLE) {
      feed = subtitles(inputs_, stream, job_);
    } else if (track && encoder.name.empty()) {
      feed = copied(inputs_, *stream.use, destination, job_);
    } else {
      Frames frames = track ? decoded(inputs_, *stream.use, encoder.toneMapFirst, job_)
                            : std::move(graphOutputs.at(stream.graphOutput));
      feed = encoded(std::move(frames), stream.filter, encoder, destination, job_);
      tags.erase(std::remove_if(tags.begin(), tags.end(), isAlphaTag), tags.end());
    }
    feed->labels.metadata = tags;
    if (track && encoder.name.empty()) feed->labels.copiedFrom = inputs_[stream.use->input]->source.label();
    feed->labels.disposition = stream.labels.disposition;
    if (stream.labels.codecTag) feed->labels.codecTag = stream.labels.codecTag;
    if (stream.rotation) feed->labels.rotation = *stream.rotation ? matrixOf(*stream.rotation) : Bytes();
    // Whoever names a pixel format knows what it has.
    if (track && encoder.format.empty())
      noteLostAlpha(*track, *inputs_[stream.use->input], *feed, destination, result_.warnings);
    result_.warnings.insert(result_.warnings.end(), feed->warnings.begin(), feed->warnings.end());
    runner_->add(std::move(feed), stream.role);
  }

  const MuxSpec& spec_;
  const Job& job_;
  Inputs inputs_;
  std::optional<Runner> runner_;
  MuxResult result_;
};

}  // namespace

Media inspect(const Source& source, bool decode, const Cancelled& cancelled) {
  Demuxer demuxer(source, cancelled);
  Media media = describe(source, demuxer, decode);
  const bool cutShort = demuxer.cut() || (demuxer.structure().endsOpen && !endsWhole(media, cancelled));
  // Only its packets tell how much of it is whole.
  if (cutShort && source.salvage) media = summarize(source, decode, cancelled);
  if ((media.cutShort = media.cutShort || cutShort)) media.noteCutShort();
  return media;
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

Resumable<MuxResult> beginMux(const MuxSpec& spec, const Job& job) {
  return [muxing = std::make_shared<Muxing>(spec, job)] { return muxing->run(); };
}

}  // namespace framereel

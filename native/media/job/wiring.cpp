#include "job/wiring.h"

#include <algorithm>

#include "input/track_reader.h"
#include "job/conform.h"
#include "job/decoded.h"

namespace framereel {
namespace {

using Treatment = Decision::Treatment;

bool isWaiting(FrameStream& frames) { return !frames.peek() && frames.waiting(); }

void addNotices(const Decision& decision, const StreamSpec& stream, const Track& track, Options& warnings) {
  if (decision.reason == Decision::Reason::kSourceChanges && stream.wish == StreamSpec::Wish::kCopy) {
    warnings.emplace_back(code::kOptionNotice, std::string("The ") + av_get_media_type_string(stream.type) +
                                                   " is encoded in spite of copy, since its source changes on the way");
  }
  if (decision.reason == Decision::Reason::kNoEncoderForCuts) {
    warnings.emplace_back(code::kOptionNotice, std::string("This build cannot encode ") +
                                                   avcodec_get_name(track.codec()) +
                                                   ", so all of the video is encoded with " + decision.encoder.name);
  }
}

void noteLostDolbyVision(const Track& track, const Input& input, const Carriers& carriers, Options& warnings) {
  if (sideDataOf(*track.parameters, AV_PKT_DATA_DOVI_CONF).empty()) return;
  if (carriers.format == "mp4" || isMatroskaFamily(carriers.format)) return;
  warnings.emplace_back(code::kTrackLeftOut, "The Dolby Vision of " + input.label + " is left out: " + carriers.format +
                                                 " has no place for it");
}

class Wiring {
 public:
  Wiring(const std::vector<JobInput>& inputs, JobSpec& spec, bool canRestart, const Job& job)
      : inputs_(inputs), spec_(spec), canRestart_(canRestart), job_(job) {}

  void wire(std::deque<Rendition>& renditions, std::vector<RenditionResult>& results) {
    std::vector<std::vector<Decision>> decisions;
    for (RenditionSpec& rendition : spec_.renditions) {
      decisions.push_back(decideAll(rendition));
      beginAtKeyframe(rendition, decisions.back());
    }
    for (size_t i = 0; i < renditions.size(); i++)
      addStreams(spec_.renditions[i], decisions[i], renditions[i], results[i]);
    std::vector<GraphSources> sources;
    for (const GraphSpec& graph : spec_.graphs) sources.push_back(sourcesOf(graph));
    for (size_t i = 0; i < sources.size(); i++) connect(static_cast<int>(i), sources[i]);
  }

 private:
  // Frames that are handed over once their graph is made.
  using Socket = std::shared_ptr<Frames>;
  struct GraphSources {
    std::vector<Socket> sockets;
    std::vector<size_t> sourceOfPad;
  };

  const JobInput& inputOf(const StreamSpec& stream) const { return inputs_.at(stream.origin.use->input); }

  std::vector<Decision> decideAll(const RenditionSpec& rendition) const {
    std::vector<Decision> decisions;
    for (const StreamSpec& stream : rendition.streams) {
      const bool plays = stream.type == AVMEDIA_TYPE_VIDEO || stream.type == AVMEDIA_TYPE_AUDIO;
      const Decision plain{plays ? Treatment::kEncode : Treatment::kCopy, Decision::Reason::kAsked, stream.encoder};
      decisions.push_back(plays && stream.origin.use ? decide(stream, inputOf(stream), rendition) : plain);
    }
    return decisions;
  }

  // A copied video begins at the keyframe before its cut. Where no edit list hides that lead, all else begins there
  // too.
  void beginAtKeyframe(RenditionSpec& rendition, const std::vector<Decision>& decisions) const {
    int64_t lead = 0;
    for (size_t i = 0; i < decisions.size(); i++) {
      const StreamSpec& stream = rendition.streams[i];
      if (!stream.origin.use || (!decisions[i].copies() && !stream.filter.empty())) return;
      const TrackUse& use = *stream.origin.use;
      const auto& media = inputOf(stream).media;
      const OutputSpec& output = rendition.outputs[stream.output].spec;
      const bool leads = decisions[i].copies() && media->tracks[use.track].isVideo() && use.start > 0 && !use.offset;
      if (!leads || use.loopUntil || inputOf(stream).join || job_.live || hidesLead(output)) continue;
      const int64_t cut = media->origin + use.start;
      lead = std::max(lead, cut - keyframeBefore(media, use.track, cut + kRounding));
    }
    if (lead <= kRounding) return;
    for (StreamSpec& stream : rendition.streams) {
      TrackUse& use = *stream.origin.use;
      const int64_t earlier = use.offset ? 0 : std::min(lead, use.start);
      use.start -= earlier;
      use.offset += lead - earlier;
    }
    for (Cue& chapter : rendition.chapters) {
      chapter.start += chapter.start ? lead / 1000 : 0;
      chapter.end += lead / 1000;
    }
    if (rendition.maxTime < kNever) rendition.maxTime += lead;
    if (rendition.expectedDuration) rendition.expectedDuration += lead;
  }

  static bool hidesLead(const OutputSpec& output) { return isMovFamily(output.format) && !output.sink; }

  Frames decoded(const TrackUse& use) const {
    const JobInput& input = inputs_.at(use.input);
    const Track& track = input.trackOf(use);
    if (track.type() == AVMEDIA_TYPE_AUDIO) return decodedAudio(input.spansOf(use), job_);
    return decodedVideo(input.spansOf(use), job_, input.media->input->source.autorotate ? nullptr : &track);
  }

  Socket socketFor(const Origin& origin) {
    if (!origin.use) return unconnected_.emplace_back(origin, std::make_shared<Frames>()).second;
    auto& decoder = decoders_[origin.use->key()];
    if (!decoder) decoder = shared(decoded(*origin.use), &job_.mayOverfill);
    return std::make_shared<Frames>(decoder->tap(0));
  }

  GraphSources sourcesOf(const GraphSpec& graph) {
    GraphSources sources;
    std::map<decltype(TrackUse().key()), size_t> known;
    for (const Origin& origin : graph.inputs) {
      const auto earlier = origin.use ? known.find(origin.use->key()) : known.end();
      const bool splits = earlier != known.end() && !graph.retimes;
      sources.sourceOfPad.push_back(splits ? earlier->second : sources.sockets.size());
      if (splits) continue;
      const bool apart = earlier != known.end();
      if (origin.use) known[origin.use->key()] = sources.sockets.size();
      sources.sockets.push_back(apart ? std::make_shared<Frames>(decoded(*origin.use)) : socketFor(origin));
    }
    return sources;
  }

  void connect(int index, const GraphSources& sources) {
    const GraphSpec& spec = spec_.graphs[index];
    std::vector<Frames> inputs;
    for (const Socket& socket : sources.sockets) {
      while (isWaiting(**socket)) job_.mayOverfill = true;
      inputs.push_back(steady(spec.toneMapsFirst ? toneMapped(std::move(*socket), job_.threads) : std::move(*socket)));
    }
    const auto graph = filterGraph(spec.description, std::move(inputs), sources.sourceOfPad,
                                   {spec.scalerFlags, job_.threads, &job_.mayOverfill});
    for (const auto& [origin, socket] : unconnected_) {
      if (origin.graph == index) *socket = graph->tap(origin.graphOutput);
    }
  }

  Rendition::OpenFeed encoding(const StreamSpec& stream, CodecSpec encoder, const Carriers& carriers) {
    if (encoder.name.empty()) {
      throw Error(code::kNotInBuild, std::string("The ") + av_get_media_type_string(stream.type) +
                                         " cannot be copied into " + carriers.format +
                                         ", and this build has no encoder for that format");
    }
    // Sources of different rates keep each their own, and a cut may lie within a frame.
    const bool hasSeams = stream.origin.use && inputOf(stream).join && inputOf(stream).join->hasSeams();
    if (hasSeams && encoder.pacing == CodecSpec::Pacing::kAuto && !encoder.rate.num &&
        !formatOf(carriers.format).has(trait::kConstantRate))
      encoder.pacing = CodecSpec::Pacing::kVariable;
    return [&stream, &job = job_, encoder, carriers, socket = socketFor(stream.origin),
            filtered = false]() mutable -> std::unique_ptr<Feed> {
      Frames& frames = *socket;
      if (isWaiting(*frames)) return nullptr;
      if (!std::exchange(filtered, true)) {
        if (encoder.toneMapFirst && stream.origin.use) frames = toneMapped(std::move(frames), job.threads);
        if (!stream.filter.empty())
          frames = filter(stream.filter, steady(std::move(frames)), {encoder.scalerFlags, job.threads});
      }
      if (stream.type == AVMEDIA_TYPE_AUDIO) return encodedAudio(std::move(frames), encoder, carriers, job);
      return isWaiting(*frames) ? nullptr : encodedVideo(std::move(frames), encoder, carriers, job);
    };
  }

  std::unique_ptr<Feed> copied(const StreamSpec& stream, const Decision& decision, const Carriers& carriers) const {
    const TrackUse* use = stream.origin.use ? &*stream.origin.use : nullptr;
    if (stream.type == AVMEDIA_TYPE_SUBTITLE) {
      const AVCodecDescriptor* codec = avcodec_descriptor_get_by_name(stream.encoder.name.c_str());
      if (!codec) throw Error(code::kNotInBuild, "This build has no subtitle codec " + stream.encoder.name);
      if (!use) return subtitleFeed(inTurn({}), stream.addedCues, codec->id, nullptr);
      return subtitleFeed(inputOf(stream).spansOf(*use), stream.addedCues, codec->id, &inputOf(stream).trackOf(*use));
    }
    const JobInput& input = inputOf(stream);
    const Track& track = input.trackOf(*use);
    if (stream.type == AVMEDIA_TYPE_ATTACHMENT) return attachmentFeed(track);
    if (track.isCover()) return coverFeed(track);
    if (stream.type == AVMEDIA_TYPE_AUDIO) return copiedAudio(input.spansOf(*use), track, carriers, job_);
    return copiedVideo(input.spansOf(*use, true), track, input.videoLayout(*use, decision.encoder), carriers, job_);
  }

  // Gives the feed the stream's labels, and tells what has become of it.
  static void label(Feed& feed, const StreamSpec& stream, const JobInput* input, bool copies, const Carriers& carriers,
                    Options& warnings) {
    Options& tags = feed.labels.metadata = contentTags(stream.labels.metadata);
    if (!copies) tags.erase(std::remove_if(tags.begin(), tags.end(), isAlphaTag), tags.end());
    feed.labels.disposition = stream.labels.disposition;
    if (stream.labels.codecTag) feed.labels.codecTag = stream.labels.codecTag;
    warnings.insert(warnings.end(), feed.warnings.begin(), feed.warnings.end());
    if (input) {
      const Track& track = input->trackOf(*stream.origin.use);
      const Input& source = *input->media->input;
      if (copies) feed.labels.copiedFrom = input->sources().size() > 1 ? "an input" : source.label;
      if (copies) noteLostDolbyVision(track, source, carriers, warnings);
      if (!source.source.autorotate) feed.labels.rotation = track.rotation;
      // Whoever names a pixel format knows what it has.
      if (stream.encoder.format.empty()) noteLostAlpha(track, *input->media, feed, carriers, warnings);
    }
    if (stream.rotation) feed.labels.rotation = *stream.rotation ? matrixOf(*stream.rotation) : Bytes();
  }

  void addStreams(const RenditionSpec& spec, const std::vector<Decision>& decisions, Rendition& rendition,
                  RenditionResult& result) {
    const auto madeAs = [&](size_t index) {
      const std::optional<int>& earlier = spec.streams[index].sameAs;
      return earlier && decisions[*earlier].treatment == decisions[index].treatment ? *earlier : index;
    };
    result.streams.resize(spec.streams.size());
    std::vector<Rendition::Stream*> made;
    for (size_t i = 0; i < spec.streams.size(); i++) {
      result.streams[i].shared = madeAs(i) != i;
      if (result.streams[i].shared) {
        rendition.route(*made.emplace_back(made[madeAs(i)]), spec.streams[i].output);
        continue;
      }
      const StreamSpec& stream = spec.streams[i];
      std::vector<int> outputs;
      for (size_t other = i; other < spec.streams.size(); other++) {
        if (madeAs(other) == i) outputs.push_back(spec.streams[other].output);
      }
      Carriers carriers = rendition.carriersOf(outputs);
      carriers.canRestart = canRestart_;
      const JobInput* input = stream.origin.use ? &inputOf(stream) : nullptr;
      if (input) addNotices(decisions[i], stream, input->trackOf(*stream.origin.use), result.warnings);
      const bool copies = decisions[i].copies();
      const auto ready =
          std::make_shared<std::unique_ptr<Feed>>(copies ? copied(stream, decisions[i], carriers) : nullptr);
      const auto open =
          copies ? [ready] { return std::move(*ready); } : encoding(stream, decisions[i].encoder, carriers);
      made.push_back(&rendition.add(stream, [=, &stream, &result]() mutable {
        auto feed = open();
        if (!feed) return feed;
        label(*feed, stream, input, copies, carriers, result.warnings);
        const AVCodecID codec = feed->parameters->codec_id;
        result.streams[i] = {codec,
                             copies && input && input->trackOf(*stream.origin.use).codec() == codec,
                             {feed->parameters->width, feed->parameters->height}};
        return feed;
      }));
      rendition.route(*made.back(), stream.output);
    }
    rendition.prepare(expectedOf(spec, decisions));
  }

  // Only a copy's size can be told beforehand.
  Rendition::Expected expectedOf(const RenditionSpec& spec, const std::vector<Decision>& decisions) const {
    constexpr double kAudioPacketsPerSecond = 50, kMargin = 1.2;
    Rendition::Expected expected;
    const double seconds = static_cast<double>(spec.expectedDuration) / 1e6;
    for (size_t i = 0; i < spec.streams.size(); i++) {
      const StreamSpec& stream = spec.streams[i];
      const JobInput* input = stream.origin.use ? &inputOf(stream) : nullptr;
      const Track* video = input && stream.type == AVMEDIA_TYPE_VIDEO ? &input->trackOf(*stream.origin.use) : nullptr;
      if (video && input->join && decisions[i].copies()) return expectedOf(*input->join, spec);
      expected.packets +=
          std::llround(kMargin * seconds * (video && video->rate.num ? av_q2d(video->rate) : kAudioPacketsPerSecond));
      const int64_t duration = video && decisions[i].copies() ? input->media->duration : 0;
      if (duration)
        expected.bytes += av_rescale(input->media->bytes, std::min(spec.expectedDuration, duration), duration);
    }
    return expected;
  }

  static Rendition::Expected expectedOf(const Join& join, const RenditionSpec& spec) {
    Rendition::Expected expected;
    for (const Cut& cut : join.cuts()) {
      const Summary& source = *cut.summary;
      const double share =
          cut.partial ? toMilliseconds(cut.end - cut.start, source.timeBase) / source.milliseconds() : 1;
      const double margin = cut.partial || !source.audioTracks.empty() ? 1.1 : 1;
      expected.packets += std::llround(static_cast<double>(source.packets) * share * margin);
      expected.bytes += std::llround(static_cast<double>(source.bytes) * share);
    }
    for (const StreamSpec& stream : spec.streams) expected.packets += static_cast<int64_t>(stream.addedCues.size());
    return expected;
  }

  const std::vector<JobInput>& inputs_;
  JobSpec& spec_;
  const bool canRestart_;
  const Job& job_;
  std::map<decltype(TrackUse().key()), std::shared_ptr<Fanout>> decoders_;
  std::vector<std::pair<Origin, Socket>> unconnected_;
};

}  // namespace

void wire(const std::vector<JobInput>& inputs, JobSpec& spec, std::deque<Rendition>& renditions,
          std::vector<RenditionResult>& results, bool canRestart, const Job& job) {
  Wiring(inputs, spec, canRestart, job).wire(renditions, results);
}

}  // namespace framereel

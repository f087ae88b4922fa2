#include "job/remux.h"

#include <algorithm>
#include <cmath>

#include "audio/placer.h"
#include "container/nal.h"
#include "core/catalog.h"
#include "job/clip.h"
#include "job/compatibility.h"
#include "job/conform.h"
#include "job/copied.h"
#include "job/decoded.h"
#include "job/graph.h"

namespace framereel {
namespace {

class Join {
 public:
  Join(const RemuxSpec& spec, const Job& job) : spec_(spec), job_(job) {
    for (const RemuxInput& input : spec.inputs) read(input);
    layOut();
  }

  RemuxResult run() {
    Output output = spec_.output;
    // What the caller asked for wins over what the first input says.
    const Options tags = contentTags(first().metadata);
    output.spec.metadata.insert(output.spec.metadata.begin(), tags.begin(), tags.end());
    Runner runner({output}, job_);
    if (first().hasVideo() && !spec_.video.drop) runner.add(video(runner));
    for (size_t track = 0; track < soundTracks_ && !spec_.sound.drop; track++) runner.add(sound(track, runner));
    const std::string& format = output.spec.format;
    if (auto feed = captions_.empty() || spec_.dropCaptions ? nullptr : captionFeed(captions_, format)) {
      feed->labels.disposition = AV_DISPOSITION_DEFAULT;
      runner.add(std::move(feed));
    } else if (!captions_.empty() && !spec_.dropCaptions) {
      result_.leftOut.push_back("The captions are left out: " + format + " has no text track");
    }
    if (!isMovFamily(format) && !isMatroskaFamily(format)) result_.chapters.clear();
    Runner::Expected expected{starts_.back()};
    for (const Clip& clip : clips_) {
      const double share =
          clip.cut ? toMilliseconds(clip.end - clip.start, clip.summary->timeBase) / clip.summary->milliseconds() : 1;
      expected.packets +=
          std::llround(static_cast<double>(clip.summary->packets) * share * (clip.cut || soundTracks_ ? 1.1 : 1));
      expected.bytes += std::llround(static_cast<double>(clip.summary->bytes) * share);
    }
    expected.packets += static_cast<int64_t>(captions_.size());
    if (encodesAll_) expected.bytes = 0;
    const int64_t length = runner.run(result_.chapters, {}, expected);
    if (!spec_.video.filter.empty() || !spec_.sound.filter.empty())
      result_.milliseconds = static_cast<double>(length) / 1000;
    return result_;
  }

 private:
  const Summary& first() const { return *clips_.front().summary; }

  std::shared_ptr<const Summary> summaryOf(const Source& source, bool decode) const {
    auto summary = std::make_shared<Summary>(summarize(source, decode, job_.cancelled));
    if (summary->cut && !spec_.salvage) refuseCutShort(source);
    summary->salvage = spec_.salvage;
    return summary;
  }

  void learnPixelFormat(Clip& clip) const {
    if (clip.summary->video().parameters->format < 0) clip.summary = summaryOf(clip.summary->source, true);
  }

  void mismatch(const Source& source, const std::string& difference, const Recoding& remedy) const {
    if (!spec_.fitMismatches && !remedy.always && !remedy.drop) refuseToJoin(source, difference);
  }

  void read(const RemuxInput& input) {
    Clip& clip = clips_.emplace_back(cutClip(summaryOf(input.source, false), input.start, input.end, job_.cancelled));
    const std::string label = input.source.label();
    if (input.length) clip.holdFor(input.length);
    if (spec_.soundEndsWithPictures) clip.end = clip.videoEnd;
    for (const std::string& track : clip.summary->otherTracks)
      result_.leftOut.push_back("A track of " + label + " is left out: " + track);
    if (clip.summary->hasVideo() != first().hasVideo()) {
      throw Error(code::kIncompatibleInputs,
                  "Cannot join " + label + " to " + first().source.label() + ": only one has a video");
    }
    soundTracks_ = std::max(soundTracks_, clip.summary->sounds.size());
    if (!first().hasVideo()) return;
    // Equal headers mean equal pixel formats, so only the others are worth decoding.
    if (!sameHeaders(first().video(), clip.summary->video())) learnPixelFormat(clips_.front()), learnPixelFormat(clip);
    const std::string difference = videoDifference(first(), *clip.summary);
    if (difference.empty()) return;
    mismatch(input.source, difference, spec_.video);
    clip.copyFrom = clip.copyTo = clip.videoEnd;
  }

  void layOut() {
    timeBase_ = first().timeBase;
    const auto copiedAsItIs = [&](const Clip& clip) {
      return !av_cmp_q(clip.summary->timeBase, timeBase_) && clip.copiesAll();
    };
    if (!std::all_of(clips_.begin(), clips_.end(), copiedAsItIs)) timeBase_ = kVideoTicks;
    int64_t offset = 0;
    result_.chapters = spec_.chapters;
    captions_ = spec_.captions;
    for (size_t i = 0; i < clips_.size(); i++) {
      const Clip& clip = clips_[i];
      starts_.push_back(toMicroseconds(offset, timeBase_));
      const int64_t at = av_rescale_q(offset, timeBase_, kMilliseconds);
      const auto time = [&](int64_t ticks) { return av_rescale_q(ticks, clip.summary->timeBase, kMilliseconds); };
      offset += av_rescale_q(clip.end - clip.start, clip.summary->timeBase, timeBase_);
      if (spec_.inputs[i].title) result_.chapters.push_back({*spec_.inputs[i].title, at, at});
      appendCues(result_.chapters, clip.summary->chapters, time(clip.start), time(clip.end), at);
      appendCues(captions_, clip.summary->captions, time(clip.start), time(clip.end), at);
      result_.frames += clip.frames;
    }
    starts_.push_back(toMicroseconds(offset, timeBase_));
    result_.size = first().size();
    result_.milliseconds = toMilliseconds(offset, timeBase_);
    result_.chapters = tidyChapters(std::move(result_.chapters), std::llround(result_.milliseconds));
    captions_ = tidyCaptions(std::move(captions_), std::llround(result_.milliseconds));
  }

  // Whether the output takes the stream as it is. If not, that must be allowed.
  bool fits(const Track& track, const Source& source, const Runner& runner, const Recoding& remedy) const {
    const std::string& format = runner.destination().format;
    const bool losesRotation = degreesOf(track.rotation) && !isMovFamily(format) && !isMatroskaFamily(format);
    if (runner.holds(*track.parameters) && !losesRotation) return true;
    if (spec_.fitMismatches || remedy.always) return false;
    throw Error(code::kIncompatibleInputs, "Cannot copy the " + std::string(losesRotation ? "rotated " : "") +
                                               avcodec_get_name(track.codec()) + " of " + source.label() + " into " +
                                               format + ": choose another extension, or set mismatch to 'encode'");
  }

  std::unique_ptr<Feed> video(const Runner& runner) {
    const auto any = [&](auto test) { return std::any_of(clips_.begin(), clips_.end(), test); };
    const bool pieces = any([](const Clip& clip) { return !clip.copiesAll(); });
    const bool copies = any([](const Clip& clip) { return clip.copyFrom < clip.copyTo; });
    const AVCodec* encoder = findVideoEncoder(spec_.video.encoder.name);
    const AVCodecID codec = first().video().codec();
    const bool canSplice = encoder && encoder->id == codec;
    const bool copiable = fits(first().video(), first().source, runner, spec_.video) && !spec_.video.always;
    if (copiable && (!pieces || (canSplice && copies))) return splicedVideo(runner, pieces);
    if (copiable && !canSplice && !isStill(first())) {
      result_.notices.push_back(std::string("This build cannot encode ") + avcodec_get_name(codec) +
                                ", so all of the video is encoded with " + spec_.video.encoder.name);
    }
    encodesAll_ = true;
    std::vector<Span> spans;
    for (size_t i = 0; i < clips_.size(); i++) spans.push_back(clips_[i].wholeVideo(starts_[i]));
    CodecSpec settings = spec_.video.encoder;
    if (settings.pacing == CodecSpec::Pacing::kAuto && !settings.rate.num && runner.destination().format != "avi")
      settings.pacing = CodecSpec::Pacing::kVariable;
    Frames frames = decodedVideo(inTurn(std::move(spans)), job_);
    if (!spec_.video.filter.empty())
      frames = filter(spec_.video.filter, steady(std::move(frames)), settings.scalerFlags);
    auto feed = encodedVideo(std::move(frames), settings, runner.destination(), job_);
    result_.size = {feed->parameters->width, feed->parameters->height};
    return feed;
  }

  std::unique_ptr<Feed> splicedVideo(const Runner& runner, bool pieces) {
    if (pieces) learnPixelFormat(clips_.front());
    VideoLayout layout{timeBase_,
                       first().rate,
                       {0, 0, pieces ? toTicks(kLongestStep, timeBase_) : INT64_MAX},
                       pieces,
                       spec_.video.encoder};
    // A piece must not reorder more than the frames around it. In MPEG-4 it must not reorder less either.
    const bool delayed = first().video().codec() == AV_CODEC_ID_MPEG4 && first().video().parameters->video_delay;
    layout.encoder.options.emplace_back("bf", delayed ? "1" : "0");
    std::vector<Span> spans;
    int depth = 0;
    for (size_t i = 0; i < clips_.size(); i++) {
      const Summary& input = *clips_[i].summary;
      for (Span& span : clips_[i].videoSpans(starts_[i])) spans.push_back(std::move(span));
      depth = std::max(depth, input.reorderDepth);
      layout.rules.step =
          std::clamp<int64_t>(av_rescale_q(input.step, input.timeBase, timeBase_), 1, layout.rules.step);
      layout.headersInBand =
          layout.headersInBand || input.headersChange || !sameHeaders(first().video(), input.video());
    }
    layout.rules.lookahead = depth ? FrameTimes::kMaxReorder : 0;
    layout.rules.delay = depth * layout.rules.step;
    auto feed = copiedVideo(inTurn(std::move(spans)), first().video(), std::move(layout), runner.destination(), job_);
    feed->parameters->video_delay = depth;
    return feed;
  }

  std::unique_ptr<Feed> sound(size_t track, const Runner& runner) {
    std::vector<Span> spans;
    int64_t longestPacket = 0;
    for (size_t i = 0; i < clips_.size(); i++) {
      const Clip& clip = clips_[i];
      if (track >= clip.summary->sounds.size()) continue;
      const Summary::Sound& sound = clip.summary->sounds[track];
      const bool open = i + 1 == clips_.size() && !clip.cut && !spec_.soundEndsWithPictures;
      spans.push_back(
          {clip.summary, sound.track, clip.timeOf(clip.start), open ? kNever : clip.timeOf(clip.end), starts_[i]});
      longestPacket = std::max(longestPacket, sound.longestPacket);
    }
    const Span like = spans.front();
    const auto parameters = soundParameters(like, job_);
    const bool held = fits(like.source(), like.media->source, runner, spec_.sound);
    bool alike = true;
    for (const Clip& clip : clips_) {
      const Summary& input = *clip.summary;
      if (track < input.sounds.size() + input.emptySounds) continue;
      const bool own = &input == &first();
      const Summary& other = own ? static_cast<const Summary&>(*like.media) : input;
      const Summary& reference = own ? input : static_cast<const Summary&>(*like.media);
      mismatch(other.source,
               "its number of audio tracks is " + std::to_string(other.sounds.size()) + ", but that of " +
                   reference.source.label() + " is " + std::to_string(reference.sounds.size()),
               spec_.sound);
    }
    for (const Span& span : spans) {
      const std::string difference = soundDifference(*parameters, like.media->source, *soundParameters(span, job_));
      if (!difference.empty()) mismatch(span.media->source, difference, spec_.sound), alike = false;
    }
    const bool seams = clips_.size() > 1 || clips_[0].cut;
    if (clips_.size() > 1) spans.push_back({nullptr, 0, 0, kNever, starts_.back()});

    const AVCodecID codec = parameters->codec_id;
    const bool joinsWell = SoundPlacer::joinsWell(*parameters, longestPacket,
                                                  SoundPlacer::abilitiesOf(runner.destination().format, codec));
    const AVCodec* sameEncoder = findSoundEncoder(avcodec_get_name(codec));
    const bool canRecode = !spec_.sound.encoder.name.empty() && avcodec_find_decoder(codec);
    std::unique_ptr<Feed> feed;
    if (held && alike && !spec_.sound.always && (!seams || joinsWell || !canRecode)) {
      feed = copiedSound(inTurn(std::move(spans)), like, runner.destination(), job_);
    } else {
      CodecSpec settings = spec_.sound.encoder;
      if (held && sameEncoder && !spec_.sound.always) settings = likeSource(*sameEncoder, *parameters);
      Frames frames = decodedSound(inTurn(std::move(spans)), job_);
      if (!spec_.sound.filter.empty()) frames = filter(spec_.sound.filter, steady(std::move(frames)));
      feed = encodedSound(std::move(frames), settings, runner.destination(), job_);
      feed->labels.metadata = contentTags(like.source().metadata);
    }
    feed->labels.metadata.insert(feed->labels.metadata.end(), spec_.sound.metadata.begin(), spec_.sound.metadata.end());
    return feed;
  }

  // Generous enough that encoding once more is not heard.
  static CodecSpec likeSource(const AVCodec& encoder, const AVCodecParameters& source) {
    CodecSpec settings;
    settings.name = encoder.name;
    if (encoder.id == AV_CODEC_ID_VORBIS)
      settings.options = {{"flags", "+qscale"}, {"global_quality", std::to_string(6 * FF_QP2LAMBDA)}};
    if (encoder.id == AV_CODEC_ID_AAC || encoder.id == AV_CODEC_ID_OPUS) {
      const int64_t perChannel = std::min(96000, source.sample_rate * 3);
      settings.options = {{"b", std::to_string(perChannel * source.ch_layout.nb_channels)}};
    }
    return settings;
  }

  const RemuxSpec& spec_;
  const Job& job_;
  std::vector<Clip> clips_;
  size_t soundTracks_ = 0;
  AVRational timeBase_{1, 1};
  // Where each clip begins, and where the last ends.
  std::vector<int64_t> starts_;
  std::vector<Cue> captions_;
  bool encodesAll_ = false;
  RemuxResult result_;
};

}  // namespace

RemuxResult remux(const RemuxSpec& spec, const Job& job) {
  if (spec.inputs.empty()) throw Error(code::kNoFrames, "There is nothing to join");
  return Join(spec, job).run();
}

}  // namespace framereel

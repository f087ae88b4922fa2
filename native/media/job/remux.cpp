#include "job/remux.h"

#include <cmath>

#include "job/copied.h"
#include "job/joined.h"

namespace framereel {
namespace {

Runner::Expected expectedOf(const ConcatList& list) {
  Runner::Expected expected{list.starts.back()};
  for (const Clip& clip : list.clips) {
    const double share =
        clip.cut ? toMilliseconds(clip.end - clip.start, clip.summary->timeBase) / clip.summary->milliseconds() : 1;
    expected.packets +=
        std::llround(static_cast<double>(clip.summary->packets) * share * (clip.cut || list.audioTracks ? 1.1 : 1));
    expected.bytes += std::llround(static_cast<double>(clip.summary->bytes) * share);
  }
  expected.packets += static_cast<int64_t>(list.subtitles.size());
  return expected;
}

void leaveOut(ConcatList& list, const std::string& what) {
  list.result.warnings.emplace_back(code::kTrackLeftOut,
                                    what + " left out: " + list.spec.output.spec.format + " has no place for it");
}

void addSubtitles(ConcatList& list, Runner& runner) {
  if (list.subtitles.empty() || list.spec.dropSubtitles) return;
  const OutputSpec& output = list.spec.output.spec;
  const Format& format = formatOf(output.format);
  if (!format.has(trait::kMov | trait::kMatroska)) return leaveOut(list, "The subtitle track is");
  const Track* like = nullptr;
  for (const Clip& clip : list.clips) {
    if (!like && clip.summary->subtitleTrack >= 0) like = &clip.summary->tracks[clip.summary->subtitleTrack];
  }
  // WebVTT is what both Matroska and WebM take, and it can escape a caption's brackets.
  const AVCodecID usual = format.has(trait::kMov) ? AV_CODEC_ID_MOV_TEXT : AV_CODEC_ID_WEBVTT;
  auto feed = subtitleFeed(list.subtitles, like && canHold(output, *like->parameters) ? like->codec() : usual, like);
  if (feed->nextTime() == kNever) return;
  if (like) feed->labels.metadata = contentTags(like->metadata);
  feed->labels.disposition = AV_DISPOSITION_DEFAULT;
  runner.add(std::move(feed));
}

void addCover(ConcatList& list, Runner& runner) {
  const Summary& first = list.first();
  // The option vn is for covers too.
  if (first.coverTrack < 0 || first.hasVideo() || list.spec.video.drop) return;
  if (!formatOf(list.spec.output.spec.format).has(trait::kCovers)) return leaveOut(list, "The cover art is");
  runner.add(coverFeed(list.clips.front().summary, first.coverTrack, list.job));
}

// The runner's feeds refer to the list.
struct Join {
  Join(const RemuxSpec& spec, const Job& job) : list(spec, job) {}

  std::optional<RemuxResult> run() {
    const auto length = runner->run();
    if (!length) return std::nullopt;
    if (!list.spec.video.filter.empty() || !list.spec.audio.filter.empty())
      list.result.milliseconds = static_cast<double>(*length) / 1000;
    for (const RemuxInput& input : list.spec.inputs) input.source.addWarnings(list.result.warnings);
    return list.result;
  }

  ConcatList list;
  std::optional<Runner> runner;
};

}  // namespace

Resumable<RemuxResult> beginRemux(const RemuxSpec& spec, const Job& job) {
  if (spec.inputs.empty()) throw Error(code::kNoFrames, "There is nothing to join");
  const auto join = std::make_shared<Join>(spec, job);
  ConcatList& list = join->list;
  RemuxResult& result = list.result;
  Output output = spec.output;
  // What the caller asked for wins over what the first input says.
  const Options tags = contentTags(list.first().metadata);
  output.spec.metadata.insert(output.spec.metadata.begin(), tags.begin(), tags.end());
  Runner& runner = join->runner.emplace(std::vector{output}, job);
  runner.keepWhileReading(std::move(list.idle));
  Runner::Expected expected = expectedOf(list);
  if (list.first().hasVideo() && !spec.video.drop) {
    JoinedVideo video = joinedVideo(list, runner);
    noteLostAlpha(list.first().video(), list.first(), *video.feed, runner.destination(), result.warnings);
    result.warnings.insert(result.warnings.end(), video.feed->warnings.begin(), video.feed->warnings.end());
    runner.add(std::move(video.feed));
    if (video.allEncoded) expected.bytes = 0;
  }
  for (size_t track = 0; track < list.audioTracks && !spec.audio.drop; track++)
    runner.add(joinedAudio(list, track, runner));
  addSubtitles(list, runner);
  addCover(list, runner);
  if (!result.chapters.empty() && !formatOf(output.spec.format).has(trait::kChapters)) {
    leaveOut(list, "The list of chapters is");
    result.chapters.clear();
  }
  runner.start(result.chapters, {}, expected);
  return [join] { return join->run(); };
}

}  // namespace framereel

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

void addSubtitles(ConcatList& list, Runner& runner) {
  if (list.subtitles.empty() || list.spec.dropSubtitles) return;
  const std::string& format = list.spec.output.spec.format;
  auto feed = subtitleFeed(list.subtitles, format);
  if (!feed) return list.result.leftOut.push_back("The subtitles are left out: " + format + " has no text track");
  feed->labels.disposition = AV_DISPOSITION_DEFAULT;
  runner.add(std::move(feed));
}

// The runner's feeds refer to the list.
struct Join {
  Join(const RemuxSpec& spec, const Job& job) : list(spec, job) {}

  std::optional<RemuxResult> run() {
    const auto length = runner->run();
    if (!length) return std::nullopt;
    if (!list.spec.video.filter.empty() || !list.spec.audio.filter.empty())
      list.result.milliseconds = static_cast<double>(*length) / 1000;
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
  Runner::Expected expected = expectedOf(list);
  if (list.first().hasVideo() && !spec.video.drop) {
    JoinedVideo video = joinedVideo(list, runner);
    runner.add(std::move(video.feed));
    if (video.allEncoded) expected.bytes = 0;
  }
  for (size_t track = 0; track < list.audioTracks && !spec.audio.drop; track++)
    runner.add(joinedAudio(list, track, runner));
  addSubtitles(list, runner);
  if (!isMovFamily(output.spec.format) && !isMatroskaFamily(output.spec.format)) result.chapters.clear();
  runner.start(result.chapters, {}, expected);
  return [join] { return join->run(); };
}

}  // namespace framereel

#include "job/remux.h"

#include <cmath>

#include "job/copied.h"
#include "job/joined.h"

namespace framereel {
namespace {

Runner::Expected expectedOf(const Lineup& lineup) {
  Runner::Expected expected{lineup.starts.back()};
  for (const Clip& clip : lineup.clips) {
    const double share =
        clip.cut ? toMilliseconds(clip.end - clip.start, clip.summary->timeBase) / clip.summary->milliseconds() : 1;
    expected.packets +=
        std::llround(static_cast<double>(clip.summary->packets) * share * (clip.cut || lineup.soundTracks ? 1.1 : 1));
    expected.bytes += std::llround(static_cast<double>(clip.summary->bytes) * share);
  }
  expected.packets += static_cast<int64_t>(lineup.captions.size());
  return expected;
}

void addCaptions(Lineup& lineup, Runner& runner) {
  if (lineup.captions.empty() || lineup.spec.dropCaptions) return;
  const std::string& format = lineup.spec.output.spec.format;
  auto feed = captionFeed(lineup.captions, format);
  if (!feed) return lineup.result.leftOut.push_back("The captions are left out: " + format + " has no text track");
  feed->labels.disposition = AV_DISPOSITION_DEFAULT;
  runner.add(std::move(feed));
}

}  // namespace

RemuxResult remux(const RemuxSpec& spec, const Job& job) {
  if (spec.inputs.empty()) throw Error(code::kNoFrames, "There is nothing to join");
  Lineup lineup(spec, job);
  RemuxResult& result = lineup.result;
  Output output = spec.output;
  // What the caller asked for wins over what the first input says.
  const Options tags = contentTags(lineup.first().metadata);
  output.spec.metadata.insert(output.spec.metadata.begin(), tags.begin(), tags.end());
  Runner runner({output}, job);
  Runner::Expected expected = expectedOf(lineup);
  if (lineup.first().hasVideo() && !spec.video.drop) {
    JoinedVideo video = joinedVideo(lineup, runner);
    runner.add(std::move(video.feed));
    if (video.allEncoded) expected.bytes = 0;
  }
  for (size_t track = 0; track < lineup.soundTracks && !spec.sound.drop; track++)
    runner.add(joinedSound(lineup, track, runner));
  addCaptions(lineup, runner);
  if (!isMovFamily(output.spec.format) && !isMatroskaFamily(output.spec.format)) result.chapters.clear();
  const int64_t length = runner.run(result.chapters, {}, expected);
  if (!spec.video.filter.empty() || !spec.sound.filter.empty())
    result.milliseconds = static_cast<double>(length) / 1000;
  return result;
}

}  // namespace framereel

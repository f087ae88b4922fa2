#include "job/concat_list.h"

#include <algorithm>
#include <cmath>

#include "job/compatibility.h"

namespace framereel {

ConcatList::ConcatList(const RemuxSpec& spec, const Job& job) : spec(spec), job(job) {
  for (const RemuxInput& input : spec.inputs) read(input);
  layOut();
}

std::shared_ptr<const Summary> ConcatList::summaryOf(const Source& source, bool decode) const {
  auto summary = std::make_shared<Summary>(summarize(source, decode, job.cancelled));
  if (summary->cut && !spec.salvage) refuseCutShort(source);
  summary->salvage = spec.salvage;
  return summary;
}

void ConcatList::learnPixelFormat(Clip& clip) const {
  if (clip.summary->video().parameters->format < 0) clip.summary = summaryOf(clip.summary->source, true);
}

void ConcatList::mismatch(const Source& source, const std::string& difference, const Transcoding& remedy) const {
  if (!spec.fitMismatches && !remedy.always && !remedy.drop) refuseToJoin(source, difference);
}

void ConcatList::read(const RemuxInput& input) {
  Clip& clip = clips.emplace_back(cutClip(summaryOf(input.source, false), input.start, input.end, job.cancelled));
  const std::string label = input.source.label();
  if (input.length) clip.holdFor(input.length);
  if (spec.audioEndsWithPictures) clip.end = clip.videoEnd;
  for (const std::string& track : clip.summary->otherTracks)
    result.leftOut.push_back("A track of " + label + " is left out: " + track);
  if (clip.summary->hasVideo() != first().hasVideo()) {
    throw Error(code::kIncompatibleInputs,
                "Cannot join " + label + " to " + first().source.label() + ": only one has a video");
  }
  audioTracks = std::max(audioTracks, clip.summary->audioTracks.size());
  if (!first().hasVideo()) return;
  // Equal headers mean equal pixel formats, so only the others are worth decoding.
  if (!sameExtradata(first().video(), clip.summary->video())) learnPixelFormat(clips.front()), learnPixelFormat(clip);
  const std::string difference = videoDifference(first(), *clip.summary);
  if (difference.empty()) return;
  mismatch(input.source, difference, spec.video);
  clip.copyFrom = clip.copyTo = clip.videoEnd;
}

void ConcatList::layOut() {
  timeBase = first().timeBase;
  const auto copiedAsItIs = [&](const Clip& clip) {
    return !av_cmp_q(clip.summary->timeBase, timeBase) && clip.copiesAll();
  };
  if (!std::all_of(clips.begin(), clips.end(), copiedAsItIs)) timeBase = kVideoTicks;
  int64_t offset = 0;
  result.chapters = spec.chapters;
  subtitles = spec.subtitles;
  for (size_t i = 0; i < clips.size(); i++) {
    const Clip& clip = clips[i];
    starts.push_back(toMicroseconds(offset, timeBase));
    const int64_t at = av_rescale_q(offset, timeBase, kMilliseconds);
    const auto time = [&](int64_t ticks) { return av_rescale_q(ticks, clip.summary->timeBase, kMilliseconds); };
    offset += av_rescale_q(clip.end - clip.start, clip.summary->timeBase, timeBase);
    if (spec.inputs[i].title) result.chapters.push_back({*spec.inputs[i].title, at, at});
    appendCues(result.chapters, clip.summary->chapters, time(clip.start), time(clip.end), at);
    appendCues(subtitles, clip.summary->subtitles, time(clip.start), time(clip.end), at);
    result.frames += clip.frames;
  }
  starts.push_back(toMicroseconds(offset, timeBase));
  result.size = first().size();
  result.milliseconds = toMilliseconds(offset, timeBase);
  result.chapters = tidyChapters(std::move(result.chapters), std::llround(result.milliseconds));
  subtitles = tidySubtitles(std::move(subtitles), std::llround(result.milliseconds));
}

bool ConcatList::fits(const Track& track, const Source& source, const Runner& runner, const Transcoding& remedy) const {
  const std::string& format = runner.destination().format;
  const bool losesRotation = degreesOf(track.rotation) && !isMovFamily(format) && !isMatroskaFamily(format);
  if (runner.holds(*track.parameters) && canHoldRate(format, *track.parameters) && !losesRotation) return true;
  if (spec.fitMismatches || remedy.always) return false;
  throw Error(code::kIncompatibleInputs, "Cannot copy the " + std::string(losesRotation ? "rotated " : "") +
                                             avcodec_get_name(track.codec()) + " of " + source.label() + " into " +
                                             format + ": choose another extension, or set mismatch to 'encode'");
}

}  // namespace framereel

#include "job/concat_list.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "container/copy_rule.h"
#include "job/compatibility.h"

namespace framereel {

ConcatList::ConcatList(const RemuxSpec& spec, const Job& job) : spec(spec), job(job) {
  // Each source is read once for all of its clips, and only as far as they need it.
  std::map<const SourceState*, std::vector<TimeRange>> ranges;
  std::map<const SourceState*, std::shared_ptr<const Summary>> summaries;
  for (const RemuxInput& input : spec.inputs) ranges[input.source.state.get()].push_back({input.start, input.end});
  for (const RemuxInput& input : spec.inputs) {
    auto& summary = summaries[input.source.state.get()];
    if (!summary) summary = summaryOf(input.source, ranges[input.source.state.get()]);
    read(input, summary);
  }
  layOut();
}

std::shared_ptr<const Summary> ConcatList::summaryOf(const Source& source, bool decode) const {
  auto summary = std::make_shared<Summary>(summarize(source, decode, job.cancelled));
  if (summary->cutShort) summary->noteCutShort();
  return summary;
}

std::shared_ptr<const Summary> ConcatList::summaryOf(const Source& source, const std::vector<TimeRange>& ranges) const {
  const auto whole = [](TimeRange range) { return range.start == 0 && range.end >= kNever; };
  if (std::all_of(ranges.begin(), ranges.end(), whole)) return summaryOf(source, false);
  source.state->idle = idle;
  if (std::any_of(ranges.begin(), ranges.end(), whole)) return summaryOf(source, true);
  auto summary = std::make_shared<Summary>(summarize(source, ranges, job.cancelled));
  if (summary->cutShort) summary->noteCutShort();
  return summary;
}

void ConcatList::learnPixelFormat(Clip& clip) const {
  if (clip.summary->video().parameters->format < 0) clip.summary = summaryOf(clip.summary->source, true);
}

void ConcatList::mismatch(const Source& source, const std::string& difference, const Transcoding& remedy) const {
  if (!spec.fitMismatches && !remedy.always && !remedy.drop) refuseToJoin(source, difference);
}

void ConcatList::read(const RemuxInput& input, const std::shared_ptr<const Summary>& summary) {
  Clip& clip = clips.emplace_back(cutClip(summary, input.start, input.end, job.cancelled));
  const std::string label = input.source.label();
  if (input.length) clip.holdFor(input.length);
  if (spec.audioEndsWithPictures) clip.end = clip.videoEnd;
  for (const std::string& track : clip.summary->otherTracks)
    result.warnings.emplace_back(code::kTrackLeftOut, "A track of " + label + " is left out: " + track);
  if (clip.summary->hasVideo() != first().hasVideo()) {
    throw Error(code::kIncompatibleInputs,
                "Cannot join " + label + " to " + first().source.label() + ": only one has a video");
  }
  audioTracks = std::max(audioTracks, clip.summary->audioTracks.size());
  if (!first().hasVideo()) return;
  const bool canEncode = !spec.video.encoder.name.empty() && !spec.video.copy;
  if (clip.summary->video().mustEncode && canEncode) clip.copyFrom = clip.copyTo = clip.videoEnd;
  // Equal extradata means equal pixel formats, so only the others are worth decoding.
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

bool ConcatList::fits(const Track& track, const Media& input, const Transcoding& remedy) const {
  const std::string& format = spec.output.spec.format;
  const Copy verdict = judgeCopy(spec.output.spec, track);
  if (verdict == Copy::kFine) return true;
  if (verdict == Copy::kUnusual) {
    // Clips that are joined in their own format were made that way on purpose.
    if (remedy.copy || input.format == format) return true;
    const AVCodec* encoder = avcodec_find_encoder_by_name(remedy.encoder.name.c_str());
    const bool canEncode = encoder && avcodec_find_decoder(track.codec());
    const bool sameResult = canEncode && encoder->id == track.codec() && !degreesOf(track.rotation);
    return !canEncode || sameResult;
  }
  const bool losesRotation = degreesOf(track.rotation) && canHold(spec.output.spec, *track.parameters);
  if (spec.fitMismatches || remedy.always) return false;
  throw Error(code::kIncompatibleInputs, "Cannot copy the " + std::string(losesRotation ? "rotated " : "") +
                                             avcodec_get_name(track.codec()) + " of " + input.source.label() +
                                             " into " + format +
                                             ": choose another extension, or set mismatch to 'encode'");
}

}  // namespace framereel

#include "job/join.h"

#include <algorithm>

#include "job/compatibility.h"
#include "subtitles/subtitle_text.h"

namespace framereel {
namespace {

// Tracks of one kind follow each other from source to source, in their order.
enum class Kind { kVideo, kAudio, kText, kOther };

Kind kindOf(const Track& track) {
  if (track.isVideo()) return Kind::kVideo;
  if (track.type() == AVMEDIA_TYPE_AUDIO && track.codec() != AV_CODEC_ID_NONE && !track.empty) return Kind::kAudio;
  return isTextCodec(track.codec()) ? Kind::kText : Kind::kOther;
}

size_t placeInKind(const Media& media, int track) {
  const auto alike = [&](const Track& other) { return kindOf(other) == kindOf(media.tracks[track]); };
  return std::count_if(media.tracks.begin(), media.tracks.begin() + track, alike);
}

const Track* trackOfKind(const Media& media, Kind kind, size_t place) {
  for (const Track& track : media.tracks) {
    if (kindOf(track) == kind && !place--) return &track;
  }
  return nullptr;
}

std::shared_ptr<const Summary> summaryOf(const std::shared_ptr<Input>& input, const std::vector<TimeRange>& ranges) {
  const auto whole = [](TimeRange range) { return range.start == 0 && range.end >= kNever; };
  const auto wholes = static_cast<size_t>(std::count_if(ranges.begin(), ranges.end(), whole));
  auto summary =
      std::make_shared<Summary>(wholes ? summarize(input, wholes < ranges.size()) : summarize(input, ranges));
  if (summary->cutShort) summary->noteCutShort();
  input->neededFor = 0;
  for (const TimeRange range : ranges) input->neededFor = std::max(input->neededFor, range.end - range.start);
  return summary;
}

void addStyles(Track& joined, const Track& track) {
  if (joined.codec() != AV_CODEC_ID_ASS || track.codec() != AV_CODEC_ID_ASS) return;
  std::string header(joined.parameters->extradata, joined.parameters->extradata + joined.parameters->extradata_size);
  const size_t table = header.find("\nStyle:");
  if (table == header.npos) return;
  header.insert(table + 1, track.styles->linesBeyond(*joined.styles));
  joined.parameters = copyOf(*joined.parameters);
  setExtradata(*joined.parameters, reinterpret_cast<const uint8_t*>(header.data()), header.size());
  joined.styles = std::make_shared<const StyleSheet>(*joined.parameters);
}

void learnPixelFormat(Cut& cut) {
  if (cut.summary->video().parameters->format < 0)
    cut.summary = std::make_shared<Summary>(summarize(cut.summary->input, true));
}

// Silence follows a source's audio up to the end of its pictures, and so would fill a jump in their clock.
void checkSilenceAfter(const Cut& cut, const Track* track) {
  const Summary& source = *cut.summary;
  int64_t audioEnd = cut.timeOf(cut.start);
  for (const Summary::Audio& audio : source.audioTracks) {
    if (track && audio.track == track->index) audioEnd = std::max(audioEnd, audio.end);
  }
  source.input->source.limits.checkGap(std::min(cut.timeOf(cut.end) - audioEnd, source.longestFrame),
                                       source.input->label);
}

}  // namespace

Join::Join(const InputSpec& spec)
    : fitsMismatches(spec.fitsMismatches),
      audioEndsWithPictures_(spec.audioEndsWithPictures),
      copiesChanges_(spec.copiesChanges) {
  constexpr size_t kMostOpen = 8;
  if (spec.parts.empty()) throw Error(code::kNoFrames, "There is nothing to join");
  // Each source is read once for all of its cuts, and only as far as they need it.
  std::map<size_t, std::vector<TimeRange>> ranges;
  for (size_t i = 0; i < spec.parts.size(); i++)
    ranges[spec.parts[i].sameAs.value_or(i)].push_back({spec.parts[i].start, spec.parts[i].end});
  for (const InputSpec::Part& part : spec.parts) {
    const auto summary = part.sameAs ? cuts_.at(*part.sameAs).summary
                                     : summaryOf(std::make_shared<Input>(part.source), ranges[cuts_.size()]);
    Cut& cut = cuts_.emplace_back(cutOf(summary, part.start, part.end));
    if (part.length) cut.holdFor(part.length);
    if (audioEndsWithPictures_) cut.end = cut.videoEnd;
    compareVideo(cut);
    if (ranges.size() > kMostOpen) summary->input->keepNothing();
  }
  const bool encodesSome = !std::all_of(cuts_.begin(), cuts_.end(), std::mem_fn(&Cut::copiesAll));
  if (first().hasVideo() && encodesSome) learnPixelFormat(cuts_.front());
  layOut(spec);
}

void Join::compareVideo(Cut& cut) {
  if (cut.summary->hasVideo() != first().hasVideo()) {
    throw Error(code::kIncompatibleInputs,
                "Cannot join " + cut.summary->input->label + " to " + first().input->label + ": only one has a video");
  }
  if (!first().hasVideo()) return;
  // Equal extradata means equal pixel formats, so only the others are worth decoding.
  if (!sameExtradata(first().video(), cut.summary->video())) {
    learnPixelFormat(cuts_.front());
    learnPixelFormat(cut);
  }
  const std::string difference = videoDifference(first(), *cut.summary);
  if (!difference.empty() && !videoMismatch) videoMismatch.emplace(cut.summary->input.get(), difference);
  if (!difference.empty() || (cut.summary->video().mustEncode && !copiesChanges_))
    cut.copyFrom = cut.copyTo = cut.videoEnd;
}

bool Join::showsCues(size_t place) const {
  std::vector<Cue> shown;
  for (const Cut& cut : cuts_) {
    if (const Track* text = trackOfKind(*cut.summary, Kind::kText, place))
      appendCues(shown, text->cues, cut.timeOf(cut.start) / 1000, cut.timeOf(cut.end) / 1000, 0);
  }
  return std::any_of(shown.begin(), shown.end(),
                     [](const Cue& cue) { return !cue.text.empty() || cue.codec == AV_CODEC_ID_ASS; });
}

void Join::layOut(const InputSpec& spec) {
  timeBase_ = first().timeBase;
  const auto copiedAsItIs = [&](const Cut& cut) {
    return !av_cmp_q(cut.summary->timeBase, timeBase_) && cut.copiesAll();
  };
  if (!std::all_of(cuts_.begin(), cuts_.end(), copiedAsItIs)) timeBase_ = kVideoTicks;
  Media joined = first();
  joined.chapters.clear();
  int64_t offset = 0;
  for (size_t i = 0; i < cuts_.size(); i++) {
    const Cut& cut = cuts_[i];
    const Summary& source = *cut.summary;
    starts_.push_back(toMicroseconds(offset, timeBase_));
    const int64_t at = av_rescale_q(offset, timeBase_, kMilliseconds);
    const auto time = [&](int64_t ticks) { return av_rescale_q(ticks, source.timeBase, kMilliseconds); };
    offset += av_rescale_q(cut.end - cut.start, source.timeBase, timeBase_);
    if (spec.parts[i].title) joined.chapters.push_back({*spec.parts[i].title, at, at});
    appendCues(joined.chapters, source.chapters, time(cut.start), time(cut.end), at);
    for (const Track& track : source.tracks) {
      const Kind kind = kindOf(track);
      const Track* earlier = trackOfKind(joined, kind, placeInKind(source, track.index));
      if (kind != Kind::kOther && !earlier)
        joined.tracks.push_back(track);
      else if (kind == Kind::kText)
        addStyles(joined.tracks[earlier - joined.tracks.data()], track);
    }
  }
  starts_.push_back(toMicroseconds(offset, timeBase_));
  milliseconds_ = toMilliseconds(offset, timeBase_);
  for (size_t track = 0; track < joined.tracks.size(); track++) {
    if (kindOf(joined.tracks[track]) == Kind::kText)
      joined.tracks[track].empty = !showsCues(placeInKind(joined, static_cast<int>(track)));
  }
  joined.origin = 0;
  joined.duration = starts_.back();
  joined.chapters = tidyChapters(std::move(joined.chapters), std::llround(milliseconds_));
  media_ = std::make_shared<const Media>(std::move(joined));
}

const Track* Join::trackIn(const Cut& cut, int track) const {
  const Kind kind = kindOf(media_->tracks.at(track));
  if (kind != Kind::kOther) return trackOfKind(*cut.summary, kind, placeInKind(*media_, track));
  return &cut == &cuts_.front() ? &cut.summary->tracks[track] : nullptr;
}

std::vector<Span> Join::spansOf(int track, bool splices) const {
  const bool audio = kindOf(media_->tracks.at(track)) == Kind::kAudio;
  std::vector<Span> spans;
  for (size_t i = 0; i < cuts_.size(); i++) {
    const Cut& cut = cuts_[i];
    const Track* own = trackIn(cut, track);
    if (audio && cuts_.size() > 1) checkSilenceAfter(cut, own);
    if (own && own->index == cut.summary->videoTrack) {
      for (Span& span : splices ? cut.videoSpans(starts_[i]) : std::vector{cut.wholeVideo(starts_[i])})
        spans.push_back(std::move(span));
    } else if (own) {
      const bool open = audio && i + 1 == cuts_.size() && !cut.partial && !audioEndsWithPictures_;
      spans.push_back(
          {cut.summary, own->index, cut.timeOf(cut.start), open ? kNever : cut.timeOf(cut.end), starts_[i]});
    }
  }
  if (audio && cuts_.size() > 1) spans.push_back({nullptr, 0, 0, kNever, starts_.back()});
  return spans;
}

VideoLayout Join::videoLayout(const CodecSpec& encoder) const {
  const bool splices = !std::all_of(cuts_.begin(), cuts_.end(), std::mem_fn(&Cut::copiesAll));
  const Track& firstVideo = first().video();
  VideoLayout layout{timeBase_, first().rate, {0, 0, splices ? toTicks(kLongestStep, timeBase_) : INT64_MAX}, splices};
  // An encoded span must not reorder more than the frames around it. In MPEG-4 it must not reorder less either.
  const bool delayed = firstVideo.codec() == AV_CODEC_ID_MPEG4 && firstVideo.parameters->video_delay;
  if (splices) layout.encoder.emplace(encoder).options.emplace_back("bf", delayed ? "1" : "0");
  int depth = 0;
  for (const Cut& cut : cuts_) {
    const Summary& source = *cut.summary;
    const Track& video = source.video();
    depth = std::max(depth, source.reorderDepth);
    layout.rules.step =
        std::clamp<int64_t>(av_rescale_q(source.step, source.timeBase, timeBase_), 1, layout.rules.step);
    layout.extradataVaries =
        layout.extradataVaries || !video.parameterSets.empty() || !sameExtradata(firstVideo, video);
    if (!hasNalUnits(video.codec()) || cut.copyFrom == cut.copyTo) continue;
    layout.parameterSets.emplace_back(*video.parameters);
    layout.parameterSets.insert(layout.parameterSets.end(), video.parameterSets.begin(), video.parameterSets.end());
  }
  layout.rules.lookahead = depth ? FrameTimes::kMaxReorder : 0;
  layout.rules.delay = depth * layout.rules.step;
  layout.reorderDepth = depth;
  return layout;
}

void Join::noteUnused(const std::set<int>& used, Options& warnings) const {
  for (const Cut& cut : cuts_) {
    for (const Track& track : cut.summary->tracks) {
      const Kind kind = kindOf(track);
      const bool plays = !track.isCover() && !track.empty && track.type() != AVMEDIA_TYPE_DATA &&
                         track.type() != AVMEDIA_TYPE_ATTACHMENT && track.type() != AVMEDIA_TYPE_UNKNOWN;
      const bool usual = kind == Kind::kAudio || (kind != Kind::kOther && !placeInKind(*cut.summary, track.index));
      const auto isIt = [&](int ofJoin) { return trackIn(cut, ofJoin) == &track; };
      if (!plays || usual || std::any_of(used.begin(), used.end(), isIt)) continue;
      const std::string codec = track.codec() == AV_CODEC_ID_NONE ? "unknown" : avcodec_get_name(track.codec());
      warnings.emplace_back(code::kTrackLeftOut, "A track of " + cut.summary->input->label + " is left out: " + codec +
                                                     " " + av_get_media_type_string(track.type()));
    }
  }
}

}  // namespace framereel

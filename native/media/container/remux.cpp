#include "container/remux.h"

#include <algorithm>
#include <cmath>

#include "container/compatibility.h"
#include "container/joiner.h"
#include "core/error.h"
#include "core/files.h"

namespace framereel {
namespace {

constexpr AVRational kCommonTimeBase{1, 90000};

void sortByStart(std::vector<Cue>& cues) {
  std::stable_sort(cues.begin(), cues.end(), [](const Cue& a, const Cue& b) { return a.start < b.start; });
}

// MP4 stores chapters back to back, so each gets a millisecond of its own and runs up to the next.
std::vector<Cue> tidyChapters(std::vector<Cue> chapters, int64_t length) {
  sortByStart(chapters);
  int64_t earliest = 0;
  for (Cue& chapter : chapters)
    earliest = (chapter.start = std::clamp(chapter.start, earliest, std::max(earliest, length))) + 1;
  int64_t end = std::max<int64_t>(length, chapters.size());
  for (auto chapter = chapters.rbegin(); chapter != chapters.rend(); ++chapter) {
    chapter->end = end;
    end = chapter->start = std::min(chapter->start, end - 1);
  }
  return chapters;
}

// MP4 shows one caption at a time.
std::vector<Cue> tidyCaptions(std::vector<Cue> captions, int64_t length) {
  sortByStart(captions);
  std::vector<Cue> kept;
  for (size_t i = 0; i < captions.size(); i++) {
    Cue& cue = captions[i];
    Cue* next = i + 1 < captions.size() ? &captions[i + 1] : nullptr;
    if (next && next->start == cue.start) next->text = cue.text + "\n" + next->text;
    cue.end = std::min({cue.end, length, next ? next->start : length});
    if (cue.end > cue.start) kept.push_back(std::move(cue));
  }
  return kept;
}

void appendShifted(std::vector<Cue>& all, const std::vector<Cue>& cues, int64_t offset, int64_t length) {
  for (const Cue& cue : cues) {
    if (cue.start >= length) continue;
    all.push_back({cue.text, offset + std::max<int64_t>(0, cue.start), offset + std::min(cue.end, length)});
  }
}

std::vector<Summary> summarizeAll(const RemuxSpec& spec, const Cancelled& cancelled) {
  std::vector<Summary> inputs;
  for (const RemuxInput& input : spec.inputs) {
    inputs.push_back(summarize(input.path, false, cancelled));
    if (inputs.back().cut && !spec.salvage) {
      throw Error(code::kInputUnreadable, inQuotes(input.path) + " is cut short: finish it with recover first");
    }
    // Equal headers mean equal pixel formats, so only the others are worth decoding.
    if (!sameHeaders(inputs.front().video(), inputs.back().video())) {
      for (Summary* summary : {&inputs.front(), &inputs.back()}) {
        if (summary->video().parameters->format < 0) *summary = summarize(summary->path, true, cancelled);
      }
    }
    checkJoinable(inputs.front(), inputs.back());
  }
  return inputs;
}

JoinLayout layOut(const RemuxSpec& spec, const std::vector<Summary>& inputs) {
  JoinLayout layout{inputs[0].video().timeBase, 0, false, spec.chapters, spec.captions};
  double offset = 0;
  for (size_t i = 0; i < inputs.size(); i++) {
    const Summary& input = inputs[i];
    if (av_cmp_q(input.video().timeBase, layout.timeBase)) layout.timeBase = kCommonTimeBase;
    layout.reorderDepth = std::max(layout.reorderDepth, input.reorderDepth);
    layout.headersInBand = layout.headersInBand || !sameHeaders(inputs[0].video(), input.video());
    const int64_t start = std::llround(offset), length = std::llround(offset += input.milliseconds()) - start;
    if (spec.inputs[i].title) layout.chapters.push_back({*spec.inputs[i].title, start, start + length});
    appendShifted(layout.chapters, input.chapters, start, length);
    appendShifted(layout.captions, input.captions, start, length);
  }
  layout.chapters = tidyChapters(std::move(layout.chapters), std::llround(offset));
  layout.captions = tidyCaptions(std::move(layout.captions), std::llround(offset));
  if (!isMovFamily(spec.output.format) && !isMatroskaFamily(spec.output.format)) layout.chapters.clear();
  return layout;
}

}  // namespace

RemuxResult remux(const RemuxSpec& spec, const Cancelled& cancelled) {
  if (spec.inputs.empty()) throw Error(code::kNoFrames, "There is nothing to join");
  const std::vector<Summary> inputs = summarizeAll(spec, cancelled);
  const JoinLayout layout = layOut(spec, inputs);
  RemuxResult result{inputs[0].size(), 0, 0, layout.chapters};
  ScratchFile scratch(spec.output.path);
  {
    Joiner joiner(spec.output, inputs[0], layout);
    for (const Summary& input : inputs) {
      joiner.append(input, cancelled);
      result.frames += input.frames;
    }
    joiner.finish();
    result.milliseconds = joiner.milliseconds();
  }
  throwIfCancelled(cancelled);
  scratch.moveTo(spec.target);
  return result;
}

}  // namespace framereel

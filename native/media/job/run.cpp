#include "job/run.h"

#include <algorithm>
#include <chrono>

namespace framereel {
namespace {

template <typename Visit>
void forEachUse(const JobSpec& spec, Visit visit) {
  for (const RenditionSpec& rendition : spec.renditions) {
    for (const StreamSpec& stream : rendition.streams) {
      if (stream.origin.use) visit(*stream.origin.use, &stream, &rendition);
    }
  }
  for (const GraphSpec& graph : spec.graphs) {
    for (const Origin& origin : graph.inputs) {
      if (origin.use) visit(*origin.use, nullptr, nullptr);
    }
  }
}

// Reads all of the sources that may be copied. Without `all`, only of formats that are made to be laid end to end.
void survey(std::vector<JobInput>& inputs, const JobSpec& spec, bool all) {
  forEachUse(spec, [&](const TrackUse& use, const StreamSpec* stream, const RenditionSpec*) {
    auto& media = inputs.at(use.input).media;
    const bool likely = formatOf(media->format).has(trait::kChangesParameters);
    const bool local = media->input->bytes().access() == ByteSource::Access::kLocal;
    if (stream && stream->wish != StreamSpec::Wish::kEncode && !media->surveyed && (all || (likely && local)))
      media = std::make_shared<const Summary>(summarize(media->input, true));
  });
}

void tellWhatIsNeeded(const std::vector<JobInput>& inputs, const JobSpec& spec) {
  std::map<int, int64_t> needed;
  forEachUse(spec, [&](const TrackUse& use, const StreamSpec* stream, const RenditionSpec* rendition) {
    int64_t length = std::min(use.end - use.start, rendition ? rendition->maxTime : kNever);
    const AVRational rate = inputs.at(use.input).trackOf(use).rate;
    if (stream && stream->maxFrames < INT_MAX)
      length = std::min(length, toMicroseconds(stream->maxFrames, rate.num ? av_inv_q(rate) : AVRational{1, 25}));
    needed[use.input] = std::max(needed[use.input], length);
  });
  for (const auto& [index, length] : needed) {
    if (!inputs[index].join) inputs[index].media->input->neededFor = length;
  }
}

class Execution {
 public:
  Execution(const std::vector<JobInput>& inputs, JobSpec spec, bool canRestart, const Job& job)
      : inputs_(inputs), spec_(std::move(spec)), job_(job), results_(spec_.renditions.size()) {
    for (const RenditionSpec& rendition : spec_.renditions) renditions_.emplace_back(rendition, staging_, job);
    wire(inputs, spec_, renditions_, results_, canRestart, job);
    for (RenditionSpec& rendition : spec_.renditions) {
      const int64_t length = av_rescale_q(rendition.expectedDuration, kMicroseconds, kMilliseconds);
      const auto isMov = [](const Output& output) { return isMovFamily(output.spec.format); };
      const bool backToBack = std::any_of(rendition.outputs.begin(), rendition.outputs.end(), isMov);
      if (length) rendition.chapters = tidyChapters(std::move(rendition.chapters), length, backToBack ? 1 : SIZE_MAX);
    }
  }

  std::vector<RenditionResult> run() {
    while (step()) continue;
    checkOutputBytes();
    // A target may be one of the sources, and Windows does not replace a file that is open.
    for (const JobInput& input : inputs_) {
      for (Input* source : input.sources()) {
        source->bytes().checkUnchanged();
        source->keepNothing();
      }
    }
    staging_.commit();
    for (size_t i = 0; i < results_.size(); i++) {
      renditions_[i].keep();
      results_[i].length = renditions_[i].length();
      results_[i].files = renditions_[i].files();
      results_[i].chapters = spec_.renditions[i].chapters;
    }
    job_.onProgress(length(), length());
    return std::move(results_);
  }

 private:
  // False when all have ended.
  bool step() {
    throwIfCancelled();
    job_.awaitRoom();
    Rendition* chosen = nullptr;
    Rendition::Step earliest;
    for (Rendition& rendition : renditions_) {
      const Rendition::Step step = rendition.hasEnded() ? Rendition::Step{} : rendition.nextStep();
      if (step.time >= earliest.time) continue;
      earliest = step;
      chosen = &rendition;
    }
    job_.mayOverfill = !chosen;
    reportProgress();
    if (chosen) chosen->take(earliest);
    checkOutputBytes();
    return !std::all_of(renditions_.begin(), renditions_.end(), std::mem_fn(&Rendition::hasEnded));
  }

  int64_t length() const {
    int64_t length = 0;
    for (const Rendition& rendition : renditions_) length = std::max(length, rendition.length());
    return length;
  }

  void reportProgress() {
    const auto now = std::chrono::steady_clock::now();
    if (now < nextProgress_) return;
    nextProgress_ = now + std::chrono::milliseconds(100);
    int64_t duration = length();
    for (const RenditionSpec& rendition : spec_.renditions) duration = std::max(duration, rendition.expectedDuration);
    job_.onProgress(length(), duration);
  }

  void checkOutputBytes() {
    if (job_.maxOutputBytes == INT64_MAX) return;
    int64_t bytes = 0;
    for (Rendition& rendition : renditions_) bytes += rendition.bytes();
    if (bytes <= job_.maxOutputBytes) return;
    throw Error(code::kLimitExceeded,
                "The output is larger than limits.outputBytes, which is " + std::to_string(job_.maxOutputBytes));
  }

  const std::vector<JobInput>& inputs_;
  JobSpec spec_;
  const Job& job_;
  std::vector<RenditionResult> results_;
  // It outlives the muxers, since Windows does not remove a file that is open.
  Staging staging_;
  std::deque<Rendition> renditions_;
  std::chrono::steady_clock::time_point nextProgress_;
};

// Copies on trust, since reading a source twice would slow every job for the sake of a few. Where a source turns out to
// change on the way, it begins again with the sources surveyed.
std::vector<RenditionResult> runTrusting(std::vector<JobInput>& inputs, const JobSpec& spec, const Job& job) {
  bool canRestart = !job.live;
  for (const RenditionSpec& rendition : spec.renditions) {
    for (const Output& output : rendition.outputs)
      canRestart = canRestart && (!output.target.empty() || output.spec.format == "null");
  }
  if (!canRestart) survey(inputs, spec, false);
  try {
    return Execution(inputs, spec, canRestart, job).run();
  } catch (const ParametersChanged&) {
    if (!canRestart) throw;
  }
  survey(inputs, spec, true);
  return Execution(inputs, spec, canRestart, job).run();
}

}  // namespace

std::vector<RenditionResult> run(std::vector<JobInput>& inputs, const JobSpec& spec, const Job& job) {
  tellWhatIsNeeded(inputs, spec);
  std::vector<RenditionResult> results = runTrusting(inputs, spec, job);
  std::map<int, std::set<int>> used;
  forEachUse(spec,
             [&](const TrackUse& use, const StreamSpec*, const RenditionSpec*) { used[use.input].insert(use.track); });
  for (RenditionResult& result : results) {
    for (size_t i = 0; i < inputs.size(); i++) {
      if (inputs[i].join) inputs[i].join->noteUnused(used[static_cast<int>(i)], result.warnings);
      for (const Input* source : inputs[i].sources()) source->addWarnings(result.warnings);
    }
  }
  return results;
}

}  // namespace framereel

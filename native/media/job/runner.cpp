#include "job/runner.h"

#include <algorithm>
#include <chrono>

#include "container/verify.h"

namespace framereel {

Runner::Runner(const std::vector<Output>& outputs, const Job& job) : job_(job) {
  for (const Output& output : outputs) {
    OpenOutput& file = files_.emplace_back();
    file.output = output;
    staging_.add(output.spec, output.target);
    file.muxer.emplace(output.spec);
    destination_.globalHeader = destination_.globalHeader || file.muxer->wantsGlobalHeader();
    if (destination_.format.empty() || isMovFamily(output.spec.format)) destination_.format = output.spec.format;
    const OutputSpec& spec = output.spec;
    const Format& inner = formatOf(innerFormat(spec.format, spec.path, spec.options, AV_CODEC_ID_H264));
    destination_.sampleEntries = destination_.sampleEntries || inner.has(trait::kSampleEntries);
  }
  destination_.canRestart =
      std::none_of(outputs.begin(), outputs.end(), [](const Output& any) { return !!any.spec.sink; });
}

void Runner::add(std::unique_ptr<Feed> feed, Role role) {
  std::vector<std::pair<Muxer*, int>> takers;
  for (OpenOutput& file : files_) {
    const std::vector<int>& wanted = file.output.feeds;
    if (wanted.empty() || std::count(wanted.begin(), wanted.end(), static_cast<int>(streams_.size())))
      takers.emplace_back(&*file.muxer, file.muxer->addStream(*feed->parameters, feed->timeBase, feed->labels));
  }
  feed->onPacket = [takers, timeBase = feed->timeBase](AVPacket& packet) {
    for (const auto& [muxer, stream] : takers) {
      const auto copy = muxer == takers.back().first ? nullptr : own(av_packet_clone(&packet));
      muxer->write(copy ? *copy : packet, stream, timeBase);
    }
  };
  const bool cover = feed->labels.disposition > 0 && feed->labels.disposition & AV_DISPOSITION_ATTACHED_PIC;
  const AVMediaType type = feed->parameters->codec_type;
  const bool timed = type == AVMEDIA_TYPE_AUDIO || (type == AVMEDIA_TYPE_VIDEO && !cover);
  streams_.push_back({std::move(feed), role, timed, false, takers});
}

void Runner::start(const std::vector<Cue>& chapters, Limits limits, Expected expected) {
  limits_ = limits;
  expectedDuration_ = expected.duration;
  const auto timed = std::count_if(streams_.begin(), streams_.end(), [](const Stream& stream) { return stream.timed; });
  for (Stream& stream : streams_) {
    stream.timed = stream.timed || !timed;
    if (stream.timed && stream.feed->nextTime() == kNever)
      throw Error(code::kNoFrames, "Nothing is left of a stream after the cuts and filters");
  }
  for (OpenOutput& file : files_) {
    Muxer& muxer = *file.muxer;
    if (timed > 1) muxer.interleave();
    // A stream that has ended must not keep more than this of the others in memory.
    if (!findOption(muxer.spec().options, "max_interleave_delta")) muxer.context().max_interleave_delta = 3000000;
    muxer.addChapters(chapters);
    muxer.expect(expected.packets, expected.bytes);
    muxer.start();
  }
}

int64_t Runner::length() const {
  int64_t length = 0;
  for (const Stream& stream : streams_) {
    if (stream.timed) length = std::max(length, stream.feed->reached);
  }
  return length;
}

// The stream to take a step of, or null when all are done. A stream that ends may lower the limit.
Runner::Stream* Runner::earliest(Limits& limits) {
  const auto sets = [](const Stream& stream) { return stream.timed && !stream.role.endless; };
  Stream* earliest = nullptr;
  int64_t earliestTime = kNever;
  for (Stream& stream : streams_) {
    if (stream.done) continue;
    const bool full = stream.feed->steps >= stream.role.maxSteps;
    const int64_t time = full ? kNever : stream.feed->nextTime();
    if (time < earliestTime) earliest = &stream, earliestTime = time;
    if (time < kNever) continue;
    stream.done = true;
    stream.feed->finish(full ? std::min(limits.time, stream.feed->reached) : limits.time);
    if (stream.timed && (full || limits.shortest)) limits.time = std::min(limits.time, stream.feed->reached);
    const bool last =
        std::all_of(streams_.begin(), streams_.end(), [&](const Stream& any) { return any.done || !sets(any); });
    if (!sets(stream) || !last) continue;
    int64_t end = 0;
    for (const Stream& any : streams_) end = sets(any) ? std::max(end, any.feed->reached) : end;
    // Asking for a time lets a loop go on for that long.
    const bool loops =
        std::any_of(streams_.begin(), streams_.end(), [](const Stream& any) { return any.role.endless; });
    if (!loops || limits.time == kNever) limits.time = std::min(limits.time, end);
  }
  if (!earliest) return nullptr;
  // However short the limit, a stream gets its first frame.
  const bool empty = earliest->timed && !earliest->feed->steps;
  return earliestTime < limits.time - kRounding || empty ? earliest : nullptr;
}

std::optional<int64_t> Runner::run() {
  using Clock = std::chrono::steady_clock;
  constexpr auto kProgressInterval = std::chrono::milliseconds(100);
  while (Stream* stream = earliest(limits_)) {
    throwIfCancelled(job_.cancelled);
    if (job_.mustPause()) return std::nullopt;
    if (Clock::now() >= nextProgress_) {
      job_.progress(length(), std::max(length(), expectedDuration_));
      nextProgress_ = Clock::now() + kProgressInterval;
    }
    stream->feed->step(limits_.time);
    checkOutputBytes();
    if (files_.front().muxer->bytesWritten() >= limits_.bytes) limits_.time = std::min(limits_.time, length());
  }
  for (Stream& stream : streams_) {
    if (!stream.done) stream.feed->finish(limits_.time);
  }
  const int64_t total = length();
  commit();
  job_.progress(total, total);
  return total;
}

void Runner::checkOutputBytes() {
  int64_t bytes = 0;
  for (OpenOutput& file : files_) bytes += file.muxer->size();
  if (bytes <= job_.maxOutputBytes) return;
  throw Error(code::kLimitExceeded,
              "The output is larger than limits.outputBytes, which is " + std::to_string(job_.maxOutputBytes));
}

void Runner::commit() {
  for (const Stream& stream : streams_) {
    for (const auto& [muxer, index] : stream.takers) {
      if (stream.feed->hidesTail) muxer->hideFrom(index, stream.feed->reached);
    }
  }
  for (OpenOutput& file : files_) {
    file.muxer->finish();
    checkOutputBytes();
    if (!file.output.target.empty()) checkReadable(*file.muxer, file.output.target, job_.cancelled);
  }
  // A target may be one of the inputs, and Windows does not replace a file that is open.
  kept_.reset();
  streams_.clear();
  staging_.commit(job_.cancelled);
}

}  // namespace framereel

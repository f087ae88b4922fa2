#include "job/rendition.h"

#include <algorithm>

#include "core/files.h"
#include "output/verify.h"

namespace framereel {
namespace {

bool isTimed(const StreamSpec& stream) {
  const bool cover = stream.labels.disposition > 0 && stream.labels.disposition & AV_DISPOSITION_ATTACHED_PIC;
  return stream.type == AVMEDIA_TYPE_AUDIO || (stream.type == AVMEDIA_TYPE_VIDEO && !cover);
}

bool isInPlace(const OutputSpec& output) { return output.files.reportsFiles; }

}  // namespace

Rendition::Rendition(const RenditionSpec& spec, Staging& staging, const Job& job) : spec_(spec), job_(job) {
  for (const Output& output : spec.outputs) {
    if (isInPlace(output.spec)) locks_.emplace_back(output.spec.files.lockPath, output.spec.path);
    staging.add(output.spec, output.target);
    muxers_.emplace_back(output.spec);
  }
}

Rendition::~Rendition() {
  try {
    for (Muxer& muxer : muxers_) {
      if (!kept_ && isInPlace(muxer.spec())) muxer.discard();
    }
  } catch (const std::exception&) {
    // The job's own failure is on its way, and an old file that cannot go back stays in the scratch folder.
  }
}

Carriers Rendition::carriersOf(const std::vector<int>& outputs) const {
  Carriers carriers;
  for (const int index : outputs) {
    const OutputSpec& output = spec_.outputs.at(index).spec;
    carriers.globalHeader = carriers.globalHeader || muxers_[index].wantsGlobalHeader();
    if (carriers.format.empty() || isMovFamily(output.format)) carriers.format = output.format;
    const Format& inner = formatOf(innerFormat(output.format, output.path, output.options, AV_CODEC_ID_H264));
    carriers.sampleEntries = carriers.sampleEntries || inner.has(trait::kSampleEntries);
  }
  return carriers;
}

Rendition::Stream& Rendition::add(const StreamSpec& spec, OpenFeed open) {
  const bool timed = isTimed(spec) || std::none_of(spec_.streams.begin(), spec_.streams.end(), isTimed);
  streams_.push_back({spec, std::move(open), timed});
  return streams_.back();
}

void Rendition::route(Stream& stream, int output) { routes_.emplace_back(&stream, output); }

void Rendition::prepare(Expected expected) {
  expected_ = expected;
  limit_ = spec_.maxTime;
}

bool Rendition::open(Stream& stream) {
  if (stream.feed) return true;
  stream.feed = stream.open();
  if (!stream.feed) return false;
  stream.open = nullptr;
  stream.feed->onPacket = [this, &stream](AVPacket& packet) { write(stream, packet); };
  if (stream.spec.bitstreamFilters.empty()) return true;
  PacketFilter& filter = stream.packetFilter.emplace(stream.spec.bitstreamFilters, *stream.feed->parameters,
                                                     stream.feed->timeBase, stream.feed->onPacket);
  stream.feed->onPacket = [&filter](AVPacket& packet) { filter.send(&packet); };
  return true;
}

void Rendition::start() {
  started_ = true;
  for (const auto& [stream, output] : routes_) {
    const Feed& feed = *stream->feed;
    const AVCodecParameters& parameters = stream->packetFilter ? stream->packetFilter->parameters() : *feed.parameters;
    Muxer& muxer = muxers_[output];
    stream->takers.emplace_back(&muxer, muxer.addStream(parameters, feed.timeBase, feed.labels));
  }
  const auto timed = std::count_if(streams_.begin(), streams_.end(), std::mem_fn(&Stream::timed));
  for (Muxer& muxer : muxers_) {
    // Subtitles come in their turn only as far as their source has them in it.
    if (timed > 1 || !early_.empty() || (streams_.size() > 1 && !isMovFamily(muxer.spec().format))) muxer.interleave();
    // A stream that has ended must not keep more than this of the others in memory.
    if (!findOption(muxer.spec().options, "max_interleave_delta")) muxer.context().max_interleave_delta = 3000000;
    muxer.addChapters(spec_.chapters);
    muxer.expect(expected_.packets, expected_.bytes);
    muxer.start();
  }
  for (auto& [stream, packet] : std::exchange(early_, {})) write(*stream, *packet);
}

void Rendition::write(Stream& stream, AVPacket& packet) {
  if (!started_) {
    early_.emplace_back(&stream, takePacket(packet));
    return;
  }
  for (const auto& [muxer, index] : stream.takers) {
    const auto copy = muxer == stream.takers.back().first ? nullptr : own(av_packet_clone(&packet));
    muxer->write(copy ? *copy : packet, index, stream.feed->timeBase);
  }
}

int64_t Rendition::length() const {
  int64_t length = length_;
  for (const Stream& stream : streams_) {
    if (stream.timed && stream.feed) length = std::max(length, stream.feed->reached);
  }
  return length;
}

int64_t Rendition::bytes() {
  int64_t bytes = 0;
  for (Muxer& muxer : muxers_) bytes += muxer.size();
  return bytes;
}

void Rendition::end(Stream& stream, int64_t limit) {
  stream.done = true;
  stream.feed->finish(limit);
  if (stream.packetFilter) stream.packetFilter->send(nullptr);
}

void Rendition::lowerLimitAfter(const Stream& ended) {
  const auto setsLength = [](const Stream& stream) { return stream.timed && !stream.spec.endless; };
  const bool full = ended.feed->steps >= ended.spec.maxFrames;
  if (ended.timed && (full || spec_.shortest)) limit_ = std::min(limit_, ended.feed->reached);
  if (!setsLength(ended)) return;
  int64_t end = 0;
  bool loops = false;
  for (const Stream& stream : streams_) {
    if (setsLength(stream)) end = std::max(end, stream.done ? stream.feed->reached : kNever);
    loops = loops || stream.spec.endless;
  }
  // Asking for a time lets a loop go on for that long.
  if (!loops || limit_ == kNever) limit_ = std::min(limit_, end);
}

Rendition::Step Rendition::nextStep() {
  bool waits = false;
  for (Stream& stream : streams_) {
    stream.time = kNever;
    if (stream.done) continue;
    if (!open(stream)) {
      waits = true;
      continue;
    }
    Feed& feed = *stream.feed;
    const bool full = feed.steps >= stream.spec.maxFrames;
    if (!full) stream.time = feed.nextTime();
    if (stream.time < kNever) continue;
    if (!full && feed.waiting()) {
      waits = waits || !feed.steps || feed.reached < limit_ - kRounding;
      continue;
    }
    if (stream.timed && !feed.steps)
      throw Error(code::kNoFrames, "Nothing is left of a stream after the cuts and filters");
    end(stream, full ? std::min(limit_, feed.reached) : limit_);
    lowerLimitAfter(stream);
  }
  const auto isOpen = [](const Stream& stream) { return stream.feed != nullptr; };
  if (!started_ && std::all_of(streams_.begin(), streams_.end(), isOpen)) start();

  Step earliest;
  for (Stream& stream : streams_) {
    if (stream.time == kNever) continue;
    // However short the limit, a stream gets its first frame.
    const bool withinLimit = stream.time < limit_ - kRounding || (stream.timed && !stream.feed->steps);
    // Its unused frames must not hold up the one that waits.
    if (!withinLimit && waits) end(stream, limit_);
    const bool runsAway = waits && stream.spec.endless && stream.time >= length();
    if (withinLimit && !runsAway && stream.time < earliest.time) earliest = {&stream, stream.time};
  }
  if (!earliest.stream && !waits) finish();
  return earliest;
}

void Rendition::take(Step step) {
  step.stream->feed->step(limit_);
  if (muxers_.front().bytesWritten() >= spec_.maxBytes) limit_ = std::min(limit_, length());
  reportFiles();
}

void Rendition::reportFiles() {
  for (Muxer& muxer : muxers_) {
    for (const std::string& path : muxer.takeWholeFiles()) {
      job_.onFile(path);
      if (!std::count(files_.rbegin(), files_.rend(), path)) files_.push_back(path);
    }
  }
}

void Rendition::finish() {
  for (Stream& stream : streams_) {
    if (!stream.done) end(stream, limit_);
    for (const auto& [muxer, index] : stream.takers) {
      if (stream.feed->hidesTail) muxer->hideFrom(index, stream.feed->reached);
    }
  }
  length_ = length();
  streams_.clear();
  for (Muxer& muxer : muxers_) muxer.finish();
  reportFiles();
  // A playlist with a window removes its old segments.
  files_.erase(std::remove_if(files_.begin(), files_.end(), std::not_fn(isPlainFile)), files_.end());
  for (size_t i = 0; i < muxers_.size(); i++) {
    const Output& output = spec_.outputs[i];
    if (output.target.empty()) continue;
    checkReadable(muxers_[i], output.target);
    for (const std::string& path : Staging::finalPathsOf(output.spec, output.target)) files_.push_back(path);
  }
  ended_ = true;
}

}  // namespace framereel

#include "input/pass.h"

#include <algorithm>

namespace framereel {
namespace {

// Audio decoders need a few packets to settle.
constexpr int64_t kAudioLeadIn = 250000;
constexpr size_t kMaxQueuedBytes = 32 << 20;

std::optional<int64_t> startOf(const Media& media, const Track& track, int64_t from) {
  if (track.type() == AVMEDIA_TYPE_AUDIO) from -= kAudioLeadIn;
  if (from <= media.origin || track.type() == AVMEDIA_TYPE_SUBTITLE) return std::nullopt;
  return toTicks(from, track.timeBase);
}

// A demuxer tells of new parameter sets only once, and whole packets are counted from the first.
bool needsFreshDemuxer(const Track& track) {
  return !track.parameterSets.empty() || track.mustEncode || track.wholePackets < INT64_MAX;
}

}  // namespace

Pass::Queue::Queue(const Media& media, int index, int64_t from)
    : track(media.tracks.at(index)), start(startOf(media, track, from)) {
  rewind();
}

void Pass::Queue::rewind() {
  skipsToLast = skipsToLast || overflowed;
  packets.clear();
  bytes = 0;
  count = 0;
  entered = overflowed = false;
  reachedStart = !start;
  beginsInTime = track.type() == AVMEDIA_TYPE_SUBTITLE;
}

bool Pass::Queue::isComplete() const { return count >= track.wholePackets; }

void Pass::Queue::push(const AVPacket& packet) {
  if (isComplete()) return;
  count++;
  const bool enters = isKeyframe(packet) || track.type() != AVMEDIA_TYPE_VIDEO;
  entered = entered || enters;
  if (!entered) return;
  reachedStart = reachedStart || packet.pts > *start || bytes >= kMaxQueuedBytes;
  if (!reachedStart) latestBeforeStart = std::max(latestBeforeStart, packet.pts);
  if (!reachedStart && enters) {
    // Decoding can begin here.
    packets.clear();
    bytes = 0;
    beginsInTime = true;
  }
  if (skipsToLast) {
    skipsToLast = last != std::pair(packet.pts, packet.size);
    return;
  }
  last = {packet.pts, packet.size};
  bytes += packet.size + sizeof packet;
  packets.push_back(own(av_packet_clone(&packet)));
}

Owned<AVPacket> Pass::Queue::take() {
  if (packets.empty()) return nullptr;
  auto packet = std::move(packets.front());
  packets.pop_front();
  bytes -= std::min(bytes, packet->size + sizeof *packet);
  return packet;
}

Pass::Pass(std::shared_ptr<const Media> media, int64_t from, bool maySeek)
    : media_(std::move(media)), input_(*media_->input), from_(from), maySeek_(maySeek) {}

Pass::~Pass() {
  try {
    if (demuxer_ && !std::uncaught_exceptions()) input_.keep(std::move(demuxer_));
  } catch (const std::bad_alloc&) {
    // The next pass makes a new one.
  }
}

std::shared_ptr<Pass> Pass::comingFor(const std::shared_ptr<const Media>& media, int64_t from) {
  constexpr int64_t kSameTime = 2000;
  auto& coming = media->input->comingPasses;
  const auto hasBegun = [](const std::weak_ptr<Pass>& pass) { return pass.expired() || pass.lock()->demuxer_; };
  coming.erase(std::remove_if(coming.begin(), coming.end(), hasBegun), coming.end());
  for (const auto& known : coming) {
    if (std::abs(known.lock()->from_ - from) <= kSameTime || media->input->isLive()) return known.lock();
  }
  auto pass = std::make_shared<Pass>(media, from, true);
  coming.push_back(pass);
  return pass;
}

void Pass::remove(Queue& queue) {
  queues_.erase(std::remove(queues_.begin(), queues_.end(), &queue), queues_.end());
  if (demuxer_ && !queues_.empty()) discardUnread();
}

bool Pass::isRead(int track) const {
  return std::any_of(queues_.begin(), queues_.end(), [&](const Queue* queue) { return queue->track.index == track; });
}

void Pass::discardUnread() {
  const AVFormatContext& context = demuxer_->context();
  for (unsigned i = 0; i < context.nb_streams; i++)
    context.streams[i]->discard = isRead(static_cast<int>(i)) ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
}

void Pass::open() {
  demuxer_ = input_.takeDemuxer(std::mem_fn(&Demuxer::isAtStart));
  if (!demuxer_) {
    if (input_.isLive())
      throw Error(code::kInvalidArgument, input_.label + " is live, and cannot be read twice as this job needs");
    demuxer_ = std::make_unique<Demuxer>(input_);
    if (!demuxer_->isMov() && !demuxer_->isMatroska()) demuxer_->analyse();
  }
  discardUnread();
}

void Pass::begin() {
  // It seeks by the video, if there is one.
  const Queue* lead = nullptr;
  bool hasAudio = false, fresh = false, seeks = maySeek_;
  for (const Queue* queue : queues_) {
    const bool audio = queue->track.type() == AVMEDIA_TYPE_AUDIO;
    if (queue->track.isVideo() ? !lead || !lead->track.isVideo() : audio && !lead) lead = queue;
    hasAudio = hasAudio || audio;
    fresh = fresh || needsFreshDemuxer(queue->track);
    seeks = seeks && queue->track.wholePackets == INT64_MAX;
    if (audio || queue->track.isVideo()) seeks = seeks && queue->start;
  }
  seeks = seeks && lead;
  // One that cannot seek goes on from where the last cut ended.
  const auto canGetThere = [&](Demuxer& idle) {
    const auto hasRead = [&](const Queue* queue) {
      const auto index = static_cast<unsigned>(queue->track.index);
      return index < idle.context().nb_streams && idle.context().streams[index]->discard != AVDISCARD_ALL &&
             queue->start && idle.reached() <= toMicroseconds(*queue->start, queue->track.timeBase);
    };
    return idle.canSeek() || std::all_of(queues_.begin(), queues_.end(), hasRead);
  };
  if (seeks && !fresh) demuxer_ = input_.takeDemuxer(canGetThere);
  demuxer_ ? discardUnread() : open();
  if (seeks && demuxer_->canSeek()) {
    const int64_t leadIn = hasAudio && lead->track.isVideo() ? kAudioLeadIn : 0;
    if (!demuxer_->seekTo(lead->track.index, *lead->start, input_.neededFor, leadIn)) open();
  }
  skipped_ = !demuxer_->isAtStart();
  if (!skipped_) demuxer_->expectReading(media_->origin, from_ + input_.neededFor);
}

bool Pass::read(const Queue& asking) {
  if (!demuxer_) begin();
  const AVPacket* packet = ended_ ? nullptr : demuxer_->next();
  if (!packet) {
    ended_ = true;
    if (demuxer_->cut()) media_->noteCutShort();
    const bool willRestart = skipped_ && !asking.beginsInTime;
    if (asking.skipsToLast && !willRestart)
      throw Error(code::kInputUnreadable, input_.label + " changed while it was being read");
    return false;
  }
  const AVRational timeBase = demuxer_->context().streams[packet->stream_index]->time_base;
  latestStart_ =
      std::max(latestStart_, toMicroseconds(packet->dts == AV_NOPTS_VALUE ? packet->pts : packet->dts, timeBase));
  for (size_t i = queues_.size(); i-- > 0;) {
    Queue& queue = *queues_[i];
    if (queue.track.index != packet->stream_index) continue;
    queue.push(*packet);
    if (&queue == &asking || queue.bytes < kMaxQueuedBytes + (input_.isLive() ? kMaxQueuedBytes : 0)) continue;
    if (input_.isLive())
      throw Error(code::kLimitExceeded, "A track of " + input_.label + " is 64 MiB ahead of what the job can use");
    queue.overflowed = true;
    remove(queue);
  }
  return true;
}

int64_t Pass::horizon() const {
  // An MP4's demuxer goes by the place in the file for packets within a second of each other.
  return latestStart_ - (demuxer_ && demuxer_->isMov() ? 1000000 : 0);
}

bool Pass::holdsOthersUp() const {
  constexpr int64_t kLongestWait = 2000000;
  const auto isHeldUp = [&](const Queue* queue) {
    const auto& packets = queue->packets;
    return queue->reachedStart && !packets.empty() &&
           toMicroseconds(packets.back()->pts - packets.front()->pts, queue->track.timeBase) > kLongestWait;
  };
  return input_.isLive() && std::any_of(queues_.begin(), queues_.end(), isHeldUp);
}

}  // namespace framereel

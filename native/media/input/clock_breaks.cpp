#include "input/clock_breaks.h"

#include <algorithm>

namespace framereel {
namespace {

// Both are the ffmpeg command's own thresholds.
constexpr int64_t kJitter = 100000, kLongestGap = 10000000;

}  // namespace

bool ClockRun::goesBack(const PacketTime& time) const {
  if (!time.ordered || first_ == kNever) return false;
  // A run may be shorter than the jitter.
  const bool startsAgain = *time.ordered <= first_ && latest_ > first_;
  return startsAgain || *time.ordered < latest_ - (time.exact ? -1 : kJitter);
}

bool ClockRun::leaps(const PacketTime& time) const { return end_ > -kNever && time.start > end_ + kLongestGap; }

void ClockRun::add(const PacketTime& time) {
  end_ = std::max(end_, time.end);
  if (!time.ordered) return;
  first_ = std::min(first_, *time.ordered);
  latest_ = std::max(latest_, *time.ordered);
}

int64_t BreakFinder::add(int index, PacketPlace place, const PacketTime& time) {
  const auto [found, isNew] = streams_.try_emplace(index);
  Stream& stream = found->second;
  // A gap is no leap while another stream goes on through it.
  const bool leaps =
      closesLeaps_ && stream.run.leaps(time) && time.start > stretches_[stream.stretch].end + kLongestGap;
  if (isNew || leaps || stream.run.goesBack(time)) {
    // Streams come to a break one after the other, and a stream may be missing from a stretch.
    const auto fits = [&](const Stretch& stretch) {
      return time.start > stretch.start - kLongestGap && time.start < stretch.end + kLongestGap;
    };
    size_t next = isNew ? stretches_.size() - 1 : stream.stretch + 1;
    while (!isNew && next < stretches_.size() && !fits(stretches_[next])) next++;
    if (next == stretches_.size()) {
      const int64_t offset = stretches_.back().firstOffset + stretches_.back().end - time.start;
      stretches_.emplace_back().firstOffset = std::clamp(offset, -kNever, kNever);
    }
    stream.entries[place] = stream.stretch = next;
    stream.run = {};
  }
  stream.run.add(time);
  Stretch& stretch = stretches_[stream.stretch];
  stretch.start = std::min(stretch.start, time.start);
  stretch.end = std::max(stretch.end, time.end);
  return stretch.firstOffset;
}

ClockBreaks BreakFinder::breaks() const {
  std::vector<int64_t> offsets{0};
  for (size_t i = 1; i < stretches_.size(); i++)
    offsets.push_back(std::clamp(offsets.back() + stretches_[i - 1].end - stretches_[i].start, -kNever, kNever));
  ClockBreaks breaks;
  for (const auto& [index, stream] : streams_) {
    for (const auto& [place, stretch] : stream.entries) breaks[index][place] = offsets[stretch];
  }
  return breaks;
}

}  // namespace framereel

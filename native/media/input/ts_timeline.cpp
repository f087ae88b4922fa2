#include "input/ts_timeline.h"

#include <algorithm>

namespace framereel {
namespace {

constexpr int64_t kTsPacket = 188, kTsSecond = 90000;

// That of the PES which begins in this packet. Its decoding time, if it has one, since those are in order.
std::optional<int64_t> timestampIn(const uint8_t* packet, int pid) {
  const bool beginsPes = packet[0] == 0x47 && (packet[1] & 0xc0) == 0x40 && packet[3] & 0x10;
  if (!beginsPes || ((packet[1] & 0x1f) << 8 | packet[2]) != pid) return std::nullopt;
  const int start = packet[3] & 0x20 ? 5 + packet[4] : 4;
  if (start + 19 > kTsPacket) return std::nullopt;
  const uint8_t* pes = packet + start;
  if (pes[0] || pes[1] || pes[2] != 1 || !(pes[7] & 0x80)) return std::nullopt;
  const uint8_t* bits = pes + (pes[7] & 0x40 ? 14 : 9);
  return int64_t{bits[0] & 0x0e} << 29 | bits[1] << 22 | (bits[2] & 0xfe) << 14 | bits[3] << 7 | bits[4] >> 1;
}

}  // namespace

std::optional<TsTimeline::Sample> TsTimeline::sample(ByteSource& file, int64_t offset) const {
  constexpr int64_t kMaxBytes = 4 << 20, kWrap = int64_t{1} << 33;
  uint8_t packets[32 * kTsPacket];
  offset -= offset % kTsPacket;
  for (const int64_t end = offset + kMaxBytes; offset < end;) {
    const size_t count = file.readAt(offset, packets, sizeof packets) / kTsPacket;
    if (!count) break;
    for (size_t i = 0; i < count; i++, offset += kTsPacket) {
      const auto time = timestampIn(packets + i * kTsPacket, pid_);
      if (time) return Sample{offset, (*time - firstPts_ + kWrap) % kWrap};
    }
  }
  return std::nullopt;
}

TsTimeline::TsTimeline(ByteSource& file, int pid, bool mayPause) : pid_(pid) {
  constexpr int kSamples = 32;
  const auto first = sample(file, 0);
  if (!first) return;
  firstPts_ = first->time;
  times_[0] = first->offset;
  std::vector<int64_t> steps;
  for (int i = 1; i < kSamples; i++) {
    const auto next = sample(file, file.size() / kSamples * i);
    if (!next || next->time < length()) return;
    steps.push_back(next->time - length());
    times_.emplace(next->time, next->offset);
  }
  std::sort(steps.begin(), steps.end());
  // A time before the first counts as nearly a whole wrap, which no pause is.
  const int64_t usual = steps[steps.size() / 2];
  steady_ = steps.back() < (mayPause ? int64_t{1} << 32 : 3 * usual + 2 * kTsSecond);
}

int64_t TsTimeline::offsetOf(ByteSource& file, int64_t time) {
  constexpr int64_t kNear = kTsSecond / 4;
  time = std::max<int64_t>(0, time);
  for (int guess = 0;; guess++) {
    const auto after = times_.upper_bound(time), before = std::prev(after);
    if (time - before->first <= kNear || guess == 8) return before->second;
    // Past the last sample, the bytes are taken to go on at the file's average rate.
    const auto from = after == times_.end() ? times_.begin() : before, to = after == times_.end() ? before : after;
    const double rate = static_cast<double>(to->second - from->second) /
                        static_cast<double>(std::max<int64_t>(1, to->first - from->first));
    auto stride = static_cast<int64_t>(std::min(1e15, rate * static_cast<double>(time - kNear / 2 - before->first)));
    auto found = sample(file, before->second + stride);
    while (!found && (stride /= 2) > kTsPacket) found = sample(file, before->second + stride);
    if (!found || found->time < before->first || !times_.emplace(found->time, found->offset).second)
      return before->second;
  }
}

}  // namespace framereel

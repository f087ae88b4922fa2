#include "bitstream/frame_times.h"

#include <algorithm>

#include "core/error.h"

namespace framereel {

void FrameTimes::addEncoded(Owned<AVPacket> packet) {
  if (!rules_.lookahead && packet->pts < lastShown_)
    throw Error(code::kEncodeFailed, "The encoder reorders frames without saying so: set bf to 0");
  add(std::move(packet));
}

void FrameTimes::add(Owned<AVPacket> packet) {
  lastShown_ = std::max(lastShown_, packet->pts);
  held_.push_back(std::move(packet));
  while (held_.size() > rules_.lookahead + 1) release(std::nullopt);
  if (rules_.live && !rules_.mov && !rules_.lookahead) drain(lastShown_ + rules_.step);
}

void FrameTimes::drain(int64_t end) {
  while (!held_.empty()) release(end);
}

int64_t FrameTimes::decodingTime(size_t index, int64_t previous) const {
  int64_t firstShown = INT64_MAX, latest = INT64_MAX;
  for (size_t i = index; i < held_.size() && i <= index + rules_.lookahead; i++) {
    firstShown = std::min(firstShown, held_[i]->pts);
    latest = std::min(latest, held_[i]->pts - static_cast<int64_t>(i - index));
  }
  return std::max(previous + 1, std::min(latest, std::max(firstShown - rules_.delay, previous + rules_.step)));
}

void FrameTimes::release(std::optional<int64_t> end) {
  AVPacket& packet = *held_.front();
  packet.dts = lastDts_ = promisedDts_ ? *promisedDts_ : decodingTime(0, lastDts_);
  const bool showsLast = end && packet.pts == lastShown_;
  packet.pts = std::max(packet.pts, packet.dts);
  if (held_.size() > 1) {
    promisedDts_ = decodingTime(1, packet.dts);
  } else {
    promisedDts_ = std::max(packet.dts + 1, *end - rules_.delay);
    // An MP4's edit list ends where its last frame does.
    if (showsLast) promisedDts_ = std::max(*promisedDts_, packet.dts + *end - packet.pts);
  }
  if (showsLast && (held_.size() > 1 || !rules_.mov)) {
    packet.duration = std::max<int64_t>(1, *end - packet.pts);
  } else if (rules_.mov) {
    packet.duration = *promisedDts_ - packet.dts;
  } else {
    int64_t nextShown = packet.pts + rules_.step;
    if (held_.size() > 1 && !rules_.delay) nextShown = std::max(nextShown, *promisedDts_);
    packet.duration = nextShown - packet.pts;
  }
  // Only a fragment of an MP4 must begin exactly where the last one ended.
  if (held_.size() == 1 && !rules_.mov) promisedDts_.reset();
  const auto released = std::move(held_.front());
  held_.pop_front();
  onPacket_(*released);
}

}  // namespace framereel

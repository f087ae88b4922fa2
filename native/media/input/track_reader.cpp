#include "input/track_reader.h"

namespace framereel {

TrackReader::TrackReader(std::shared_ptr<const Media> media, int track, int64_t from, bool* mayOverfill)
    : media_(std::move(media)), from_(from), mayOverfill_(mayOverfill), queue_(*media_, track, from) {
  if (!this->track().isCover()) {
    pass_ = Pass::comingFor(media_, from);
    pass_->add(queue_);
  } else if (this->track().cover) {
    AVPacket& picture = *queue_.packets.emplace_back(own(av_packet_clone(this->track().cover.get())));
    picture.pts = picture.dts = toTicks(from, this->track().timeBase);
  }
}

TrackReader::~TrackReader() {
  if (pass_) pass_->remove(queue_);
}

void TrackReader::restart(bool maySeek) {
  pass_->remove(queue_);
  queue_.rewind();
  pass_ = nullptr;
  pass_ = std::make_shared<Pass>(media_, from_, maySeek);
  pass_->add(queue_);
}

// A seek for the others may have led past this track's start, and a seek of its own past the keyframe that it needs.
void TrackReader::arrive() {
  for (bool alone = !pass_->hasOthers();; alone = true) {
    while (!queue_.reachedStart && !queue_.overflowed && pass_->read(queue_)) continue;
    if (!pass_->hasSkipped() || queue_.beginsInTime) return;
    restart(!alone);
  }
}

bool TrackReader::readOn() {
  if (queue_.overflowed) {
    restart(true);
    arrive();
  }
  return pass_->read(queue_) || !queue_.packets.empty();
}

Owned<AVPacket> TrackReader::next() {
  if (pass_ && !std::exchange(arrived_, true)) arrive();
  waiting_ = false;
  while (pass_ && queue_.packets.empty() && !queue_.isComplete()) {
    waiting_ = mayOverfill_ && pass_->holdsOthersUp() && !std::exchange(*mayOverfill_, false);
    if (waiting_ || !readOn()) break;
  }
  return queue_.take();
}

int64_t keyframeBefore(const std::shared_ptr<const Media>& media, int track, int64_t time) {
  const auto keyframe = TrackReader(media, track, time).next();
  return keyframe ? std::min(time, toMicroseconds(keyframe->pts, media->tracks[track].timeBase)) : time;
}

}  // namespace framereel

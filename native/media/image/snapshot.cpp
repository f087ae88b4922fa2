#include "image/snapshot.h"

namespace framereel {

FramePtr frameOf(std::shared_ptr<const Snapshot> snapshot, Rect part) {
  auto frame = std::make_shared<Frame>();
  frame->header = {FrameKind::kSnapshot, part.size};
  // A queue is sized for compressed frames. Counted in full, two of these would fill it.
  frame->length = snapshot->newBytes / 8;
  frame->snapshot = std::move(snapshot);
  frame->part = part;
  return frame;
}

Picture SnapshotDecoder::decode(const Frame& frame) {
  const Snapshot& snapshot = *frame.snapshot;
  const Rect part = frame.part;
  const bool comparable = previous_ && previous_->size == snapshot.size && previousPart_ == part;
  rows_.resize(part.size.height);
  changedRows_.resize(part.size.height);
  for (int y = 0; y < part.size.height; y++) {
    rows_[y] = snapshot.at(part.x, part.y + y);
    changedRows_[y] = !comparable || !snapshot.sharesRow(*previous_, part.y + y);
  }
  previous_ = frame.snapshot;
  previousPart_ = part;
  Picture picture{AV_PIX_FMT_BGR0, part.size};
  picture.scatteredRows = rows_.data();
  picture.changedRows = changedRows_.data();
  return picture;
}

}  // namespace framereel

#pragma once

#include "image/frame.h"
#include "image/picture.h"

namespace framereel {

// What a display showed at one moment, in BGR0, as bands of rows. A band never changes, and snapshots share the bands
// that they have in common. So each is a whole picture that costs only its changed rows, and any may be dropped.
struct Snapshot {
  static constexpr int kBandRows = 16, kPixelBytes = 4;

  Size size;
  std::vector<std::shared_ptr<const Bytes>> bands;
  // Of the bands that the snapshot before did not have.
  size_t newBytes = 0;

  size_t stride() const { return static_cast<size_t>(size.width) * kPixelBytes; }
  const uint8_t* at(int x, int y) const {
    return bands[y / kBandRows]->data() + y % kBandRows * stride() + x * kPixelBytes;
  }
  // `other` has the same size.
  bool sharesRow(const Snapshot& other, int y) const { return bands[y / kBandRows] == other.bands[y / kBandRows]; }
};

// A frame that shows this part of a snapshot.
FramePtr frameOf(std::shared_ptr<const Snapshot> snapshot, Rect part);

// Gives a snapshot's rows where they lie, and says which differ from the one before.
class SnapshotDecoder {
 public:
  Picture decode(const Frame& frame);
  // Another kind of frame has come in between.
  void forget() { previous_.reset(); }

 private:
  std::shared_ptr<const Snapshot> previous_;
  Rect previousPart_;
  std::vector<const uint8_t*> rows_;
  Bytes changedRows_;
};

}  // namespace framereel

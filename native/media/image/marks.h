// The pointer, clicks and a failed step's element, which are drawn over a page's pictures.
#pragma once

#include "image/layout.h"

namespace framereel {

enum class MarkKind { kPointer, kClick, kElement };

// Until the next mark of its kind. A click fades by itself.
struct Mark {
  MarkKind kind = MarkKind::kPointer;
  int64_t slot = 0;
  // In the page's pixels, of which `across` fill a picture's width. With none, the mark only ends the one before.
  double x = 0, y = 0, width = 0, height = 0, across = 0;
};

// A mark as one frame shows it.
struct Figure {
  // Tells it from every other mark of the video.
  size_t number = 0;
  Mark mark;
  // How far a click has faded, from 0.
  int stage = 0;

  bool operator==(const Figure& other) const { return number == other.number && stage == other.stage; }
};

// All the marks of a video, which may be played more than once, as when a spool is encoded.
class Marks {
 public:
  explicit Marks(AVRational rate) : rate_(rate) {}

  void add(Mark mark);
  // Those that lie past the video's end move into its last slot.
  void endBefore(int64_t end);
  bool empty() const { return count_ == 0; }
  // From the lowest to the topmost.
  std::vector<Figure> at(int64_t slot) const;

 private:
  const AVRational rate_;
  // By kind, each in the order of its slots.
  std::vector<Figure> lists_[3];
  size_t count_ = 0;
};

// One pixel of a figure.
struct Dot {
  int x, y;
  uint32_t rgb;
  // Of 255.
  int opacity;
};

// `source` is the size of the page's picture, which lies on the canvas as `placement` says.
std::vector<Dot> dotsOf(const std::vector<Figure>& figures, Size source, Placement placement);

}  // namespace framereel

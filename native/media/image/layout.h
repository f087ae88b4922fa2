// Where a picture goes on a canvas.
#pragma once

#include "core/av.h"

namespace framereel {

enum class Fit { kContain, kCover, kFill };

struct Rect {
  int x = 0, y = 0;
  Size size;

  int right() const { return x + size.width; }
  int bottom() const { return y + size.height; }
  bool operator==(Rect other) const { return x == other.x && y == other.y && size == other.size; }
};

struct Placement {
  Rect from, to;
};

// Its size is empty when the two do not meet.
Rect intersection(Rect a, Rect b);

// Rounded down to even, but never below 2.
Size evenSize(Size size);

// Fits `source` into `shape`, which is then stretched over `canvas`.
Placement place(Size source, Size shape, Size canvas, Fit fit);

}  // namespace framereel

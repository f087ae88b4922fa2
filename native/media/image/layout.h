// Where a picture goes on a canvas.
#pragma once

#include "core/av.h"

namespace framereel {

enum class Fit { kContain, kCover, kFill };

struct Rect {
  int x = 0, y = 0;
  Size size;
};

struct Placement {
  Rect from, to;
};

// Rounded down to even, but never below 2.
Size evenSize(Size size);

// Fits `source` into `shape`, which is then stretched over `canvas`.
Placement place(Size source, Size shape, Size canvas, Fit fit);

}  // namespace framereel

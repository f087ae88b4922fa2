#pragma once

#include <cstring>

#include "image/canvas.h"
#include "require.h"

namespace framereel {

// A fast decoder's pictures beside libavcodec's: the same pixels, and changed rows that keep a canvas right.
class Comparison {
 public:
  explicit Comparison(Size size)
      : spec_{{}, evenSize(size), evenSize(size), Fit::kContain, "bicubic"}, updated_(spec_) {}

  void require(const Picture& ours, const Picture& theirs) {
    requireSame(ours, theirs);
    Canvas fresh(spec_);
    updated_.draw(ours);
    fresh.draw(theirs);
    requireSame(viewOf(updated_.frame()), viewOf(fresh.frame()));
  }

 private:
  static void requireSame(const Picture& a, const Picture& b) {
    REQUIRE(a.format == b.format && a.size == b.size);
    for (int plane = 0; plane < av_pix_fmt_count_planes(a.format); plane++) {
      for (int y = 0; y < (plane ? (a.size.height + 1) / 2 : a.size.height); y++) {
        REQUIRE(!memcmp(a.row(plane, y), b.row(plane, y), av_image_get_linesize(a.format, a.size.width, plane)));
      }
    }
  }

  const CanvasSpec spec_;
  Canvas updated_;
};

}  // namespace framereel

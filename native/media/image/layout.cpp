#include "image/layout.h"

#include <algorithm>
#include <cmath>

namespace framereel {
namespace {

// Edges are even, so that they fall between chroma samples.
Rect centred(Size whole, double widthShare, double heightShare) {
  const auto part = [](int length, double share) {
    return share >= 1 ? length : std::min(length, std::max(2, 2 * static_cast<int>(std::lround(length * share / 2))));
  };
  const Size size{part(whole.width, widthShare), part(whole.height, heightShare)};
  return {(whole.width - size.width) / 4 * 2, (whole.height - size.height) / 4 * 2, size};
}

}  // namespace

Rect intersection(Rect a, Rect b) {
  const int x = std::max(a.x, b.x), y = std::max(a.y, b.y);
  const Size size{std::min(a.right(), b.right()) - x, std::min(a.bottom(), b.bottom()) - y};
  return {x, y, size.width > 0 && size.height > 0 ? size : Size{}};
}

Size evenSize(Size size) { return {std::max(2, size.width & ~1), std::max(2, size.height & ~1)}; }

Placement place(Size source, Size shape, Size canvas, Fit fit) {
  const Rect wholeCanvas{0, 0, canvas};
  if (source == shape || evenSize(source) == shape) {
    return {{0, 0, {std::min(source.width, shape.width), std::min(source.height, shape.height)}}, wholeCanvas};
  }
  const Rect wholeSource{0, 0, source};
  const double wider = static_cast<double>(source.width) * shape.height / source.height / shape.width;
  if (fit == Fit::kCover) return {centred(source, 1 / wider, wider), wholeCanvas};
  if (fit == Fit::kFill) return {wholeSource, wholeCanvas};
  const Rect to = centred(canvas, wider, 1 / wider);
  // Between bars too, an odd edge is trimmed rather than resampled.
  const bool trimmed = source.width > 1 && source.height > 1 && evenSize(source) == to.size;
  return {trimmed ? Rect{0, 0, to.size} : wholeSource, to};
}

}  // namespace framereel

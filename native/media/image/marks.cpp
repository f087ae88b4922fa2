#include "image/marks.h"

#include <algorithm>
#include <cmath>

namespace framereel {
namespace {

// Each stage of a click costs the encoder a frame, so there are few.
constexpr double kClickRadii[] = {13, 20};
constexpr double kClickStageSeconds = 0.2;
constexpr uint32_t kInk = 0x111111, kHalo = 0xffffff, kClickColour = 0xffb000, kFailureColour = 0xf0182d;
// In a video that is much smaller than its page, a mark would vanish.
constexpr double kSmallestUnit = 0.6;

struct Spot {
  double x, y;
};

constexpr Spot kArrow[] = {{0, 0}, {0, 17}, {4.2, 13.2}, {7, 19.6}, {9.8, 18.4}, {7, 12.2}, {12.4, 12.2}};

// Negative inside.
double distanceToArrow(Spot spot) {
  double nearest = INFINITY;
  bool inside = false;
  Spot from = kArrow[std::size(kArrow) - 1];
  for (const Spot to : kArrow) {
    const Spot edge{to.x - from.x, to.y - from.y}, offset{spot.x - from.x, spot.y - from.y};
    const double along =
        std::clamp((offset.x * edge.x + offset.y * edge.y) / (edge.x * edge.x + edge.y * edge.y), 0.0, 1.0);
    nearest = std::min(nearest, std::hypot(offset.x - along * edge.x, offset.y - along * edge.y));
    if ((from.y > spot.y) != (to.y > spot.y) && offset.x < edge.x * offset.y / edge.y) inside = !inside;
    from = to;
  }
  return inside ? -nearest : nearest;
}

// Draws one mark. Distances are in the page's pixels from the mark's own place.
class Pen {
 public:
  Pen(const Mark& mark, Size source, Placement placement, std::vector<Dot>& dots) : clip_(placement.to), dots_(dots) {
    const auto [from, to] = placement;
    const double density = source.width / mark.across;
    const Spot stretch{static_cast<double>(to.size.width) / from.size.width,
                       static_cast<double>(to.size.height) / from.size.height};
    origin_ = {to.x + (mark.x * density - from.x) * stretch.x, to.y + (mark.y * density - from.y) * stretch.y};
    unit_ = std::max(kSmallestUnit, density * std::min(stretch.x, stretch.y));
    extent_ = {mark.width * density * stretch.x / unit_, mark.height * density * stretch.y / unit_};
  }

  void pointer() {
    fill({-3, -3}, {15, 23}, kHalo, 1, [](Spot spot) { return distanceToArrow(spot) - 1.5; });
    fill({-3, -3}, {15, 23}, kInk, 1, distanceToArrow);
  }

  void click(int stage) {
    const double radius = kClickRadii[stage], reach = radius + 4;
    const auto disc = [=](Spot spot) { return std::hypot(spot.x, spot.y) - radius; };
    const auto ring = [=](double half) { return [=](Spot spot) { return std::abs(disc(spot)) - half; }; };
    if (stage == 0) fill({-reach, -reach}, {reach, reach}, kClickColour, 0.35, disc);
    fill({-reach, -reach}, {reach, reach}, kInk, 0.5, ring(3));
    fill({-reach, -reach}, {reach, reach}, kClickColour, 1, ring(2));
  }

  // Around the element, so that none of it is covered.
  void outline() {
    frame(1, 7, kHalo);
    frame(2, 6, kFailureColour);
  }

 private:
  void frame(double inner, double outer, uint32_t rgb) {
    const auto all = [](Spot) { return -1.0; };
    const Spot end{extent_.x + outer, extent_.y + outer};
    fill({-outer, -outer}, {end.x, -inner}, rgb, 1, all);
    fill({-outer, extent_.y + inner}, end, rgb, 1, all);
    fill({-outer, -inner}, {-inner, extent_.y + inner}, rgb, 1, all);
    fill({extent_.x + inner, -inner}, {end.x, extent_.y + inner}, rgb, 1, all);
  }

  template <typename Distance>
  void fill(Spot from, Spot to, uint32_t rgb, double opacity, Distance distance) {
    const auto column = [&](double x) { return pixelWithin(origin_.x + x * unit_, clip_.x, clip_.right()); };
    const auto row = [&](double y) { return pixelWithin(origin_.y + y * unit_, clip_.y, clip_.bottom()); };
    for (int y = row(from.y); y < row(to.y); y++) {
      for (int x = column(from.x); x < column(to.x); x++) {
        const Spot spot{(x + 0.5 - origin_.x) / unit_, (y + 0.5 - origin_.y) / unit_};
        const double covered = std::clamp(0.5 - distance(spot) * unit_, 0.0, 1.0);
        if (covered > 0) dots_.push_back({x, y, rgb, static_cast<int>(std::lround(255 * covered * opacity))});
      }
    }
  }

  static int pixelWithin(double place, int first, int end) {
    return static_cast<int>(std::lround(std::clamp<double>(place, first, end)));
  }

  const Rect clip_;
  std::vector<Dot>& dots_;
  Spot origin_, extent_;
  double unit_;
};

}  // namespace

void Marks::add(Mark mark) {
  std::vector<Figure>& list = lists_[static_cast<int>(mark.kind)];
  if (!list.empty()) mark.slot = std::max(mark.slot, list.back().mark.slot);
  // What would end in the slot in which it began is shown for that one.
  if (!list.empty() && mark.across <= 0) mark.slot = std::max(mark.slot, list.back().mark.slot + 1);
  if (mark.across > 0 || (!list.empty() && list.back().mark.across > 0)) list.push_back({count_++, mark});
}

void Marks::endBefore(int64_t end) {
  for (std::vector<Figure>& list : lists_) {
    while (!list.empty() && list.back().mark.slot >= end && list.back().mark.across <= 0) list.pop_back();
    for (Figure& figure : list) figure.mark.slot = std::min(figure.mark.slot, end - 1);
  }
}

std::vector<Figure> Marks::at(int64_t slot) const {
  std::vector<Figure> figures;
  for (const MarkKind kind : {MarkKind::kElement, MarkKind::kClick, MarkKind::kPointer}) {
    const std::vector<Figure>& list = lists_[static_cast<int>(kind)];
    const auto next =
        std::partition_point(list.begin(), list.end(), [&](const Figure& any) { return any.mark.slot <= slot; });
    if (next == list.begin() || next[-1].mark.across <= 0) continue;
    Figure figure = next[-1];
    if (kind == MarkKind::kClick) {
      const double stage = static_cast<double>(slot - figure.mark.slot) / av_q2d(rate_) / kClickStageSeconds;
      if (stage >= std::size(kClickRadii)) continue;
      figure.stage = static_cast<int>(stage);
    }
    figures.push_back(figure);
  }
  return figures;
}

std::vector<Dot> dotsOf(const std::vector<Figure>& figures, Size source, Placement placement) {
  std::vector<Dot> dots;
  for (const Figure& figure : figures) {
    Pen pen(figure.mark, source, placement, dots);
    if (figure.mark.kind == MarkKind::kPointer) pen.pointer();
    if (figure.mark.kind == MarkKind::kClick) pen.click(figure.stage);
    if (figure.mark.kind == MarkKind::kElement) pen.outline();
  }
  return dots;
}

}  // namespace framereel

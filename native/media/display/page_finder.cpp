#include "display/page_finder.h"

#include <algorithm>
#include <climits>
#include <cstdlib>
#include <cstring>

#include "image/blank.h"

namespace framereel {
namespace {

// No browser has more beside or above its page.
constexpr int kMaxLeft = 400, kMaxTop = 320, kWidestFrame = 20;
constexpr int kSamplesASide = 24, kEdgeCells = 12;
// A screen of 16 bits rounds a level by up to this much. Past the second, two pixels have nothing in common.
constexpr int kSameWithin = 6, kUnrelatedFrom = 64, kEdgeFrom = 24;
// The whole page is compared by the mean of each tile, since Firefox smooths text differently in a screenshot.
constexpr int kTile = 8, kSameMeanWithin = 20;
// A caret or a spinner may have moved on since the screenshot, and one tile in this many may differ for it.
constexpr int kTilesForEachMiss = 250;
// The rows above the page that count as its border and not as the toolbar.
constexpr int kBorderRows = 3;

// `blue` says where in `pixel` that is.
int distance(const uint8_t* pixel, int blue, const uint8_t* rgb) {
  return std::max({abs(pixel[2 - blue] - rgb[0]), abs(pixel[1] - rgb[1]), abs(pixel[blue] - rgb[2])});
}

bool changedIn(const Snapshot& before, const Snapshot& after, Rect rect) {
  rect = intersection(rect, {0, 0, after.size});
  for (int y = rect.y; y < rect.bottom(); y++) {
    const size_t bytes = static_cast<size_t>(rect.size.width) * Snapshot::kPixelBytes;
    if (!after.sharesRow(before, y) && memcmp(before.at(rect.x, y), after.at(rect.x, y), bytes)) return true;
  }
  return false;
}

}  // namespace

// The outermost pixels tell the page from what is around it, and edges within it fix its place to the pixel.
// The first row is left out, since a bar's edge may hide it.
PageFinder::PageFinder(const Picture& screenshot) : screenshot_(screenshot) {
  const auto [width, height] = screenshot.size;
  for (int i = 0; i < kSamplesASide; i++) {
    const int x = (2 * i + 1) * width / (2 * kSamplesASide), y = (2 * i + 1) * height / (2 * kSamplesASide);
    addSample(x, std::min(1, height - 1));
    addSample(0, y);
    addSample(x, height - 1);
    addSample(width - 1, y);
  }
  const size_t outermost = samples_.size();
  sampleEdges(1, 0);
  sampleEdges(0, 1);
  hasEdges_ = samples_.size() > outermost;
  // A toolbar may be as white as the page, and only its thin lines tell.
  for (int y = 1; !hasEdges_ && y < std::min(height, kMaxTop); y++) addSample(width / 2, y);
}

void PageFinder::addSample(int x, int y) { samples_.push_back({x, y, screenshot_.row(0, y) + 3 * x}); }

// Takes the two pixels of the first edge in each cell of a grid.
void PageFinder::sampleEdges(int stepX, int stepY) {
  const int width = screenshot_.size.width - stepX, height = screenshot_.size.height - stepY;
  const auto sampleCell = [&](int column, int row) {
    for (int y = std::max(1, row * height / kEdgeCells); y < (row + 1) * height / kEdgeCells; y += 1 + 3 * stepX) {
      for (int x = column * width / kEdgeCells; x < (column + 1) * width / kEdgeCells; x += 1 + 3 * stepY) {
        if (distance(screenshot_.row(0, y) + 3 * x, 2, screenshot_.row(0, y + stepY) + 3 * (x + stepX)) > kEdgeFrom) {
          addSample(x, y);
          addSample(x + stepX, y + stepY);
          return;
        }
      }
    }
  };
  for (int cell = 0; cell < kEdgeCells * kEdgeCells; cell++) sampleCell(cell % kEdgeCells, cell / kEdgeCells);
}

int PageFinder::errorAt(const Snapshot& window, int x, int y, int limit) const {
  int error = 0;
  for (const Sample& sample : samples_) {
    const int apart = distance(window.at(x + sample.x, y + sample.y), 0, sample.rgb);
    if (apart > kSameWithin) error += std::min(apart, kUnrelatedFrom);
    if (error > limit) break;
  }
  return error;
}

bool PageFinder::showsAll(const Snapshot& window, Rect page) const {
  const int rows = std::min(page.size.height, window.size.height - kStatusBubbleRows - page.y) / kTile;
  const int columns = page.size.width / kTile;
  int allowed = rows * columns / kTilesForEachMiss;
  // The first rows may lie in a shadow.
  for (int top = kTile; top < rows * kTile; top += kTile) {
    for (int left = 0; left < columns * kTile; left += kTile) {
      int sums[3] = {};
      for (int y = top; y < top + kTile; y += 2) {
        const uint8_t *bgr = window.at(page.x + left, page.y + y), *rgb = screenshot_.row(0, y) + 3 * left;
        for (int x = 0; x < kTile; x++, bgr += 4, rgb += 3) {
          sums[0] += bgr[2] - rgb[0];
          sums[1] += bgr[1] - rgb[1];
          sums[2] += bgr[0] - rgb[2];
        }
      }
      const int worst = std::max({abs(sums[0]), abs(sums[1]), abs(sums[2])});
      if (worst > kSameMeanWithin * kTile * kTile / 2 && --allowed < 0) return false;
    }
  }
  return true;
}

// An empty page fits one row too high, where a toolbar's edge takes the place of its first row. Such an edge has no
// shadow below it.
bool PageFinder::startsBelow(const Snapshot& window, Rect page) const {
  const int x = page.size.width / 2;
  const auto shows = [&](int y) {
    return distance(window.at(page.x + x, page.y + y), 0, screenshot_.row(0, y) + 3 * x) <= kSameWithin;
  };
  return page.bottom() < window.size.height && page.size.height > 1 && !shows(0) && shows(1) &&
         errorAt(window, page.x, page.y + 1, INT_MAX) == errorAt(window, page.x, page.y, INT_MAX);
}

// Of places that fit equally, the first is right: a browser puts its page into the top left corner.
std::optional<PageMatch> PageFinder::findIn(const Snapshot& window, bool anywhere) const {
  const Size size = screenshot_.size;
  std::optional<PageMatch> best;
  int least = static_cast<int>(samples_.size()) * kUnrelatedFrom / 2;
  for (int y = 0; y <= std::min(kMaxTop, window.size.height - size.height); y++) {
    for (int x = 0; x <= std::min(anywhere ? kMaxLeft : kWidestFrame, window.size.width - size.width); x++) {
      const int error = errorAt(window, x, y, least);
      if (error == least && best) best->unique = false;
      if (error < least) {
        best = {{x, y, size}, hasEdges_};
        least = error;
      }
    }
  }
  if (best && !best->unique) best->page.y += startsBelow(window, best->page);
  if (!best || showsAll(window, best->page)) return best;
  // The samples of an empty page may fit a white bar better than its own place, where that bar's shadow lies.
  for (int y = std::min(kMaxTop, window.size.height - size.height); !hasEdges_ && y > best->page.y; y--) {
    if (const Rect lower{best->page.x, y, size}; showsAll(window, lower)) return PageMatch{lower, false};
  }
  return std::nullopt;
}

bool showsNothing(const Snapshot& window, Rect page) {
  const Rect inner = intersection({page.x, page.y + kTile, {page.size.width, page.size.height - kTile}},
                                  {0, 0, {window.size.width, window.size.height - kStatusBubbleRows}});
  for (int y = inner.y; y < inner.bottom(); y++) {
    const uint8_t* row = window.at(inner.x, y);
    const size_t bytes = static_cast<size_t>(inner.size.width - 1) * Snapshot::kPixelBytes;
    if (!isEmptyColour(row, kSameWithin) || memcmp(row, row + Snapshot::kPixelBytes, bytes)) return false;
  }
  return true;
}

WindowChange changeBetween(const Snapshot& before, const Snapshot& after, Rect page) {
  if (before.size != after.size) return {true, true, true};
  const auto changed = [&](int left, int top, int right, int bottom) {
    return changedIn(before, after, {left, top, {right - left, bottom - top}});
  };
  const int width = after.size.width, border = page.y - kBorderRows, end = after.size.height - kStatusBubbleRows;
  const bool around = changed(0, border, width, page.y) || changed(0, page.y, page.x, end) ||
                      changed(page.right(), page.y, width, end) || changed(0, page.bottom(), width, end);
  return {changedIn(before, after, page), changed(0, 0, width, border), around};
}

}  // namespace framereel

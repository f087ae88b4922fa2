// Where a page lies in its browser's window, and what a change to the window means for it.
#pragma once

#include <optional>

#include "image/snapshot.h"

namespace framereel {

// Chromium shows a link's address over this many rows at the bottom of its window.
constexpr int kStatusBubbleRows = 32;

struct PageMatch {
  Rect page;
  // False when another place fits as well, or the page is all one colour, as another's may be.
  bool unique;
};

// Looks for a screenshot of a page in snapshots of a window.
class PageFinder {
 public:
  // `screenshot` is RGB24 and must outlive this.
  explicit PageFinder(const Picture& screenshot);

  // `anywhere` looks behind a side panel too, which takes some twenty times as long.
  std::optional<PageMatch> findIn(const Snapshot& window, bool anywhere) const;

 private:
  struct Sample {
    int x, y;
    const uint8_t* rgb;
  };

  void addSample(int x, int y);
  void sampleEdges(int stepX, int stepY);
  int errorAt(const Snapshot& window, int x, int y, int limit) const;
  bool startsBelow(const Snapshot& window, Rect page) const;
  bool showsAll(const Snapshot& window, Rect page) const;

  const Picture& screenshot_;
  std::vector<Sample> samples_;
  bool hasEdges_ = false;
};

// Whether the page has yet to paint.
bool showsNothing(const Snapshot& window, Rect page);

struct WindowChange {
  bool page = false;
  // The tabs or the address bar. Another tab may have come to the front.
  bool toolbar = false;
  // The window's size, or what borders on the page. The page may lie elsewhere now, or under a dialog.
  bool layout = false;
};

WindowChange changeBetween(const Snapshot& before, const Snapshot& after, Rect page);

}  // namespace framereel

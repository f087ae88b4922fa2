#pragma once

#include "image/snapshot.h"

namespace framereel {

// Chromium's automation bar lays its lower edge over a page's first row, and casts a shadow on the next few.
// This measures both against a screenshot, and lifts them.
class Shadow {
 public:
  Shadow() = default;
  // `screenshot` is RGB24, and `window` shows it at `page`.
  Shadow(const Picture& screenshot, const Snapshot& window, Rect page);

  std::shared_ptr<const Snapshot> lift(std::shared_ptr<const Snapshot> window) const;

 private:
  void measureGains(const Picture& screenshot, const Snapshot& window);
  void restoreFirstRow(uint8_t* first, const uint8_t* second, const uint8_t* secondAsShown) const;

  Rect page_;
  // For each row after the first that is darkened, what makes it as bright as the screenshot.
  std::vector<float> gains_;
  // If the first row is hidden: that row in the screenshot, and the second as the window showed it then.
  Bytes firstRow_, secondRow_;
};

}  // namespace framereel

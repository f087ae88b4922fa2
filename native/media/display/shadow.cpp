#include "display/shadow.h"

#include <algorithm>
#include <cstring>

namespace framereel {
namespace {

constexpr int kMaxShadowRows = 7, kBytes = Snapshot::kPixelBytes;
// A shadow fades from row to row, and one deeper than this is something else.
constexpr float kDeepestGain = 1.3f, kFaintestGain = 1.008f;
// The sum of a pixel's levels below which a shadow does not show, and by which a hidden row differs.
constexpr int kDark = 48, kHiddenFrom = 12;

int64_t sumOfLevels(const uint8_t* pixels, int pixelBytes, int width) {
  int64_t sum = 0;
  for (int x = 0; x < width; x++, pixels += pixelBytes) sum += pixels[0] + pixels[1] + pixels[2];
  return sum;
}

}  // namespace

Shadow::Shadow(const Picture& screenshot, const Snapshot& window, Rect page) : page_(page) {
  if (page.size.height <= kMaxShadowRows) return;
  measureGains(screenshot, window);
  const int width = page.size.width;
  const uint8_t *shown = window.at(page.x, page.y), *rgb = screenshot.row(0, 0);
  const bool flat = !memcmp(shown, shown + kBytes, static_cast<size_t>(width - 1) * kBytes);
  const bool differs = std::abs(sumOfLevels(shown, kBytes, width) - sumOfLevels(rgb, 3, width)) > kHiddenFrom * width;
  if (!flat || (!differs && gains_.empty())) return;
  for (int x = 0; x < width; x++, rgb += 3) firstRow_.insert(firstRow_.end(), {rgb[2], rgb[1], rgb[0], 0});
  secondRow_.assign(window.at(page.x, page.y + 1), window.at(page.right(), page.y + 1));
}

// From the bottom up, so that a row that is too dark to tell gets the gain of the one below it.
void Shadow::measureGains(const Picture& screenshot, const Snapshot& window) {
  const int width = page_.size.width;
  for (int y = kMaxShadowRows; y > 0; y--) {
    const int64_t shown = sumOfLevels(window.at(page_.x, page_.y + y), kBytes, width);
    const float below = gains_.empty() ? 1 : gains_.front();
    const float gain =
        shown < kDark * width ? below : static_cast<float>(sumOfLevels(screenshot.row(0, y), 3, width)) / shown;
    if (gain < kFaintestGain && gains_.empty()) continue;
    if (gain < below || gain > kDeepestGain) return gains_.clear();
    gains_.insert(gains_.begin(), gain);
  }
  if (gains_.size() < 3) gains_.clear();
}

// The screenshot's pixel stands for as long as the one below it does, and then that one is repeated.
void Shadow::restoreFirstRow(uint8_t* first, const uint8_t* second, const uint8_t* secondAsShown) const {
  for (size_t i = 0; i < firstRow_.size(); i += kBytes)
    memcpy(first + i, memcmp(secondAsShown + i, &secondRow_[i], 3) ? second + i : &firstRow_[i], kBytes);
}

std::shared_ptr<const Snapshot> Shadow::lift(std::shared_ptr<const Snapshot> window) const {
  const bool fits = intersection(page_, {0, 0, window->size}) == page_;
  if ((gains_.empty() && firstRow_.empty()) || !fits) return window;
  auto lifted = std::make_shared<Snapshot>(*window);
  uint8_t* rows[kMaxShadowRows + 1] = {};
  std::shared_ptr<Bytes> band;
  for (size_t row = 0; row <= std::max<size_t>(1, gains_.size()); row++) {
    const int y = page_.y + static_cast<int>(row);
    auto& shared = lifted->bands[y / Snapshot::kBandRows];
    if (shared != band) shared = band = std::make_shared<Bytes>(*shared);
    rows[row] = band->data() + (lifted->at(page_.x, y) - band->data());
  }
  for (size_t row = 0; row < gains_.size(); row++) {
    uint8_t* levels = rows[row + 1];
    const float gain = gains_[row];
    for (int i = 0; i < page_.size.width * kBytes; i++)
      levels[i] = static_cast<uint8_t>(std::min(255.f, levels[i] * gain + 0.5f));
  }
  restoreFirstRow(rows[0], rows[1], window->at(page_.x, page_.y + 1));
  return lifted;
}

}  // namespace framereel

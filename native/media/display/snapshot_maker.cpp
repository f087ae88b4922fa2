#include "display/snapshot_maker.h"

#include <algorithm>
#include <cstring>

#include "image/kernels.h"

namespace framereel {
namespace {

// Four pictures of 1080 rows.
constexpr size_t kMaxSpareBands = 272;

}  // namespace

std::shared_ptr<Bytes> SnapshotMaker::takeBand(size_t bytes) {
  std::unique_ptr<Bytes> band;
  {
    std::lock_guard lock(pool_->mutex);
    pool_->spare.reserve(kMaxSpareBands);  // So that the deleter cannot throw.
    if (!pool_->spare.empty()) {
      band = std::move(pool_->spare.back());
      pool_->spare.pop_back();
    }
  }
  if (!band) band = std::make_unique<Bytes>();
  band->resize(bytes);
  return {band.release(), [pool = pool_](Bytes* used) {
            std::unique_ptr<Bytes> owned(used);
            std::lock_guard lock(pool->mutex);
            if (pool->spare.size() < kMaxSpareBands) pool->spare.push_back(std::move(owned));
          }};
}

std::shared_ptr<const Snapshot> SnapshotMaker::make(Size size, const Bytes& touched, const RowWriter& writeRow) {
  constexpr int kRows = Snapshot::kBandRows;
  const bool follows = last_ && last_->size == size;
  auto next = std::make_shared<Snapshot>();
  next->size = size;
  if (follows) next->bands = last_->bands;
  next->bands.resize((size.height + kRows - 1) / kRows);
  const size_t stride = next->stride();
  for (int top = 0; top < size.height; top += kRows) {
    const int rows = std::min(kRows, size.height - top);
    if (follows && !memchr(&touched[top], 1, rows)) continue;
    const auto band = takeBand(kRows * stride + kRowSlack);
    for (int row = 0; row < rows; row++) writeRow(top + row, band->data() + row * stride);
    // Programs repaint far more than they change.
    if (follows && !memcmp(band->data(), last_->at(0, top), rows * stride)) continue;
    next->bands[top / kRows] = band;
    next->newBytes += band->size();
  }
  return next->newBytes ? last_ = std::move(next) : nullptr;
}

}  // namespace framereel

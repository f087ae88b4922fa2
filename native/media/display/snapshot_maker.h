#pragma once

#include "image/snapshot.h"

namespace framereel {

// Makes each snapshot from the one before and the rows that may have changed.
class SnapshotMaker {
 public:
  using RowWriter = std::function<void(int y, uint8_t* out)>;

  // `touched` has a byte for each row. Null when the picture is the same as before.
  std::shared_ptr<const Snapshot> make(Size size, const Bytes& touched, const RowWriter& writeRow);

 private:
  // Fresh memory would be faulted in again for every frame. Bands come back from whichever thread lets go last.
  struct Pool {
    std::mutex mutex;
    std::vector<std::unique_ptr<Bytes>> spare;
  };

  std::shared_ptr<Bytes> takeBand(size_t bytes);

  const std::shared_ptr<Pool> pool_ = std::make_shared<Pool>();
  std::shared_ptr<const Snapshot> last_;
};

}  // namespace framereel

#include "encode/shifts.h"

#include <algorithm>

namespace framereel {
namespace {

// H.264 lets a vector of a picture above 720x576 reach this far up or down.
constexpr int kMaxDistance = 511;
constexpr size_t kMaxSamples = 48, kMaxShifts = 3, kMinChangedBlocks = 12;
constexpr int kMaxLooks = 256, kMaxFailedSearches = 8, kMinVotes = 3;
// A sample is two blocks wide, because one block of text often has twins.
constexpr int kSampleWidth = 2 * kBlockSide;
// Of a block against itself one pixel on. Anything flatter matches at many distances.
constexpr int kMinDetail = 300;

struct Sample {
  int x, y;
  // A match differs by less than this, which is well below what being one pixel off costs, and above JPEG's noise.
  int tolerance;
};

class Search {
 public:
  Search(PlanePair luma, Size size) : luma_(luma), size_(size) {}

  // Detailed places that changed, scattered over the picture.
  void takeSamples(const std::vector<int>& blocks) {
    constexpr size_t kScatter = 1000003;
    const int columns = (size_.width + kBlockSide - 1) / kBlockSide;
    for (size_t i = 0; i < std::min<size_t>(blocks.size(), kMaxLooks) && samples_.size() < kMaxSamples; i++) {
      const int block = blocks[i * kScatter % blocks.size()];
      const int x = block % columns * kBlockSide, y = block / columns * kBlockSide;
      if (x + kSampleWidth >= size_.width || y + kBlockSide >= size_.height) continue;
      const uint8_t* at = luma_.now(x, y);
      const int detail = std::min(difference(at, at + 1), difference(at, at + luma_.stride));
      if (detail < 2 * kMinDetail) continue;
      const Sample sample{x, y, detail / 2};
      if (!explains({}, sample)) samples_.push_back(sample);
    }
  }

  std::vector<Shift> run(const std::vector<Shift>& likely) {
    std::vector<Shift> found;
    const size_t few = samples_.size() / 8;
    for (const Shift shift : likely) {
      if (votesFor(shift) > static_cast<int>(samples_.size()) / 2) accept(shift, found);
    }
    size_t next = 0;
    for (int failures = 0; failures < kMaxFailedSearches && found.size() < kMaxShifts;) {
      if (next >= samples_.size() || samples_.size() <= few) break;
      if (const Shift shift = bestShiftOf(samples_[next]); !shift.none()) {
        accept(shift, found);
      } else {
        failures++;
        next++;
      }
    }
    return found;
  }

 private:
  template <int kRows = kBlockSide>
  int difference(const uint8_t* a, const uint8_t* b) const {
    return blockDifference<kRows>(a, b, luma_.stride) +
           blockDifference<kRows>(a + kBlockSide, b + kBlockSide, luma_.stride);
  }

  bool explains(Shift shift, const Sample& sample) const {
    const int x = sample.x + shift.x, y = sample.y + shift.y;
    return x >= 0 && y >= 0 && x + kSampleWidth <= size_.width && y + kBlockSide <= size_.height &&
           difference(luma_.now(sample.x, sample.y), luma_.before(x, y)) < sample.tolerance;
  }

  int votesFor(Shift shift) const {
    return static_cast<int>(
        std::count_if(samples_.begin(), samples_.end(), [&](const Sample& sample) { return explains(shift, sample); }));
  }

  void accept(Shift shift, std::vector<Shift>& found) {
    found.push_back(shift);
    const auto explained = [&](const Sample& sample) { return explains(shift, sample); };
    samples_.erase(std::remove_if(samples_.begin(), samples_.end(), explained), samples_.end());
  }

  // Slides the sample's busiest row along both axes. Where the whole sample fits, the other samples vote.
  Shift bestShiftOf(const Sample& sample) const {
    int row = 0, rowDetail = 0;
    for (int y = sample.y; y < sample.y + kBlockSide; y++) {
      const int detail = difference<1>(luma_.now(sample.x, y), luma_.now(sample.x + 1, y));
      if (detail > rowDetail) {
        row = y;
        rowDetail = detail;
      }
    }
    const uint8_t *wanted = luma_.now(sample.x, row), *origin = luma_.before(sample.x, row);
    Shift best;
    int bestVotes = kMinVotes - 1, ballots = 0;
    const auto consider = [&](Shift shift) {
      constexpr int kMaxBallots = 24;
      if (2 * difference<1>(wanted, origin + shift.y * luma_.stride + shift.x) >= rowDetail) return;
      if (ballots == kMaxBallots || !explains(shift, sample)) return;
      ballots++;
      if (const int votes = votesFor(shift); votes > bestVotes) {
        best = shift;
        bestVotes = votes;
      }
    };
    // Nearest first, so that on a page of like rows the shortest of equal shifts wins.
    for (int distance = 1; distance <= kMaxDistance; distance++) {
      if (sample.y + distance + kBlockSide <= size_.height) consider({0, distance});
      if (distance <= sample.y) consider({0, -distance});
      if (sample.x + distance + kSampleWidth <= size_.width) consider({distance, 0});
      if (distance <= sample.x) consider({-distance, 0});
    }
    return best;
  }

  const PlanePair luma_;
  const Size size_;
  std::vector<Sample> samples_;
};

}  // namespace

std::vector<Shift> findShifts(PlanePair luma, Size size, const std::vector<uint8_t>& changedBlocks,
                              const std::vector<Shift>& likely) {
  std::vector<int> blocks;
  for (size_t i = 0; i < changedBlocks.size(); i++) {
    if (changedBlocks[i]) blocks.push_back(static_cast<int>(i));
  }
  if (blocks.size() < kMinChangedBlocks) return {};
  Search search(luma, size);
  search.takeSamples(blocks);
  return search.run(likely);
}

}  // namespace framereel

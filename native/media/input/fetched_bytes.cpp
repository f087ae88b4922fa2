#include "input/fetched_bytes.h"

#include <algorithm>
#include <cstring>

#include "core/error.h"

namespace framereel {
namespace {

class RemoteBytes : public CachedBytes {
 public:
  RemoteBytes(Fetch fetch, int64_t size)
      : CachedBytes({256 << 10, 2 << 20, 6 << 20}), fetch_(std::move(fetch)), size_(size) {}

  Access access() const override { return Access::kRemote; }
  int64_t size() const override { return size_; }
  void expect(int64_t from, int64_t until) override { expected_ = {from, std::min(until, size_)}; }

 private:
  Bytes fetch(int64_t offset, int64_t usual, int64_t most) override {
    constexpr int64_t kLongestRead = 16 << 20;
    const auto [from, until] = expected_;
    if (offset < from || offset >= until) {
      // Mostly little is wanted past what was expected.
      if (offset >= until && until) usual = std::min(usual, std::max(sizes_.leastBlock, offset - until));
      const bool goesOn = usual == sizes_.mostBlock;
      return fetch_(offset, usual, offset + (goesOn ? std::min(most, 2 * usual) : usual));
    }
    const int64_t wanted = std::min(most, until - offset);
    return fetch_(offset, until - from <= kLongestRead ? wanted : std::min(wanted, sizes_.mostBlock), offset + wanted);
  }

  const Fetch fetch_;
  const int64_t size_;
  std::pair<int64_t, int64_t> expected_;
};

class LiveBytes : public ByteSource {
 public:
  LiveBytes(Fetch fetch, std::string label) : fetch_(std::move(fetch)), label_(std::move(label)) {}

  Access access() const override { return Access::kLive; }
  int64_t size() const override { return kNever; }

  size_t readOn(int64_t offset, uint8_t* out, size_t size) override {
    if (offset < start_)
      throw Error(code::kInputUnreadable, label_ + " needs seeking, which a live source cannot do: leave live out");
    while (offset >= end() && !ended_) {
      const auto old = static_cast<ptrdiff_t>(chunk_.size() > 2 * kKeptBytes ? chunk_.size() - kKeptBytes : 0);
      chunk_.erase(chunk_.begin(), chunk_.begin() + old);
      start_ += old;
      const Bytes more = fetch_(end(), 0, 0);
      chunk_.insert(chunk_.end(), more.begin(), more.end());
      ended_ = more.empty();
    }
    if (offset >= end()) return 0;
    size = std::min(size, static_cast<size_t>(end() - offset));
    memcpy(out, chunk_.data() + (offset - start_), size);
    return size;
  }

 private:
  // Demuxers step back a little, such as over the MP3 frames that they have checked.
  static constexpr size_t kKeptBytes = 8 << 10;

  int64_t end() const { return start_ + static_cast<int64_t>(chunk_.size()); }

  const Fetch fetch_;
  const std::string label_;
  Bytes chunk_;
  int64_t start_ = 0;
  bool ended_ = false;
};

}  // namespace

std::unique_ptr<ByteSource> remoteBytes(Fetch fetch, int64_t size) {
  return std::make_unique<RemoteBytes>(std::move(fetch), size);
}

std::unique_ptr<ByteSource> liveBytes(Fetch fetch, const std::string& label) {
  return std::make_unique<LiveBytes>(std::move(fetch), label);
}

}  // namespace framereel

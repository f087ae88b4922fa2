#include "job/fanout.h"

#include <algorithm>

#include "core/cancel.h"

namespace framereel {
namespace {

size_t bytesOf(const AVFrame& frame) {
  size_t bytes = sizeof frame;
  for (const AVBufferRef* plane : frame.buf) bytes += plane ? plane->size : 0;
  return bytes;
}

class SharedSource : public Fanout {
 public:
  SharedSource(Frames source, bool* mayOverfill) : Fanout(mayOverfill), source_(std::move(source)) {
    outlets_.push_back({source_->timeBase, source_->rate});
  }

 private:
  bool produce(size_t) override {
    auto frame = source_->take();
    if (!frame && source_->waiting()) return false;
    outlets_[0].ended = !frame;
    if (frame) deliver(0, std::move(frame));
    return true;
  }

  const Frames source_;
};

}  // namespace

class Fanout::Tap : public FrameStream {
 public:
  Tap(std::shared_ptr<Fanout> fanout, size_t index)
      : fanout_(std::move(fanout)), outlet_(fanout_->outlets_.at(index)), index_(index) {
    timeBase = outlet_.timeBase;
    rate = outlet_.rate;
    outlet_.taps.push_back(this);
  }
  ~Tap() override { outlet_.taps.erase(std::find(outlet_.taps.begin(), outlet_.taps.end(), this)); }

  bool waiting() const override { return waiting_; }
  const AVFrame& shape() override { return outlet_.shape ? *outlet_.shape : FrameStream::shape(); }

  void push(Owned<AVFrame> frame) {
    bytes_ += bytesOf(*frame);
    frames_.push_back(std::move(frame));
  }

  // Below this, streams that only run a little unevenly stay in the order of their times.
  bool hasBacklog() const { return frames_.size() > 1 && bytes_ > (8 << 20); }

 private:
  Owned<AVFrame> read() override {
    waiting_ = false;
    while (frames_.empty() && !outlet_.ended && !waiting_) {
      throwIfCancelled();
      waiting_ = fanout_->mustWait() || !fanout_->produce(index_);
    }
    if (frames_.empty()) return nullptr;
    auto frame = std::move(frames_.front());
    frames_.pop_front();
    bytes_ -= bytesOf(*frame);
    return frame;
  }

  const std::shared_ptr<Fanout> fanout_;
  Outlet& outlet_;
  const size_t index_;
  std::deque<Owned<AVFrame>> frames_;
  size_t bytes_ = 0;
  bool waiting_ = false;
};

Frames Fanout::tap(size_t outlet) { return std::make_unique<Tap>(shared_from_this(), outlet); }

bool Fanout::mustWait() {
  const auto hasBacklog = [](const Outlet& outlet) {
    return std::any_of(outlet.taps.begin(), outlet.taps.end(), std::mem_fn(&Tap::hasBacklog));
  };
  if (!mayOverfill_ || std::none_of(outlets_.begin(), outlets_.end(), hasBacklog)) return false;
  return !std::exchange(*mayOverfill_, false);
}

void Fanout::deliver(size_t outlet, Owned<AVFrame> frame) {
  const std::vector<Tap*>& taps = outlets_[outlet].taps;
  for (Tap* tap : taps) tap->push(tap == taps.back() ? std::move(frame) : own(av_frame_clone(frame.get())));
}

std::shared_ptr<Fanout> shared(Frames source, bool* mayOverfill) {
  return std::make_shared<SharedSource>(std::move(source), mayOverfill);
}

}  // namespace framereel

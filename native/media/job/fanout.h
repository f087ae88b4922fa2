#pragma once

#include <deque>

#include "job/frame_stream.h"

namespace framereel {

// Pushes the frames of a decoder or a filter graph to all who use them. It makes none while one of them has a backlog,
// so whoever wants more waits until that has been taken.
class Fanout : public std::enable_shared_from_this<Fanout> {
 public:
  // With no flag it never waits. While the flag is set it goes on once in spite of a backlog, and clears it.
  explicit Fanout(bool* mayOverfill) : mayOverfill_(mayOverfill) {}
  virtual ~Fanout() = default;

  // One more user of an outlet's frames, from now on. It keeps the fanout alive.
  Frames tap(size_t outlet);
  size_t outletCount() const { return outlets_.size(); }

 protected:
  class Tap;
  struct Outlet {
    AVRational timeBase, rate;
    // Null where only a frame can tell.
    Owned<AVFrame> shape = {};
    bool ended = false;
    std::vector<Tap*> taps = {};
  };

  // Takes a step towards the outlet's next frame or its end. False when its own source is waiting.
  virtual bool produce(size_t outlet) = 0;
  void deliver(size_t outlet, Owned<AVFrame> frame);

  std::vector<Outlet> outlets_;

 private:
  bool mustWait();

  bool* const mayOverfill_;
};

// With one outlet.
std::shared_ptr<Fanout> shared(Frames source, bool* mayOverfill);

}  // namespace framereel

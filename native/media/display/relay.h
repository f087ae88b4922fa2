#pragma once

#include <deque>

#include "display/connection.h"
#include "display/motion_meter.h"
#include "display/page_finder.h"
#include "display/shadow.h"
#include "recording/session.h"

namespace framereel {

struct TimedSnapshot {
  Moment at;
  std::shared_ptr<const Snapshot> snapshot;
};

// Where snapshots go, and on what terms.
struct Route {
  // None while there is nothing worth recording yet.
  std::weak_ptr<Session> session;
  // The moment that the video's time counts from, and the length of a slot.
  Moment origin;
  Moment::duration slot{};
  int64_t firstSlot = 0;
  // Where a page lies in the window. Without one, each snapshot that is read after `notBefore` goes whole.
  std::optional<Rect> page;
  // The snapshot in which the page was found. Those before it go too, back to `notBefore`, if only the page differs.
  Moment foundAt, notBefore;
  // The page's place was not certain, so it must be found again when it shows something else.
  bool tentative = false;
  // Without it, every slot in which something changes is read.
  std::optional<Sampling> sampling;
};

// Passes snapshots on to a recording. When a browser's window changes outside its page, it may no longer show that
// page, so the snapshots from then on are held back until the browser has been asked. Any thread may call.
class Relay {
 public:
  using DoubtHandler = std::function<void(WindowChange change, Moment at)>;

  explicit Relay(DoubtHandler onDoubt) : onDoubt_(std::move(onDoubt)) {}

  // Nothing more goes to the recording. With `hold`, snapshots are still wanted, to look for a page in.
  void disconnect(bool hold);
  void connect(Route route);
  // For the routes that follow.
  void setShadow(Shadow shadow);
  // The page's tab was in front at this moment, so changes to the toolbar before it meant nothing.
  void trustToolbar(Moment until);
  // The video's clock has stopped. What still comes belongs at this moment.
  void stopClock(Moment at);

  // With no snapshot, the display still showed the last one.
  void add(TimedSnapshot taken);
  // Lets the video grow up to now, or to the first snapshot that is held back.
  void advance(Moment now);
  // When the display should be read: after a change, at the start of the next slot, or of a later one while it moves.
  // Empty when there is no need. Each change is to be told once.
  std::optional<Moment> nextGrab(Moment now, bool changed);
  bool wantsSnapshots() const;
  // Oldest first.
  std::vector<TimedSnapshot> snapshots() const;

 private:
  struct Entry : TimedSnapshot {
    // From the entry before. Empty until a route says where the page is.
    std::optional<WindowChange> change = {};
  };

  bool isDoubtful(WindowChange change, Moment at) const;
  void keepNewest();
  void release();
  void send(const Entry& entry, int64_t slot);
  void thinOut();
  int64_t slotAt(Moment at) const;

  const DoubtHandler onDoubt_;
  mutable std::mutex mutex_;
  // While connected, the first has been sent and the others are held back.
  std::deque<Entry> entries_;
  std::optional<Route> route_;
  Shadow shadow_, nextShadow_;
  MotionMeter motion_;
  bool holding_ = false, awaitsFirst_ = false;
  Moment toolbarTrustedUntil_, clockStoppedAt_ = Moment::max();
};

}  // namespace framereel

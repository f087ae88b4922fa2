#pragma once

#include <atomic>

#include "core/error.h"
#include "display/relay.h"
#include "display/view.h"
#include "display/windows.h"

namespace framereel {

// A browser's window as it was when a screenshot proved where its page lay.
struct ProvenLayout {
  std::shared_ptr<const Snapshot> window;
  Rect page;
  Shadow shadow;
};

// One connection to a display, and the thread that serves it. It reads each change at the start of the video's next
// slot, and needs nothing of its owner's thread for that.
class Capture {
 public:
  struct Found : PageMatch {
    Moment at;
    // The page has yet to paint.
    bool blank;
    std::shared_ptr<const ProvenLayout> layout;
  };

  Capture(DisplayAddress address, Relay::DoubtHandler onDoubt);

  // Connects, and works until `close`. Returns the reason if it ended before that.
  std::optional<Error> run() noexcept;

  // Any thread may call these.
  void post(std::function<void()> task);
  void close();
  // Changes the relay, and has the thread look at it again.
  template <typename Change>
  void changeRelay(Change change) {
    change(relay_);
    relayChanged_ = true;
    connection_.wake();
  }

  // For tasks.
  std::vector<WindowInfo> windows() { return applicationWindows(connection_); }
  View& watch(const ViewSpec& spec) { return view_.emplace(connection_, spec); }
  // Reads what the display shows now. Returns its size, which is empty while the window is hidden.
  Size grab();
  // Looks in the snapshots from `since` on, and in the one that was up then, newest first.
  std::optional<Found> findPage(const Frame& screenshot, Moment since);
  // A window that has the same around that place has its page there too. It may be another of the same browser.
  std::optional<Found> recallPage(std::shared_ptr<const ProvenLayout> layout);

 private:
  void runTasks();
  // Returns when it must be called again at the latest.
  Moment serveView();
  void takeSnapshot();

  const DisplayAddress address_;
  Connection connection_;
  Relay relay_;
  std::atomic<bool> closed_{false}, relayChanged_{false};
  std::mutex mutex_;
  std::vector<std::function<void()>> tasks_;

  std::optional<View> view_;
  std::optional<Moment> grabAt_;
  Moment pollAt_, advanceAt_, pointerRestsAt_;
};

}  // namespace framereel

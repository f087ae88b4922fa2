#pragma once

#include <atomic>

#include "core/error.h"
#include "display/relay.h"
#include "display/view.h"
#include "display/windows.h"

namespace framereel {

// One connection to a display, and the thread that serves it. It reads each change at the start of the video's next
// slot, and needs nothing of its owner's thread for that.
class Capture {
 public:
  struct Found : PageMatch {
    Moment at;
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
    connection_.wake();
  }

  // For tasks.
  std::vector<WindowInfo> windows() { return applicationWindows(connection_); }
  const View& watch(const ViewSpec& spec) { return view_.emplace(connection_, spec); }
  // Reads what the display shows now. Returns its size, which is empty while the window is hidden.
  Size grab();
  // Looks in the snapshots from `since` on, and in the one that was up then, newest first.
  std::optional<Found> findPage(const Frame& screenshot, Moment since);

 private:
  void runTasks();
  // Returns when it must be called again at the latest.
  Moment serveView();
  void takeSnapshot();

  const DisplayAddress address_;
  Connection connection_;
  Relay relay_;
  std::atomic<bool> closed_{false};
  std::mutex mutex_;
  std::vector<std::function<void()>> tasks_;

  std::optional<View> view_;
  std::optional<Moment> grabAt_;
  Moment pollAt_, advanceAt_, pointerRestsAt_;
};

}  // namespace framereel

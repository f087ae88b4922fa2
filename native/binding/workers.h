#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <list>
#include <memory>
#include <mutex>

#include "core/thread.h"

namespace framereel::binding {

// The native work of one Node environment, and its threads. None outlives it, because the addon may be unloaded with
// it.
class Workers {
 public:
  struct Controls {
    // Finish what is under way and take nothing new.
    std::function<void()> windDown;
    std::function<void()> interrupt;
  };

  ~Workers();

  // The environment waits for this work for as long as the result lives.
  std::shared_ptr<void> enlist(Controls controls);
  // On a thread that then waits a moment for more, since a live job goes on for every chunk. It must not throw.
  void run(std::function<void()> work);
  // Enlists it, and runs it on a thread of its own.
  void start(std::function<void()> work, Controls controls);

  // Gives all work a few seconds to be saved, then interrupts it. For process.exit, which does not need the threads
  // joined: one that is stuck in the file system must not hang it.
  void windDown();

 private:
  void spawn(std::function<void()> work, bool lingers);
  std::function<void()> awaitWork();

  std::mutex mutex_;
  std::condition_variable workCame_, workEnded_;
  std::list<Controls> enlisted_;
  std::deque<std::function<void()>> queued_;
  std::list<Thread> running_, ended_;
  size_t idle_ = 0;
  bool stopping_ = false;
};

}  // namespace framereel::binding

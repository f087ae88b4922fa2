#pragma once

#include <functional>
#include <future>
#include <list>

#include "core/thread.h"

namespace framereel::binding {

// The native threads of one Node environment. None outlives it, because the addon may be unloaded with it.
class Workers {
 public:
  struct Controls {
    // Finish what is under way and take nothing new.
    std::function<void()> windDown;
    std::function<void()> interrupt;
  };

  ~Workers() { stopAll(); }

  // `work` must not throw.
  void start(std::function<void()> work, Controls controls);
  // Gives all threads a few seconds to save their work, then interrupts them. For process.exit, which does not
  // need them joined: a thread stuck in the file system must not hang it.
  void windDown();

 private:
  struct Entry {
    Thread thread;
    std::future<void> done;
    Controls controls;
  };

  void stopAll();

  std::list<Entry> entries_;
};

}  // namespace framereel::binding

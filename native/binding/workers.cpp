#include "workers.h"

#include <utility>

namespace framereel::binding {

using namespace std::chrono_literals;

void Workers::start(std::function<void()> work, Controls controls) {
  entries_.remove_if([](Entry& entry) {
    const bool done = entry.done.wait_for(0s) == std::future_status::ready;
    if (done) entry.thread.join();
    return done;
  });
  const auto done = std::make_shared<std::promise<void>>();
  std::list<Entry> added(1);
  added.back().done = done->get_future();
  added.back().controls = std::move(controls);
  added.back().thread = Thread([work = std::move(work), done]() mutable {
    std::exchange(work, nullptr)();
    done->set_value();
  });
  entries_.splice(entries_.end(), added);
}

void Workers::windDown() {
  const auto waitForAll = [&](auto patience) {
    const auto deadline = std::chrono::steady_clock::now() + patience;
    for (Entry& entry : entries_) entry.done.wait_until(deadline);
  };
  for (Entry& entry : entries_) entry.controls.windDown();
  waitForAll(3s);
  for (Entry& entry : entries_) entry.controls.interrupt();
  waitForAll(1s);
}

void Workers::stopAll() {
  windDown();
  for (Entry& entry : entries_) entry.thread.join();
}

}  // namespace framereel::binding

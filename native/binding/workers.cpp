#include "workers.h"

#include <utility>

namespace framereel::binding {

using namespace std::chrono_literals;

Workers::~Workers() {
  windDown();
  std::unique_lock lock(mutex_);
  stopping_ = true;
  workCame_.notify_all();
  workEnded_.wait(lock, [&] { return running_.empty(); });
  const std::list<Thread> toJoin = std::move(ended_);
  lock.unlock();
}

std::shared_ptr<void> Workers::enlist(Controls controls) {
  std::unique_lock lock(mutex_);
  const auto entry = enlisted_.insert(enlisted_.end(), std::move(controls));
  lock.unlock();
  const auto discharge = [this, entry](void*) {
    std::lock_guard lock(mutex_);
    enlisted_.erase(entry);
    workEnded_.notify_all();
  };
  return {this, discharge};
}

void Workers::run(std::function<void()> work) {
  std::unique_lock lock(mutex_);
  const bool taken = idle_ > queued_.size();
  if (taken) queued_.push_back(std::move(work));
  lock.unlock();
  taken ? workCame_.notify_one() : spawn(std::move(work), true);
}

void Workers::start(std::function<void()> work, Controls controls) {
  auto thenDischarge = [work = std::move(work), enlisted = enlist(std::move(controls))]() mutable {
    std::exchange(work, nullptr)();
  };
  spawn(std::move(thenDischarge), false);
}

// Empty when none has come.
std::function<void()> Workers::awaitWork() {
  std::unique_lock lock(mutex_);
  idle_++;
  workCame_.wait_for(lock, 200ms, [&] { return stopping_ || !queued_.empty(); });
  idle_--;
  if (queued_.empty()) return nullptr;
  auto work = std::move(queued_.front());
  queued_.pop_front();
  return work;
}

void Workers::spawn(std::function<void()> work, bool lingers) {
  std::list<Thread> toJoin, added(1);
  std::function<void()> life = [this, work = std::move(work), lingers, own = added.begin()]() mutable {
    for (; work; work = lingers ? awaitWork() : nullptr) std::exchange(work, nullptr)();
    std::lock_guard lock(mutex_);
    ended_.splice(ended_.end(), running_, own);
    workEnded_.notify_all();
  };
  // If the thread does not start, the work must not be freed under the lock.
  const auto shared = std::make_shared<std::function<void()>>(std::move(life));
  std::lock_guard lock(mutex_);
  toJoin.swap(ended_);
  added.front() = Thread([shared] { (*shared)(); });
  running_.splice(running_.end(), added);
}

void Workers::windDown() {
  const auto tellAll = [&](std::function<void()> Controls::*control, auto patience) {
    std::unique_lock lock(mutex_);
    const std::list<Controls> all = enlisted_;
    lock.unlock();
    for (const Controls& controls : all) (controls.*control)();
    lock.lock();
    workEnded_.wait_for(lock, patience, [&] { return enlisted_.empty(); });
  };
  tellAll(&Controls::windDown, 3s);
  tellAll(&Controls::interrupt, 1s);
}

}  // namespace framereel::binding

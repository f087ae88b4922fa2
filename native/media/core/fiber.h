#pragma once

#include <functional>
#include <memory>

namespace framereel {

// Work with a stack of its own, which can stop anywhere and go on later in any thread. libavformat asks for bytes in
// the middle of a call, so nothing less lets a job wait for them without a thread.
class Fiber {
 public:
  // `work` must not throw. Run it to its end, or what its stack holds is never freed.
  explicit Fiber(std::function<void()> work);
  ~Fiber();

  // Runs it until it suspends or ends. True at its end.
  bool resume();
  // For the work itself, but not in a catch block or while an exception is on its way: those belong to a thread.
  void suspend();

 private:
  class Stack;
  static void run(void* self) noexcept;

  std::function<void()> work_;
  const std::unique_ptr<Stack> stack_;
  bool ended_ = false;
};

}  // namespace framereel

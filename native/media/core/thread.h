#pragma once

#include <cstddef>
#include <functional>
#include <memory>

namespace framereel {

// What glibc gives by default. musl gives 128 KiB and macOS 512 KiB, which is too little for the encoders.
constexpr size_t kThreadStackBytes = size_t{8} << 20;

// Use it in place of std::thread, which cannot be given a stack size. It joins when it is destroyed.
class Thread {
 public:
  Thread();
  // `work` must not throw. Throws std::system_error when the system has no thread to give.
  explicit Thread(std::function<void()> work);
  Thread(Thread&&) noexcept;
  Thread& operator=(Thread&&) noexcept;
  ~Thread();

  // Does nothing when no work was started, or it was joined already.
  void join();

 private:
  class Running;
  std::unique_ptr<Running> running_;
};

}  // namespace framereel

#include "core/thread.h"

#include <cerrno>
#include <system_error>
#include <utility>

#include "core/library_fault.h"

#ifdef _WIN32
#include <process.h>
#include <windows.h>
#else
#include <pthread.h>
#endif

namespace framereel {

class Thread::Running {
 public:
  explicit Running(std::function<void()> work) : work_(std::move(work)) {
    if (const int error = start()) throw std::system_error(error, std::generic_category(), "Cannot start a thread");
  }
  Running(const Running&) = delete;
  Running& operator=(const Running&) = delete;
  ~Running() { wait(); }

 private:
  // What the work holds is released on its own thread, as soon as it is done.
  static void run(void* self) noexcept {
    catchLibraryFaults();
    std::exchange(static_cast<Running*>(self)->work_, nullptr)();
  }

#ifdef _WIN32
  int start() {
    const auto entry = [](void* self) { return run(self), 0u; };
    handle_ = reinterpret_cast<HANDLE>(
        _beginthreadex(nullptr, kThreadStackBytes, entry, this, STACK_SIZE_PARAM_IS_A_RESERVATION, nullptr));
    return handle_ ? 0 : errno;
  }

  void wait() {
    WaitForSingleObject(handle_, INFINITE);
    CloseHandle(handle_);
  }

  HANDLE handle_{};
#else
  int start() {
    const auto entry = [](void* self) -> void* {
      run(self);
      return nullptr;
    };
    pthread_attr_t attributes;
    if (const int error = pthread_attr_init(&attributes)) return error;
    int error = pthread_attr_setstacksize(&attributes, kThreadStackBytes);
    if (!error) error = pthread_create(&handle_, &attributes, entry, this);
    pthread_attr_destroy(&attributes);
    return error;
  }

  void wait() { pthread_join(handle_, nullptr); }

  pthread_t handle_{};
#endif

  std::function<void()> work_;
};

Thread::Thread() = default;
Thread::Thread(std::function<void()> work) : running_(std::make_unique<Running>(std::move(work))) {}
Thread::Thread(Thread&&) noexcept = default;
Thread& Thread::operator=(Thread&&) noexcept = default;
Thread::~Thread() = default;

void Thread::join() { running_.reset(); }

}  // namespace framereel

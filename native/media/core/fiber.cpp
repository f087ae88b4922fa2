#include "core/fiber.h"

#include <cstdint>
#include <new>

#include "core/thread.h"

#ifdef _WIN32
#include <windows.h>
#else
#include <sys/mman.h>
#endif

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#include <sanitizer/asan_interface.h>
#define FRAMEREEL_ASAN
#elif __has_feature(thread_sanitizer)
#include <sanitizer/tsan_interface.h>
#define FRAMEREEL_TSAN
#endif
#endif

#if !defined(_WIN32) && (defined(__x86_64__) || defined(__aarch64__))
// musl has no swapcontext. This saves the registers that a call must keep, and takes those of the other stack.
extern "C" void switchStacks(void** saved, void* other, void* argument) asm("framereel_switch_stacks");
#define FRAMEREEL_OWN_SWITCH
#ifdef __APPLE__
asm(".private_extern framereel_switch_stacks");
#else
asm(".hidden framereel_switch_stacks");
#endif
asm(".text\n.globl framereel_switch_stacks\n.p2align 4\nframereel_switch_stacks:\n"
#ifdef __x86_64__
    ".irp r,rbp,rbx,r12,r13,r14,r15\n push %\\r\n .endr\n"
    "mov %rsp, (%rdi)\n mov %rsi, %rsp\n mov %rdx, %rdi\n"
    ".irp r,r15,r14,r13,r12,rbx,rbp\n pop %\\r\n .endr\n"
    "ret\n"
#else
    "sub sp, sp, #160\n stp x29, x30, [sp]\n stp x19, x20, [sp, #16]\n stp x21, x22, [sp, #32]\n"
    "stp x23, x24, [sp, #48]\n stp x25, x26, [sp, #64]\n stp x27, x28, [sp, #80]\n stp d8, d9, [sp, #96]\n"
    "stp d10, d11, [sp, #112]\n stp d12, d13, [sp, #128]\n stp d14, d15, [sp, #144]\n"
    "mov x9, sp\n str x9, [x0]\n mov sp, x1\n mov x0, x2\n"
    "ldp x29, x16, [sp]\n ldp x19, x20, [sp, #16]\n ldp x21, x22, [sp, #32]\n ldp x23, x24, [sp, #48]\n"
    "ldp x25, x26, [sp, #64]\n ldp x27, x28, [sp, #80]\n ldp d8, d9, [sp, #96]\n ldp d10, d11, [sp, #112]\n"
    "ldp d12, d13, [sp, #128]\n ldp d14, d15, [sp, #144]\n add sp, sp, #160\n mov x30, xzr\n ret x16\n"
#endif
);
#elif !defined(_WIN32)
#include <ucontext.h>
#endif

namespace framereel {

#ifdef _WIN32
class Fiber::Stack {
 public:
  explicit Stack(Fiber* fiber) : own_(CreateFiberEx(0, kThreadStackBytes, FIBER_FLAG_FLOAT_SWITCH, run, fiber)) {
    if (!own_) throw std::bad_alloc();
  }
  ~Stack() { DeleteFiber(own_); }

  void enter() {
    caller_ = ConvertThreadToFiberEx(nullptr, FIBER_FLAG_FLOAT_SWITCH);
    if (!caller_) throw std::bad_alloc();
    SwitchToFiber(own_);
    ConvertFiberToThread();
  }
  void arrive() {}
  void leave(bool) { SwitchToFiber(caller_); }

 private:
  void *const own_, *caller_ = nullptr;
};
#else
class Fiber::Stack {
 public:
  explicit Stack(Fiber* fiber)
      : fiber_(fiber), memory_(mmap(nullptr, kThreadStackBytes, PROT_NONE, MAP_PRIVATE | MAP_ANON, -1, 0)) {
    if (memory_ == MAP_FAILED) throw std::bad_alloc();
    if (mprotect(bottom(), kUsableBytes, PROT_READ | PROT_WRITE)) {
      munmap(memory_, kThreadStackBytes);
      throw std::bad_alloc();
    }
    prepare();
  }

  ~Stack() {
#ifdef FRAMEREEL_ASAN
    __asan_unpoison_memory_region(bottom(), kUsableBytes);
#elif defined(FRAMEREEL_TSAN)
    __tsan_destroy_fiber(ownRaces_);
#endif
    munmap(memory_, kThreadStackBytes);
  }

  void enter() {
#ifdef FRAMEREEL_ASAN
    void* frames = nullptr;
    __sanitizer_start_switch_fiber(&frames, bottom(), kUsableBytes);
    swap(caller_, own_);
    __sanitizer_finish_switch_fiber(frames, nullptr, nullptr);
#else
#ifdef FRAMEREEL_TSAN
    callerRaces_ = __tsan_get_current_fiber();
    __tsan_switch_to_fiber(ownRaces_, 0);
#endif
    swap(caller_, own_);
#endif
  }

  void arrive() {
#ifdef FRAMEREEL_ASAN
    __sanitizer_finish_switch_fiber(ownFrames_, &callerBottom_, &callerBytes_);
#endif
  }

  void leave([[maybe_unused]] bool forGood) {
#ifdef FRAMEREEL_ASAN
    __sanitizer_start_switch_fiber(forGood ? nullptr : &ownFrames_, callerBottom_, callerBytes_);
#elif defined(FRAMEREEL_TSAN)
    __tsan_switch_to_fiber(callerRaces_, 0);
#endif
    swap(own_, caller_);
  }

 private:
  static constexpr size_t kGuardBytes = 64 << 10, kUsableBytes = kThreadStackBytes - kGuardBytes;

  char* bottom() const { return static_cast<char*>(memory_) + kGuardBytes; }

#ifdef FRAMEREEL_OWN_SWITCH
  using Context = void*;

  // The first switch finds zeroes for its registers, and returns into `run` as if that had been called.
  void prepare() {
#ifdef __x86_64__
    constexpr int kWords = 8, kReturnAddress = 6;
#else
    constexpr int kWords = 20, kReturnAddress = 1;
#endif
    auto* saved = reinterpret_cast<uintptr_t*>(bottom() + kUsableBytes) - kWords;
    saved[kReturnAddress] = reinterpret_cast<uintptr_t>(&run);
    own_ = saved;
  }
  void swap(Context& from, Context& to) { switchStacks(&from, to, fiber_); }
#else
  using Context = ucontext_t;

  // makecontext passes only ints.
  static inline thread_local Fiber* entering_ = nullptr;
  void prepare() {
    getcontext(&own_);
    own_.uc_stack.ss_sp = bottom();
    own_.uc_stack.ss_size = kUsableBytes;
    const auto entry = [] { run(entering_); };
    makecontext(&own_, entry, 0);
  }
  void swap(Context& from, Context& to) {
    entering_ = fiber_;
    swapcontext(&from, &to);
  }
#endif

  Fiber* const fiber_;
  void* const memory_;
  Context own_{}, caller_{};
#ifdef FRAMEREEL_ASAN
  void* ownFrames_ = nullptr;
  const void* callerBottom_ = nullptr;
  size_t callerBytes_ = 0;
#elif defined(FRAMEREEL_TSAN)
  void *const ownRaces_ = __tsan_create_fiber(0), *callerRaces_ = nullptr;
#endif
};
#endif

Fiber::Fiber(std::function<void()> work) : work_(std::move(work)), stack_(std::make_unique<Stack>(this)) {}

Fiber::~Fiber() = default;

void Fiber::run(void* opaque) noexcept {
  auto& self = *static_cast<Fiber*>(opaque);
  self.stack_->arrive();
  self.work_();
  self.work_ = nullptr;
  self.ended_ = true;
  self.stack_->leave(true);
}

bool Fiber::resume() {
  stack_->enter();
  return ended_;
}

void Fiber::suspend() {
  stack_->leave(false);
  stack_->arrive();
}

}  // namespace framereel

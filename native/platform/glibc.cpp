// What the build machine's headers and libstdc++ take from a newer glibc than the oldest that the addon loads on.
// Each has its name only for the linker, since the headers declare these names too.
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cstdint>

namespace framereel::glibc {

char singleThreaded asm("__libc_single_threaded") = 0;

// On both processors, glibc's struct stat and struct stat64 are the kernel's.
int statAt(int folder, const char* path, void* status, int flags) asm("fstatat");
int statAt(int folder, const char* path, void* status, int flags) {
  return static_cast<int>(syscall(SYS_newfstatat, folder, path, status, flags));
}

int statPath(const char* path, void* status) asm("stat");
int statPath(const char* path, void* status) { return statAt(AT_FDCWD, path, status, 0); }

int statLink(const char* path, void* status) asm("lstat");
int statLink(const char* path, void* status) { return statAt(AT_FDCWD, path, status, AT_SYMLINK_NOFOLLOW); }

int statFile(int file, void* status) asm("fstat");
int statFile(int file, void* status) { return static_cast<int>(syscall(SYS_fstat, file, status)); }

[[gnu::alias("stat")]] int statPath64(const char*, void*) asm("stat64");
[[gnu::alias("lstat")]] int statLink64(const char*, void*) asm("lstat64");
[[gnu::alias("fstat")]] int statFile64(int, void*) asm("fstat64");

int clockWait(pthread_cond_t*, pthread_mutex_t*, clockid_t, const timespec*) asm("pthread_cond_clockwait");
int clockWait(pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t clock, const timespec* deadline) {
  static const auto real = reinterpret_cast<decltype(&clockWait)>(dlsym(RTLD_DEFAULT, "pthread_cond_clockwait"));
  if (real) return real(condition, mutex, clock, deadline);
  constexpr int64_t kSecond = 1'000'000'000;
  timespec now{}, wall{};
  clock_gettime(clock, &now);
  clock_gettime(CLOCK_REALTIME, &wall);
  const int64_t nanoseconds = wall.tv_nsec + deadline->tv_nsec - now.tv_nsec + kSecond;
  wall = {wall.tv_sec + deadline->tv_sec - now.tv_sec - 1 + nanoseconds / kSecond, nanoseconds % kSecond};
  return pthread_cond_timedwait(condition, mutex, &wall);
}

}  // namespace framereel::glibc

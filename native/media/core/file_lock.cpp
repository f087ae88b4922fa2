#include "core/file_lock.h"

#include <cerrno>

#include "core/error.h"
#include "core/files.h"
#include "core/system_files.h"

#ifdef _WIN32
#include <windows.h>
#else
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#endif

namespace framereel {

// Windows and SMB keep everyone from locked bytes, so the lock is on one far past the end of any video.
[[maybe_unused]] constexpr int64_t kLockedByte = int64_t{1} << 62;

#ifdef _WIN32
class FileLock::Handle {
 public:
  Handle(const std::string& path, bool create)
      : file_(CreateFileW(system_files::widePath(path).c_str(), GENERIC_READ | GENERIC_WRITE,
                          FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, nullptr,
                          create ? OPEN_ALWAYS : OPEN_EXISTING, FILE_ATTRIBUTE_NORMAL, nullptr)) {}
  ~Handle() {
    if (isOpen()) CloseHandle(file_);
  }

  bool isOpen() const { return file_ != INVALID_HANDLE_VALUE; }
  bool lock() {
    OVERLAPPED place{};
    place.OffsetHigh = static_cast<DWORD>(kLockedByte >> 32);
    return LockFileEx(file_, LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY, 0, 1, 0, &place) ||
           GetLastError() != ERROR_LOCK_VIOLATION;
  }
  bool isAt(const std::string& path) const {
    const Handle named(path, false);
    BY_HANDLE_FILE_INFORMATION ours, theirs;
    return named.isOpen() && GetFileInformationByHandle(file_, &ours) &&
           GetFileInformationByHandle(named.file_, &theirs) && ours.nFileIndexLow == theirs.nFileIndexLow &&
           ours.nFileIndexHigh == theirs.nFileIndexHigh;
  }

 private:
  const HANDLE file_;
};
#else
class FileLock::Handle {
 public:
  Handle(const std::string& path, bool create) {
    struct stat status;
    if (stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode)) return;
    file_ = open(path.c_str(), O_RDWR | O_CLOEXEC | (create ? O_CREAT : 0), 0666);
  }
  ~Handle() {
    if (isOpen()) close(file_);
  }

  bool isOpen() const { return file_ >= 0; }
  // Both kinds belong to the descriptor, so they also keep two threads of one process apart.
  bool lock() {
#ifdef __linux__
    struct flock range = {};
    range.l_type = F_WRLCK;
    range.l_start = kLockedByte;
    range.l_len = 1;
    return fcntl(file_, F_OFD_SETLK, &range) == 0 || (errno != EAGAIN && errno != EACCES);
#else
    return flock(file_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
#endif
  }
  bool isAt(const std::string& path) const {
    struct stat ours, named;
    return fstat(file_, &ours) == 0 && stat(path.c_str(), &named) == 0 && ours.st_dev == named.st_dev &&
           ours.st_ino == named.st_ino;
  }

 private:
  int file_ = -1;
};
#endif

FileLock::FileLock(std::string path, const std::string& output, Mode mode) : path_(std::move(path)), mode_(mode) {
  // The last holder may remove the file between our opening and locking it.
  for (int attempt = 0; attempt < 8; attempt++) {
    handle_.reset();
    auto handle = std::make_unique<Handle>(path_, mode == Mode::kCreate);
    if (!handle->isOpen()) return;
    if (!handle->lock()) {
      throw Error(code::kOutputBusy,
                  inQuotes(output) + " is being written already: wait for that, or choose another name");
    }
    handle_ = std::move(handle);
    if (handle_->isAt(path_)) return;
  }
}

FileLock::~FileLock() {
  if (!handle_ || mode_ != Mode::kCreate) return;
  // An empty file that stays does no harm, and the next writer removes it.
  if (handle_->isAt(path_) && sizeOfFile(path_) == 0) system_files::erase(path_);
}

}  // namespace framereel

#pragma once

#include <memory>
#include <string>

namespace framereel {

// Tells other threads and processes that a file is being written. The system ends it with the process, even at a
// kill. Where the file cannot be opened or its file system has no locks, nothing is locked, and that is no error.
class FileLock {
 public:
  // kCreate makes a missing file, and removes the file in the end if it is empty.
  enum class Mode { kCreate, kExisting };

  // Throws OUTPUT_BUSY, naming `output`, when another holds it.
  FileLock(std::string path, const std::string& output, Mode mode = Mode::kCreate);
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;
  ~FileLock();

 private:
  class Handle;

  const std::string path_;
  const Mode mode_;
  std::unique_ptr<Handle> handle_;
};

}  // namespace framereel

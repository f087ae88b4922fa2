#pragma once

#include <filesystem>
#include <string>

#include "core/av.h"

namespace framereel {

// Paths are absolute and UTF-8, so libav never reads one as a URL.
// Give std::filesystem only what this returns.
std::filesystem::path systemPath(const std::string& path);
File openForReading(const std::string& path);
File openForWriting(const std::string& path, bool append = false);
void closeFile(File file, const std::string& path);
void renameFile(const std::string& from, const std::string& to);
void truncateFile(const std::string& path, int64_t size);
// A file that is already gone is no error.
void removeFile(const std::string& path);

// Removes a half-written file unless it was moved into place.
class ScratchFile {
 public:
  explicit ScratchFile(std::string path) : path_(std::move(path)) {}
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile();

  void moveTo(const std::string& target);

 private:
  std::string path_;
};

}  // namespace framereel

#include "core/files.h"

#include <filesystem>

#include "core/error.h"

namespace framereel {
namespace fs = std::filesystem;
namespace {

void checkSystem(const std::error_code& error, const std::string& what) {
  if (error) throw Error(code::kOutputFailed, what + ": " + error.message());
}

}  // namespace

File openForReading(const std::string& path) {
  AVIOContext* file = nullptr;
  check(avio_open(&file, path.c_str(), AVIO_FLAG_READ), code::kInputUnreadable, "Cannot read " + inQuotes(path));
  return File(file);
}

File openForWriting(const std::string& path, bool append) {
  const std::string what = "Cannot write " + inQuotes(path);
  AVDictionary* options = nullptr;
  check(av_dict_set_int(&options, "truncate", !append, 0), code::kOutputFailed, what);
  AVIOContext* opened = nullptr;
  const int status = avio_open2(&opened, path.c_str(), AVIO_FLAG_WRITE, nullptr, &options);
  av_dict_free(&options);
  check(status, code::kOutputFailed, what);
  File file(opened);
  if (append) {
    const int64_t end = avio_seek(opened, avio_size(opened), SEEK_SET);
    if (end < 0) throwLibavError(static_cast<int>(end), code::kOutputFailed, what);
  }
  return file;
}

void closeFile(File file, const std::string& path) {
  const std::string what = "Cannot write " + inQuotes(path);
  avio_flush(file.get());
  check(file->error, code::kOutputFailed, what);
  check(avio_close(file.release()), code::kOutputFailed, what);
}

void renameFile(const std::string& from, const std::string& to) {
  std::error_code error;
  fs::rename(fs::u8path(from), fs::u8path(to), error);
  checkSystem(error, "Cannot write " + inQuotes(to));
}

void truncateFile(const std::string& path, int64_t size) {
  std::error_code error;
  fs::resize_file(fs::u8path(path), static_cast<uintmax_t>(size), error);
  checkSystem(error, "Cannot restore " + inQuotes(path));
}

void removeFile(const std::string& path) {
  std::error_code error;
  fs::remove(fs::u8path(path), error);
  checkSystem(error, "Cannot remove " + inQuotes(path));
}

ScratchFile::~ScratchFile() {
  // Another error is already on its way to the caller, and it is the one that matters.
  std::error_code secondary;
  if (!path_.empty() && !fs::is_directory(fs::u8path(path_), secondary)) fs::remove(fs::u8path(path_), secondary);
}

void ScratchFile::moveTo(const std::string& target) {
  renameFile(path_, target);
  path_.clear();
}

}  // namespace framereel

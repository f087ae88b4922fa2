#include "core/files.h"

#include <chrono>
#include <thread>

#include "core/error.h"

#ifdef _WIN32
#include <windows.h>
#endif

namespace framereel {
namespace fs = std::filesystem;
namespace {

using namespace std::chrono_literals;

#ifdef _WIN32
// The standard library does not give Windows' own reason for a failure.
std::error_code windowsResult(BOOL done) {
  return {done ? 0 : static_cast<int>(GetLastError()), std::system_category()};
}

std::error_code replaceFile(const fs::path& from, const fs::path& to) {
  return windowsResult(MoveFileExW(from.c_str(), to.c_str(), MOVEFILE_REPLACE_EXISTING));
}

std::error_code eraseFile(const fs::path& path) {
  const std::error_code error = windowsResult(DeleteFileW(path.c_str()));
  return error.value() == ERROR_FILE_NOT_FOUND || error.value() == ERROR_PATH_NOT_FOUND ? std::error_code() : error;
}

bool isHeld(const std::error_code& error) {
  const int value = error.value();
  return value == ERROR_ACCESS_DENIED || value == ERROR_SHARING_VIOLATION || value == ERROR_LOCK_VIOLATION;
}
#else
std::error_code replaceFile(const fs::path& from, const fs::path& to) {
  std::error_code error;
  fs::rename(from, to, error);
  return error;
}

std::error_code eraseFile(const fs::path& path) {
  std::error_code error;
  fs::remove(path, error);
  return error;
}

bool isHeld(const std::error_code&) { return false; }
#endif

// Windows refuses to replace or remove a file that is open elsewhere, and a virus scanner opens each new file briefly.
template <typename Change>
std::error_code patiently(Change change) {
  std::error_code error = change();
  for (auto pause = 10ms; isHeld(error) && pause < 2s; pause *= 2) {
    std::this_thread::sleep_for(pause);
    error = change();
  }
  return error;
}

void checkSystem(const std::error_code& error, const std::string& what) {
  if (!error) return;
  // The system's own words for this say nothing of the likely cause.
  const char* held = "another program, such as a player or a virus scanner, has it open, or it is read-only";
  throw Error(code::kOutputFailed, what + ": " + (isHeld(error) ? held : error.message()));
}

}  // namespace

fs::path systemPath(const std::string& path) {
  fs::path plain = fs::u8path(path);
#ifdef _WIN32
  // Only with this prefix may a path be longer than 260 characters.
  const std::wstring& wide = plain.make_preferred().native();
  if (wide.size() > 2 && wide[1] == L':') return LR"(\\?\)" + wide;
  if (wide.size() > 2 && wide[0] == L'\\' && wide[2] != L'?') return LR"(\\?\UNC)" + wide.substr(1);
#endif
  return plain;
}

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
  checkSystem(patiently([&] { return replaceFile(systemPath(from), systemPath(to)); }), "Cannot write " + inQuotes(to));
}

void truncateFile(const std::string& path, int64_t size) {
  std::error_code error;
  fs::resize_file(systemPath(path), static_cast<uintmax_t>(size), error);
  checkSystem(error, "Cannot restore " + inQuotes(path));
}

void removeFile(const std::string& path) {
  checkSystem(patiently([&] { return eraseFile(systemPath(path)); }), "Cannot remove " + inQuotes(path));
}

ScratchFile::~ScratchFile() {
  // Another error is already on its way to the caller, and it is the one that matters.
  std::error_code secondary;
  if (!path_.empty() && !fs::is_directory(systemPath(path_), secondary))
    patiently([&] { return eraseFile(systemPath(path_)); });
}

void ScratchFile::moveTo(const std::string& target) {
  renameFile(path_, target);
  path_.clear();
}

}  // namespace framereel

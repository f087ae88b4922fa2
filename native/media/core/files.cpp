#include "core/files.h"

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <thread>

#include "core/error.h"

#ifdef _WIN32
#include <windows.h>
#else
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#endif

namespace framereel {
namespace fs = std::filesystem;
namespace {

using namespace std::chrono_literals;

#ifdef _WIN32
constexpr char kSeparators[] = "/\\";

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

template <typename Use>
std::error_code withHandle(const fs::path& path, DWORD disposition, Use use) {
  const HANDLE file = CreateFileW(path.c_str(), GENERIC_WRITE, FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE,
                                  nullptr, disposition, FILE_ATTRIBUTE_NORMAL, nullptr);
  if (file == INVALID_HANDLE_VALUE) return windowsResult(FALSE);
  const std::error_code error = windowsResult(use(file));
  CloseHandle(file);
  return error;
}

std::error_code createNewFile(const fs::path& path) {
  return withHandle(path, CREATE_NEW, [](HANDLE) { return TRUE; });
}

std::error_code createNewFolder(const fs::path& path) { return windowsResult(CreateDirectoryW(path.c_str(), nullptr)); }
std::error_code flushToDisk(const fs::path& path) { return withHandle(path, OPEN_EXISTING, FlushFileBuffers); }

bool isHeld(const std::error_code& error) {
  const int value = error.value();
  return value == ERROR_ACCESS_DENIED || value == ERROR_SHARING_VIOLATION || value == ERROR_LOCK_VIOLATION;
}
#else
constexpr char kSeparators[] = "/";

std::error_code posixResult(int result) { return {result < 0 ? errno : 0, std::generic_category()}; }

std::error_code createNewFile(const fs::path& path) {
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  return posixResult(file < 0 ? file : close(file));
}

std::error_code createNewFolder(const fs::path& path) { return posixResult(mkdir(path.c_str(), 0700)); }

std::error_code flushToDisk(const fs::path& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return posixResult(file);
  const std::error_code error = posixResult(fsync(file));
  close(file);
  const bool unsupported = error.value() == EINVAL || error.value() == ENOTSUP || error.value() == ENOSYS;
  return unsupported ? std::error_code() : error;
}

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
  // The prefix takes each part as it stands, so a folder's closing separator must go.
  if (plain.has_relative_path() && !plain.has_filename()) return systemPath(plain.parent_path().u8string());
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

void removeScratch(const std::string& path) noexcept {
  if (path.empty()) return;
  try {
    const fs::path scratch = systemPath(path);
    std::error_code secondary;
    if (fs::is_directory(fs::symlink_status(scratch, secondary))) {
      fs::remove_all(scratch, secondary);
    } else {
      patiently([&] { return eraseFile(scratch); });
    }
  } catch (const std::exception&) {
    // The work is done, or another error is on its way to the caller, and that is the one that matters.
  }
}

std::string folderOf(const std::string& path) { return path.substr(0, path.find_last_of(kSeparators) + 1); }
std::string nameOf(const std::string& path) { return path.substr(path.find_last_of(kSeparators) + 1); }

bool isPlainFile(const std::string& path) {
  std::error_code missing;
  return fs::is_regular_file(systemPath(path), missing);
}

bool isFolder(const std::string& path) {
  std::error_code missing;
  return fs::is_directory(systemPath(path.empty() ? "." : path), missing);
}

void makeFolders(const std::string& path) {
  if (isFolder(path)) return;
  std::error_code error;
  fs::create_directories(systemPath(path), error);
  checkSystem(error, "Cannot make the folder " + inQuotes(path));
}

std::vector<std::string> filesWithin(const std::string& folder) {
  std::vector<std::string> names;
  std::error_code error;
  const fs::path top = systemPath(folder);
  // lexically_relative gives nothing for a path with Windows' prefix for long names.
  const size_t prefix = (top / "").native().size();
  for (fs::recursive_directory_iterator entry(top, error), end; !error && entry != end; entry.increment(error)) {
    if (entry->is_regular_file()) names.push_back(fs::path(entry->path().native().substr(prefix)).u8string());
  }
  checkSystem(error, "Cannot read " + inQuotes(folder));
  std::sort(names.begin(), names.end());
  return names;
}

void createFile(const std::string& path, const std::string& target) {
  checkSystem(createNewFile(systemPath(path)), "Cannot write " + inQuotes(target));
}

void createPrivateFolder(const std::string& path, const std::string& target) {
  checkSystem(createNewFolder(systemPath(path)), "Cannot write " + inQuotes(target));
}

void keepCopy(const std::string& path, const std::string& copy) {
  std::error_code noLinks;
  fs::create_hard_link(systemPath(path), systemPath(copy), noLinks);
  if (noLinks) renameFile(path, copy);
}

void syncFile(const std::string& path, const std::string& target) {
  checkSystem(patiently([&] { return flushToDisk(systemPath(path)); }), "Cannot write " + inQuotes(target));
}

void copyAccess([[maybe_unused]] const std::string& from, [[maybe_unused]] const std::string& to,
                [[maybe_unused]] bool stillWriting) {
#ifndef _WIN32
  struct stat old;
  if (stat(from.c_str(), &old) != 0) return;
  const auto checkAllowed = [&](int result) {
    // Some file systems have no modes, and only root may give a file away.
    const bool refused = errno == EPERM || errno == EACCES || errno == EINVAL || errno == ENOTSUP || errno == ENOSYS;
    if (!refused) checkSystem(posixResult(result), "Cannot keep the mode and owner of " + inQuotes(from));
  };
  checkAllowed(chmod(to.c_str(), (old.st_mode & 0777) | (stillWriting ? S_IRUSR | S_IWUSR : 0)));
  checkAllowed(chown(to.c_str(), static_cast<uid_t>(-1), old.st_gid));
  if (!stillWriting) checkAllowed(chown(to.c_str(), old.st_uid, static_cast<gid_t>(-1)));
#endif
}

std::string readText(const std::string& path) {
  const File file = openForReading(path);
  std::string text(static_cast<size_t>(std::max<int64_t>(0, avio_size(file.get()))), '\0');
  if (text.empty()) return text;
  text.resize(check(avio_read(file.get(), reinterpret_cast<uint8_t*>(text.data()), static_cast<int>(text.size())),
                    code::kInputUnreadable, "Cannot read " + inQuotes(path)));
  return text;
}

void writeText(const std::string& path, const std::string& text) {
  File file = openForWriting(path);
  avio_write(file.get(), reinterpret_cast<const uint8_t*>(text.data()), static_cast<int>(text.size()));
  closeFile(std::move(file), path);
}

}  // namespace framereel

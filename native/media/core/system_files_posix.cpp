#ifndef _WIN32
#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <memory>

#include "core/system_files.h"

namespace framereel::system_files {
namespace {

std::error_code resultOf(int result) { return {result < 0 ? errno : 0, std::generic_category()}; }

int syncDescriptor(int file) {
#ifdef F_FULLFSYNC
  // On macOS, fsync leaves the bytes in the drive's own cache. Not every file system there has this call.
  if (fcntl(file, F_FULLFSYNC) == 0) return 0;
#endif
  return fsync(file);
}

}  // namespace

Status statusOf(const std::string& path, bool followLinks) {
  struct stat found;
  if ((followLinks ? stat(path.c_str(), &found) : lstat(path.c_str(), &found)) != 0) return {};
  if (S_ISREG(found.st_mode)) return {Kind::kFile, found.st_size};
  if (S_ISDIR(found.st_mode)) return {Kind::kFolder};
  return {S_ISLNK(found.st_mode) ? Kind::kLink : Kind::kOther};
}

std::error_code listFolder(const std::string& path, std::vector<std::string>& names) {
  const std::unique_ptr<DIR, int (*)(DIR*)> folder(opendir(path.c_str()), closedir);
  while (folder) {
    errno = 0;
    const dirent* entry = readdir(folder.get());
    if (!entry) break;
    const std::string name = entry->d_name;
    if (name != "." && name != "..") names.push_back(name);
  }
  return resultOf(-1);
}

std::error_code createFile(const std::string& path) {
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  return resultOf(file < 0 ? file : close(file));
}

std::error_code createFolder(const std::string& path, bool isPrivate) {
  return resultOf(mkdir(path.c_str(), isPrivate ? 0700 : 0777));
}

std::error_code createHardLink(const std::string& existing, const std::string& path) {
  return resultOf(link(existing.c_str(), path.c_str()));
}

std::error_code replaceFile(const std::string& from, const std::string& to) {
  return resultOf(rename(from.c_str(), to.c_str()));
}

std::error_code erase(const std::string& path) {
  const std::error_code error = resultOf(remove(path.c_str()));
  return error.value() == ENOENT ? std::error_code() : error;
}

std::error_code truncate(const std::string& path, int64_t size) { return resultOf(::truncate(path.c_str(), size)); }

std::error_code flushToDisk(const std::string& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return resultOf(file);
  const std::error_code error = resultOf(syncDescriptor(file));
  close(file);
  const bool unsupported = error.value() == EINVAL || error.value() == ENOTSUP || error.value() == ENOSYS;
  return unsupported ? std::error_code() : error;
}

std::error_code copyAccess(const std::string& from, const std::string& to, bool stillWriting) {
  struct stat old;
  if (stat(from.c_str(), &old) != 0) return {};
  // Some file systems have no modes, and only root may give a file away.
  const auto fails = [](int result) {
    return result < 0 && errno != EPERM && errno != EACCES && errno != EINVAL && errno != ENOTSUP && errno != ENOSYS;
  };
  const bool failed = fails(chmod(to.c_str(), (old.st_mode & 0777) | (stillWriting ? S_IRUSR | S_IWUSR : 0))) ||
                      fails(chown(to.c_str(), static_cast<uid_t>(-1), old.st_gid)) ||
                      (!stillWriting && fails(chown(to.c_str(), old.st_uid, static_cast<gid_t>(-1))));
  return resultOf(failed ? -1 : 0);
}

bool isHeld(const std::error_code&) { return false; }

}  // namespace framereel::system_files
#endif

// The few calls of the system that files.h is built on. On Windows they are Win32's own: MinGW's std::filesystem goes
// through msvcrt's stat, which finds no path that has the prefix for long names.
#pragma once

#include <cstdint>
#include <string>
#include <system_error>
#include <vector>

namespace framereel::system_files {

enum class Kind { kMissing, kFile, kFolder, kLink, kOther };

struct Status {
  Kind kind = Kind::kMissing;
  int64_t size = 0;
};

#ifdef _WIN32
constexpr char kSeparators[] = "/\\";
std::wstring widePath(const std::string& path);
#else
constexpr char kSeparators[] = "/";
#endif

Status statusOf(const std::string& path, bool followLinks);
std::error_code listFolder(const std::string& path, std::vector<std::string>& names);
// These three fail if anything is at the new path already.
std::error_code createFile(const std::string& path);
std::error_code createFolder(const std::string& path, bool isPrivate);
std::error_code createHardLink(const std::string& existing, const std::string& path);
// Whoever has the old file open keeps it.
std::error_code replaceFile(const std::string& from, const std::string& to);
// A file, a link or an empty folder. One that is missing is no error.
std::error_code erase(const std::string& path);
std::error_code truncate(const std::string& path, int64_t size);
std::error_code flushToDisk(const std::string& path);
// The mode, group and owner, as far as that is allowed and `from` exists.
std::error_code copyAccess(const std::string& from, const std::string& to, bool stillWriting);
// Whether the error may pass, once another program has closed the file.
bool isHeld(const std::error_code& error);

}  // namespace framereel::system_files

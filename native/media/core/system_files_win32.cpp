#ifdef _WIN32
#include <windows.h>

#include <algorithm>
#include <cstring>

#include "core/system_files.h"

namespace framereel::system_files {
namespace {

std::error_code resultOf(BOOL done) { return {done ? 0 : static_cast<int>(GetLastError()), std::system_category()}; }

template <typename Use>
std::error_code withHandle(const std::string& path, DWORD access, DWORD disposition, DWORD flags, Use use) {
  const HANDLE file =
      CreateFileW(widePath(path).c_str(), access, FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, nullptr,
                  disposition, flags, nullptr);
  if (file == INVALID_HANDLE_VALUE) return resultOf(FALSE);
  const std::error_code error = resultOf(use(file));
  CloseHandle(file);
  return error;
}

std::string narrow(const wchar_t* wide) {
  std::string text(static_cast<size_t>(WideCharToMultiByte(CP_UTF8, 0, wide, -1, nullptr, 0, nullptr, nullptr)), '\0');
  WideCharToMultiByte(CP_UTF8, 0, wide, -1, text.data(), static_cast<int>(text.size()), nullptr, nullptr);
  return text.c_str();
}

// NTFS has this from Windows 10 on. The numbers are newer than MinGW's headers.
std::error_code renameAsPosixDoes(const std::string& from, const std::string& to) {
  constexpr auto kFileRenameInfoEx = static_cast<FILE_INFO_BY_HANDLE_CLASS>(22);
  constexpr DWORD kReplaceIfExists = 1, kPosixSemantics = 2, kFlags = kReplaceIfExists | kPosixSemantics;
  const std::wstring name = widePath(to);
  const size_t nameBytes = name.size() * sizeof(wchar_t);
  std::vector<char> memory(sizeof(FILE_RENAME_INFO) + nameBytes);
  auto* request = reinterpret_cast<FILE_RENAME_INFO*>(memory.data());
  memcpy(memory.data(), &kFlags, sizeof kFlags);
  request->FileNameLength = static_cast<DWORD>(nameBytes);
  memcpy(memory.data() + offsetof(FILE_RENAME_INFO, FileName), name.c_str(), nameBytes);
  return withHandle(from, DELETE | SYNCHRONIZE, OPEN_EXISTING, FILE_FLAG_OPEN_REPARSE_POINT, [&](HANDLE file) {
    return SetFileInformationByHandle(file, kFileRenameInfoEx, request, static_cast<DWORD>(memory.size()));
  });
}

std::error_code moveFile(const std::string& from, const std::string& to, DWORD flags) {
  return resultOf(MoveFileExW(widePath(from).c_str(), widePath(to).c_str(), flags));
}

// Without POSIX semantics an open file cannot be replaced, but it can step aside.
std::error_code replaceInTwoSteps(const std::string& from, const std::string& to) {
  const std::string aside = from + ".old";
  if (const std::error_code error = moveFile(to, aside, 0)) return error;
  const std::error_code error = moveFile(from, to, 0);
  // Neither failure would change the outcome.
  static_cast<void>(error ? moveFile(aside, to, 0) : erase(aside));
  return error;
}

}  // namespace

std::wstring widePath(const std::string& path) {
  std::wstring wide(static_cast<size_t>(MultiByteToWideChar(CP_UTF8, 0, path.c_str(), -1, nullptr, 0)), L'\0');
  MultiByteToWideChar(CP_UTF8, 0, path.c_str(), -1, wide.data(), static_cast<int>(wide.size()));
  wide = wide.c_str();
  std::replace(wide.begin(), wide.end(), L'/', L'\\');
  // Only with the prefix may a path be longer than 260 characters. It takes each part as it stands.
  for (size_t twice; (twice = wide.find(LR"(\\)", 1)) != wide.npos;) wide.erase(twice, 1);
  if (wide.size() > 3 && wide.back() == L'\\') wide.pop_back();
  if (wide.size() > 2 && wide[1] == L':') return LR"(\\?\)" + wide;
  if (wide.size() > 2 && wide[0] == L'\\' && wide[2] != L'?') return LR"(\\?\UNC)" + wide.substr(1);
  return wide;
}

Status statusOf(const std::string& path, bool followLinks) {
  BY_HANDLE_FILE_INFORMATION found;
  const DWORD flags = FILE_FLAG_BACKUP_SEMANTICS | (followLinks ? 0 : FILE_FLAG_OPEN_REPARSE_POINT);
  const auto ask = [&](HANDLE file) { return GetFileInformationByHandle(file, &found); };
  if (withHandle(path, FILE_READ_ATTRIBUTES, OPEN_EXISTING, flags, ask)) return {};
  if (!followLinks && found.dwFileAttributes & FILE_ATTRIBUTE_REPARSE_POINT) return {Kind::kLink};
  if (found.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY) return {Kind::kFolder};
  return {Kind::kFile, int64_t{found.nFileSizeHigh} << 32 | found.nFileSizeLow};
}

std::error_code listFolder(const std::string& path, std::vector<std::string>& names) {
  WIN32_FIND_DATAW entry;
  const HANDLE search = FindFirstFileW((widePath(path) + LR"(\*)").c_str(), &entry);
  if (search == INVALID_HANDLE_VALUE) return resultOf(FALSE);
  do {
    const std::string name = narrow(entry.cFileName);
    if (name != "." && name != "..") names.push_back(name);
  } while (FindNextFileW(search, &entry));
  const std::error_code error = resultOf(GetLastError() == ERROR_NO_MORE_FILES);
  FindClose(search);
  return error;
}

std::error_code createFile(const std::string& path) {
  return withHandle(path, GENERIC_WRITE, CREATE_NEW, FILE_ATTRIBUTE_NORMAL, [](HANDLE) { return TRUE; });
}

// Files and folders take their parent's rights.
std::error_code createFolder(const std::string& path, bool) {
  return resultOf(CreateDirectoryW(widePath(path).c_str(), nullptr));
}
std::error_code copyAccess(const std::string&, const std::string&, bool) { return {}; }

std::error_code createHardLink(const std::string& existing, const std::string& path) {
  return resultOf(CreateHardLinkW(widePath(path).c_str(), widePath(existing).c_str(), nullptr));
}

std::error_code replaceFile(const std::string& from, const std::string& to) {
  const std::error_code refusal = renameAsPosixDoes(from, to);
  if (!refusal || isHeld(refusal)) return refusal;
  const std::error_code error = moveFile(from, to, MOVEFILE_REPLACE_EXISTING);
  const DWORD attributes = GetFileAttributesW(widePath(to).c_str());
  const bool mayGo = !(attributes & (FILE_ATTRIBUTE_READONLY | FILE_ATTRIBUTE_DIRECTORY));
  return isHeld(error) && mayGo ? replaceInTwoSteps(from, to) : error;
}

std::error_code erase(const std::string& path) {
  const std::wstring wide = widePath(path);
  const DWORD attributes = GetFileAttributesW(wide.c_str());
  const bool folder = attributes != INVALID_FILE_ATTRIBUTES && attributes & FILE_ATTRIBUTE_DIRECTORY;
  const std::error_code error = resultOf(folder ? RemoveDirectoryW(wide.c_str()) : DeleteFileW(wide.c_str()));
  return error.value() == ERROR_FILE_NOT_FOUND || error.value() == ERROR_PATH_NOT_FOUND ? std::error_code() : error;
}

std::error_code truncate(const std::string& path, int64_t size) {
  LARGE_INTEGER end;
  end.QuadPart = size;
  return withHandle(path, GENERIC_WRITE, OPEN_EXISTING, FILE_ATTRIBUTE_NORMAL, [&](HANDLE file) {
    return SetFilePointerEx(file, end, nullptr, FILE_BEGIN) && SetEndOfFile(file);
  });
}

std::error_code flushToDisk(const std::string& path) {
  return withHandle(path, GENERIC_WRITE, OPEN_EXISTING, FILE_ATTRIBUTE_NORMAL, FlushFileBuffers);
}

bool isHeld(const std::error_code& error) {
  const int value = error.value();
  return value == ERROR_ACCESS_DENIED || value == ERROR_SHARING_VIOLATION || value == ERROR_LOCK_VIOLATION;
}

}  // namespace framereel::system_files
#endif

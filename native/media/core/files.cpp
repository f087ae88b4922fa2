#include "core/files.h"

#include <algorithm>
#include <chrono>
#include <thread>

#include "core/error.h"
#include "core/system_files.h"

namespace framereel {
namespace {

using namespace std::chrono_literals;
using system_files::isHeld;
using system_files::kSeparators;
using system_files::statusOf;
using FileKind = system_files::Kind;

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

void addFilesWithin(const std::string& folder, const std::string& prefix, std::vector<std::string>& found) {
  std::vector<std::string> names;
  checkSystem(system_files::listFolder(folder, names), "Cannot read " + inQuotes(folder));
  for (const std::string& name : names) {
    const FileKind kind = statusOf(folder + '/' + name, false).kind;
    if (kind == FileKind::kFile) found.push_back(prefix + name);
    if (kind == FileKind::kFolder) addFilesWithin(folder + '/' + name, prefix + name + '/', found);
  }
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
  checkSystem(patiently([&] { return system_files::replaceFile(from, to); }), "Cannot write " + inQuotes(to));
}

void truncateFile(const std::string& path, int64_t size) {
  checkSystem(system_files::truncate(path, size), "Cannot restore " + inQuotes(path));
}

void removeFile(const std::string& path) {
  checkSystem(patiently([&] { return system_files::erase(path); }), "Cannot remove " + inQuotes(path));
}

void removeScratch(const std::string& path) noexcept {
  if (path.empty()) return;
  try {
    std::vector<std::string> names;
    if (statusOf(path, false).kind == FileKind::kFolder) system_files::listFolder(path, names);
    for (const std::string& name : names) removeScratch(path + '/' + name);
    removeFile(path);
  } catch (const std::exception&) {
    // The work is done, or another error is on its way to the caller, and that is the one that matters.
  }
}

std::string folderOf(const std::string& path) { return path.substr(0, path.find_last_of(kSeparators) + 1); }
std::string nameOf(const std::string& path) { return path.substr(path.find_last_of(kSeparators) + 1); }

bool isPlainFile(const std::string& path) { return statusOf(path, true).kind == FileKind::kFile; }
bool isFolder(const std::string& path) { return statusOf(path.empty() ? "." : path, true).kind == FileKind::kFolder; }
int64_t sizeOfFile(const std::string& path) { return statusOf(path, true).size; }

void makeFolders(const std::string& path) {
  if (isFolder(path)) return;
  const std::string folder = path.substr(0, path.find_last_not_of(kSeparators) + 1);
  if (folder.size() > folderOf(folder).size()) makeFolders(folderOf(folder));
  const std::error_code error = system_files::createFolder(folder, false);
  // Another thread may have made it meanwhile.
  if (!isFolder(folder)) checkSystem(error, "Cannot make the folder " + inQuotes(path));
}

std::vector<std::string> filesWithin(const std::string& folder) {
  std::vector<std::string> names;
  addFilesWithin(folder, "", names);
  std::sort(names.begin(), names.end());
  return names;
}

void createFile(const std::string& path, const std::string& target) {
  checkSystem(system_files::createFile(path), "Cannot write " + inQuotes(target));
}

void createPrivateFolder(const std::string& path, const std::string& target) {
  checkSystem(system_files::createFolder(path, true), "Cannot write " + inQuotes(target));
}

void keepCopy(const std::string& path, const std::string& copy) {
  const std::error_code noLinks = system_files::createHardLink(path, copy);
  if (noLinks) renameFile(path, copy);
}

void syncFile(const std::string& path, const std::string& target) {
  checkSystem(patiently([&] { return system_files::flushToDisk(path); }), "Cannot write " + inQuotes(target));
}

void copyAccess(const std::string& from, const std::string& to, bool stillWriting) {
  checkSystem(system_files::copyAccess(from, to, stillWriting), "Cannot keep the mode and owner of " + inQuotes(from));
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

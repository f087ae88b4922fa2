#pragma once

#include <string>

#include "core/av.h"

namespace framereel {

// Paths are absolute and UTF-8, so libav never reads one as a URL.
File openForReading(const std::string& path);
File openForWriting(const std::string& path, bool append = false);
void closeFile(File file, const std::string& path);
void renameFile(const std::string& from, const std::string& to);
void truncateFile(const std::string& path, int64_t size);
// A file that is already gone is no error.
void removeFile(const std::string& path);

// A file, or a folder with all that is in it. A failure is passed over.
void removeScratch(const std::string& path) noexcept;

// With the separator at its end.
std::string folderOf(const std::string& path);
std::string nameOf(const std::string& path);
inline bool endsWith(const std::string& text, const std::string& end) {
  return text.size() >= end.size() && text.compare(text.size() - end.size(), end.size(), end) == 0;
}
// Of HLS or DASH.
inline bool isPlaylist(const std::string& path) { return endsWith(path, ".m3u8") || endsWith(path, ".mpd"); }
bool isPlainFile(const std::string& path);
bool isFolder(const std::string& path);
// 0 for one that is missing.
int64_t sizeOfFile(const std::string& path);
void makeFolders(const std::string& path);
// Their paths from the folder, at any depth.
std::vector<std::string> filesWithin(const std::string& folder);
std::string readText(const std::string& path);
void writeText(const std::string& path, const std::string& text);

// `path` stands in for `target`, which errors name. The first two fail if anything is at `path` already.
void createFile(const std::string& path, const std::string& target);
void createPrivateFolder(const std::string& path, const std::string& target);
void syncFile(const std::string& path, const std::string& target);
// Gives the file a second name. Where there are no hard links, it loses the first.
void keepCopy(const std::string& path, const std::string& copy);
// The mode, group and owner, as far as that is allowed and `from` exists. Windows' files take their folder's rights.
void copyAccess(const std::string& from, const std::string& to, bool stillWriting);

}  // namespace framereel

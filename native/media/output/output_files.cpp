#include "output/output_files.h"

#include <algorithm>

#include <cstring>
#include <utility>

#include "core/error.h"
#include "core/files.h"

namespace framereel {
namespace {

// Playlists and segments are written under this suffix and then renamed.
std::string withoutTmp(const std::string& path) {
  return endsWith(path, ".tmp") ? path.substr(0, path.size() - 4) : path;
}

constexpr int64_t kWorthKeeping = 1 << 20;
// A space is not among them: players take it, and those that read local files would not undo its escape.
constexpr char kSpecialInUris[] = "#?%:";

std::string uriOf(const std::string& name) {
  std::string uri;
  for (const char character : name) {
    char escape[4];
    snprintf(escape, sizeof escape, "%%%02X", static_cast<uint8_t>(character));
    uri += character == ' ' || strchr(kSpecialInUris, character) ? escape : std::string(1, character);
  }
  return uri;
}

}  // namespace

OutputFiles::~OutputFiles() {
  // A name with .tmp was only borrowed. If its file cannot go back, the scratch folder stays with it.
  try {
    for (const auto& [path, kept] : replaced_) {
      if (path != withoutTmp(path)) renameFile(kept, path);
    }
  } catch (const std::exception&) {
    return;
  }
  for (const auto& [path, kept] : replaced_) removeScratch(folderOf(kept));
}

std::string OutputFiles::finalPathOf(const std::string& path) const {
  const size_t at = set_.staged.empty() ? std::string::npos : path.find(set_.scratchName);
  return withoutTmp(at == std::string::npos ? path : std::string(path).erase(at, set_.scratchName.size() + 1));
}

void OutputFiles::setAside(const std::string& path) {
  if (made_.count(path) || replaced_.count(path) || !isPlainFile(path)) return;
  const std::string folder = folderOf(path) + set_.scratchName + '/';
  makeFolders(folder);
  renameFile(path, folder + nameOf(path));
  replaced_[path] = folder + nameOf(path);
}

void OutputFiles::prepare(const std::string& path) {
  std::lock_guard lock(mutex_);
  if (!set_.staged.empty()) {
    // A scratch folder has the subfolders that its target has, and no others.
    if (isFolder(folderOf(finalPathOf(path)))) makeFolders(folderOf(path));
  } else if (!set_.scratchName.empty()) {
    setAside(withoutTmp(path));
    setAside(path);
  }
}

void OutputFiles::opened(const std::string& path, AVIOContext* file, int status) {
  std::lock_guard lock(mutex_);
  check(status, code::kOutputFailed, "Cannot write " + inQuotes(finalPathOf(path)));
  open_[file] = path;
  made_.insert({path, withoutTmp(path)});
  const std::string name = nameOf(withoutTmp(path));
  hasKey_ = hasKey_ || endsWith(name, ".key");
  if (name.find_first_of(kSpecialInUris) != std::string::npos) namesToEscape_.insert(name);
  if (const auto old = replaced_.find(withoutTmp(path)); old != replaced_.end()) copyAccess(old->second, path, true);
}

void OutputFiles::close(AVIOContext* opened) {
  File file(opened);
  std::lock_guard lock(mutex_);
  const auto entry = open_.extract(opened);
  if (!entry) return;
  const std::string& path = entry.mapped();
  const bool hls = endsWith(withoutTmp(path), ".m3u8");
  const int64_t size = avio_tell(opened);
  // A failure may come after hours that are worth keeping, in one long segment or before a VOD's only playlist.
  if (!isPlaylist(withoutTmp(path))) bytes_ += size;
  hasMedia_ = hasMedia_ || bytes_ >= kWorthKeeping;
  try {
    closeFile(std::move(file), finalPathOf(path));
    // Nobody sees a staged playlist before the end.
    if (hls && set_.staged.empty() && (hasKey_ || !namesToEscape_.empty())) mendPlaylist(path, readText(path));
  } catch (...) {
    // libavformat would still rename it over the last good one.
    if (path != withoutTmp(path)) removeScratch(path);
    throw;
  }
  if (const auto old = replaced_.find(withoutTmp(path)); old != replaced_.end()) copyAccess(old->second, path, false);
  closed_.erase(std::remove(closed_.begin(), closed_.end(), withoutTmp(path)), closed_.end());
  if (set_.reportsFiles) closed_.push_back(withoutTmp(path));
  // Where there is a playlist, nothing plays until it lists something.
  hasMedia_ = hasMedia_ || (isPlaylist(mainPath_) ? withoutTmp(path) == mainPath_ : size > 0);
}

std::vector<std::string> OutputFiles::takeClosed() {
  std::lock_guard lock(mutex_);
  return std::exchange(closed_, {});
}

bool OutputFiles::hasMedia() {
  std::lock_guard lock(mutex_);
  return hasMedia_;
}

int64_t OutputFiles::bytes() {
  std::lock_guard lock(mutex_);
  return bytes_;
}

void OutputFiles::finish() {
  std::lock_guard lock(mutex_);
  for (const std::string& path : made_) {
    if (!endsWith(path, ".m3u8") || !isPlainFile(path)) continue;
    const std::string text = readText(path);
    if (!set_.staged.empty()) mendPlaylist(path, text);
    // A system's libavformat leaves out a variant whose bit rate it does not know, and measures no short segment.
    if (text.find("#EXT-X-TARGETDURATION") != text.npos || text.find("#EXT-X-STREAM-INF") != text.npos) continue;
    throw Error(code::kOutputFailed, "The master playlist " + inQuotes(finalPathOf(path)) +
                                         " lists no stream: it needs a segment of more than half a second");
  }
}

// libavformat lists a file's name as it is, and a player reads that as a URL.
void OutputFiles::mendPlaylist(const std::string& playlist, const std::string& before) const {
  const bool namesScratch = !set_.staged.empty();
  const std::string attribute = "URI=\"";
  std::string after, line;
  for (size_t at = 0; at < before.size(); after += line + '\n') {
    line = before.substr(at, before.find('\n', at) - at);
    at += line.size() + 1;
    // It lists the whole path of a key that it has made, and with strftime_mkdir of each segment.
    const size_t keyAt = line.rfind("#EXT-X-KEY", 0) ? line.npos : line.find(attribute + folderOf(playlist));
    if (keyAt != line.npos) line.erase(keyAt + attribute.size(), folderOf(playlist).size());
    const size_t scratch = namesScratch ? line.find(set_.scratchName) : std::string::npos;
    if (scratch != std::string::npos) line.erase(scratch, set_.scratchName.size() + 1);
    const size_t quoted = line.rfind("#EXT", 0) == 0 ? line.find(attribute) : std::string::npos;
    const size_t start = quoted == std::string::npos ? 0 : quoted + attribute.size();
    const std::string uri = line.substr(start, start ? line.find('"', start) - start : line.size());
    const std::string name = nameOf(uri);
    if (namesToEscape_.count(name)) line.replace(start + uri.size() - name.size(), name.size(), uriOf(name));
  }
  if (after != before) writeText(playlist, after);
}

void OutputFiles::discard() {
  std::lock_guard lock(mutex_);
  for (const std::string& path : std::exchange(made_, {})) removeFile(path);
  // If one cannot go back, none of the old files may be removed as scratch.
  const auto replaced = std::exchange(replaced_, {});
  for (const auto& [path, kept] : replaced) renameFile(kept, path);
  for (const auto& [path, kept] : replaced) removeScratch(folderOf(kept));
}

}  // namespace framereel

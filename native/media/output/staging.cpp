#include "output/staging.h"

#include <algorithm>
#include <list>
#include <set>
#include <thread>

#include "core/file_lock.h"
#include "core/files.h"

namespace framereel {
namespace {

void readyToReplace(const std::string& path, const std::string& target) {
  if (isFolder(target)) throw Error(code::kOutputFailed, "Cannot write " + inQuotes(target) + ": it is a folder");
  if (!isPlainFile(target)) return;
  // Otherwise a power cut may leave an empty file in place of both.
  syncFile(path, target);
  copyAccess(target, path, false);
}

// Another job holds the lock only while it moves its files in. A writer holds it for good.
void waitForLock(std::list<FileLock>& locks, const std::string& path, const std::string& output) {
  constexpr int kAttempts = 100;
  for (int attempt = 1;; attempt++) {
    try {
      locks.emplace_back(path, output);
      return;
    } catch (const Error&) {
      if (attempt == kAttempts) throw;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    throwIfCancelled();
  }
}

}  // namespace

void putInPlace(const std::string& path, const std::string& target) {
  readyToReplace(path, target);
  renameFile(path, target);
}

Staging::~Staging() {
  for (const Move& file : files_) removeScratch(file.from);
  for (const std::string& folder : folders_) removeScratch(folder);
}

void Staging::add(const OutputSpec& output, const std::string& target) {
  if (target.empty()) return;
  scratchName_ = output.files.scratchName;
  if (output.files.staged.empty()) {
    createFile(output.path, target);
    files_.push_back({output.path, target});
    // What will be private is so from its first byte.
    return copyAccess(target, output.path, true);
  }
  lockPaths_[output.files.lockPath] = target;
  for (const std::string& folder : output.files.staged) {
    createPrivateFolder(folder, target);
    folders_.push_back(folder);
  }
  makeFolders(folderOf(output.path));
  const auto appends = [](const auto& option) {
    return option.first == "hls_flags" && option.second.find("append_list") != std::string::npos;
  };
  if (std::any_of(output.options.begin(), output.options.end(), appends) && isPlainFile(target))
    writeText(output.path, readText(target));
}

std::vector<std::string> Staging::finalPathsOf(const OutputSpec& output, const std::string& target) {
  if (output.files.staged.empty()) return {target};
  std::vector<std::string> paths;
  for (const std::string& folder : output.files.staged) {
    for (const std::string& name : filesWithin(folder)) paths.push_back(folderOf(folder) + name);
  }
  const auto order = [](const std::string& path) { return std::tuple(isPlaylist(path), path.size(), path); };
  std::sort(paths.begin(), paths.end(), [&](const auto& a, const auto& b) { return order(a) < order(b); });
  return paths;
}

std::vector<Staging::Move> Staging::listMoves() const {
  std::vector<Move> moves = files_;
  for (const std::string& folder : folders_) {
    for (const std::string& name : filesWithin(folder)) moves.push_back({folder + '/' + name, folderOf(folder) + name});
  }
  // A player that reads a new playlist must find all that it lists.
  std::stable_partition(moves.begin(), moves.end(), [](const Move& move) { return !isPlaylist(move.to); });
  return moves;
}

void Staging::commit() {
  const std::vector<Move> moves = listMoves();
  std::set<std::string> targets;
  for (const Move& move : moves) {
    throwIfCancelled();
    if (!targets.insert(move.to).second)
      throw Error(code::kInvalidArgument, "Two outputs write " + inQuotes(move.to) + ": give each a folder of its own");
    readyToReplace(move.from, move.to);
  }
  std::list<FileLock> locks;
  for (const auto& [path, output] : lockPaths_) waitForLock(locks, path, output);
  throwIfCancelled();

  // Each old file is kept until the last new one is in place. With no `from`, there was none.
  std::vector<Move> undo;
  try {
    for (const Move& move : moves) {
      const bool last = &move == &moves.back();
      const bool replaces = isPlainFile(move.to);
      if (replaces && !last) {
        const std::string kept = folderOf(move.from) + scratchName_ + '-' + std::to_string(undo.size());
        keepCopy(move.to, kept);
        undo.push_back({kept, move.to});
      }
      if (!folders_.empty()) makeFolders(folderOf(move.to));
      renameFile(move.from, move.to);
      if (!replaces) undo.push_back({"", move.to});
    }
  } catch (...) {
    // If an old file cannot go back, it must at least not be removed with the scratch folders.
    const auto folders = std::exchange(folders_, {});
    for (const Move& move : undo) move.from.empty() ? removeFile(move.to) : renameFile(move.from, move.to);
    folders_ = folders;
    for (const Move& move : undo) removeScratch(move.from);
    throw;
  }
  for (const Move& move : undo) removeScratch(move.from);
}

}  // namespace framereel

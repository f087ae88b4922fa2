#pragma once

#include <map>
#include <mutex>
#include <set>

#include "core/av.h"

namespace framereel {

// For an output of several files. lib/io/staging.ts chooses the names.
struct FileSet {
  // The name of this output's scratch folders. No other file has it.
  std::string scratchName = {};
  // Whoever changes the output's files locks this one.
  std::string lockPath = {};
  // Scratch folders, whose contents belong in their parents. With none, the files are written in place.
  std::vector<std::string> staged = {};
  // A job that writes in place tells of each file.
  bool reportsFiles = false;
};

// The files that a muxer opens by itself, such as playlists and segments. libavformat passes over many failures to
// open or write them, so they are noted here. The fifo muxer calls from a thread of its own.
class OutputFiles {
 public:
  OutputFiles(std::string mainPath, FileSet set) : mainPath_(std::move(mainPath)), set_(std::move(set)) {}
  OutputFiles(const OutputFiles&) = delete;
  OutputFiles& operator=(const OutputFiles&) = delete;
  ~OutputFiles();

  // Call before a file is opened for writing, and then `opened` with libav's status.
  void prepare(const std::string& path);
  void opened(const std::string& path, AVIOContext* file, int status);
  // Closes any file of the muxer's, also one that it reads.
  void close(AVIOContext* file);
  // Removes every file that was made, and brings back those that they replaced.
  void discard();
  // Those that were closed since the last call, under their last names.
  std::vector<std::string> takeClosed();
  // Whether anything that plays has been written.
  bool hasMedia();
  // Of the files that are closed, but for playlists.
  int64_t bytes();
  // Call at the end. Throws OUTPUT_FAILED for a master playlist that lists nothing.
  void finish();

 private:
  void setAside(const std::string& path);
  std::string finalPathOf(const std::string& path) const;
  void mendPlaylist(const std::string& playlist, const std::string& before) const;

  const std::string mainPath_;
  const FileSet set_;
  std::mutex mutex_;
  std::map<AVIOContext*, std::string> open_;
  std::vector<std::string> closed_;
  int64_t bytes_ = 0;
  bool hasMedia_ = false;
  bool hasKey_ = false;
  std::set<std::string> made_, namesToEscape_;
  // Where each file is kept that was there before.
  std::map<std::string, std::string> replaced_;
};

}  // namespace framereel

#pragma once

#include <map>

#include "core/cancel.h"
#include "output/muxer.h"

namespace framereel {

// Outputs that are written under scratch names, and replace their targets together once all are whole.
// Whatever was not put in place is removed.
class Staging {
 public:
  Staging() = default;
  Staging(const Staging&) = delete;
  Staging& operator=(const Staging&) = delete;
  ~Staging();

  // Makes the output's scratch file or folders. With no target it is written in place, and nothing is done.
  void add(const OutputSpec& output, const std::string& target);
  // What the files that an output has written by now are to be called, with its playlists last.
  static std::vector<std::string> finalPathsOf(const OutputSpec& output, const std::string& target);
  // After a failure, every target is as it was.
  void commit();

 private:
  struct Move {
    std::string from, to;
  };

  std::vector<Move> listMoves() const;

  std::string scratchName_;
  std::vector<Move> files_;
  std::vector<std::string> folders_;
  // Each with the output that it stands for.
  std::map<std::string, std::string> lockPaths_;
};

// Moves one whole file to its target. If that replaces a file, it gets that file's mode and owner, and reaches the
// disk first. After a failure both are as they were.
void putInPlace(const std::string& path, const std::string& target);

}  // namespace framereel

#pragma once

#include <map>

#include "container/muxer.h"
#include "core/cancel.h"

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
  // After a failure, every target is as it was.
  void commit(const Cancelled& cancelled);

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

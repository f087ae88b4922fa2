#pragma once

#include <optional>

#include "container/joiner.h"

namespace framereel {

// A fragmented file that grows by one clip at a time, and plays after each. It is open only during `append`.
class Appender {
 public:
  // The first clip is written under `output.path` and then moved to `target`.
  Appender(OutputSpec output, std::string target) : output_(std::move(output)), target_(std::move(target)) {}

  // Returns the file's length in milliseconds. After a failure the file is as it was.
  double append(const std::string& clip, const Cancelled& cancelled);

 private:
  void write(const Summary& clip, const std::string& path, const Cancelled& cancelled);

  const OutputSpec output_;
  const std::string target_;
  std::optional<Summary> first_;
  File file_;
  std::optional<Joiner> joiner_;
  int64_t goodBytes_ = 0;
  bool broken_ = false;
};

}  // namespace framereel

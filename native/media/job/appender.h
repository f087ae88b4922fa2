#pragma once

#include "input/summary.h"
#include "job/feed.h"

namespace framereel {

// A fragmented file that grows by one silent source at a time, and plays after each. It is open only during `append`.
class Appender {
 public:
  // The first source is written under `output.path` and then moved to `target`.
  Appender(OutputSpec output, std::string target) : output_(std::move(output)), target_(std::move(target)) {}

  // Returns the file's length in milliseconds. After a failure the file is as it was.
  double append(const std::string& source);

 private:
  void start(const Summary& source);
  void write(const std::shared_ptr<const Summary>& source, const std::string& path);

  const OutputSpec output_;
  const std::string target_;
  std::shared_ptr<const Summary> first_;
  File file_;
  std::optional<Muxer> muxer_;
  const Job job_{};
  std::optional<Span> pending_;
  std::unique_ptr<Feed> feed_;
  // In the feed's ticks.
  int64_t length_ = 0;
  int64_t goodBytes_ = 0;
  bool broken_ = false;
};

}  // namespace framereel

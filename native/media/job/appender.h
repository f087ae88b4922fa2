#pragma once

#include "container/summary.h"
#include "job/feed.h"

namespace framereel {

// A fragmented file that grows by one silent clip at a time, and plays after each. It is open only during `append`.
class Appender {
 public:
  // The first clip is written under `output.path` and then moved to `target`.
  Appender(OutputSpec output, std::string target) : output_(std::move(output)), target_(std::move(target)) {}

  // Returns the file's length in milliseconds. After a failure the file is as it was.
  double append(const std::string& clip, const Cancelled& cancelled);

 private:
  void start(const Summary& clip);
  void write(const std::shared_ptr<const Summary>& clip, const std::string& path, const Cancelled& cancelled);

  const OutputSpec output_;
  const std::string target_;
  std::shared_ptr<const Summary> first_;
  File file_;
  std::optional<Muxer> muxer_;
  // The feed outlives each call, so `write` looks for the caller's cancellation itself.
  const Cancelled never_{false};
  const Job job_{never_};
  std::optional<Span> pending_;
  std::unique_ptr<Feed> feed_;
  // In the feed's ticks.
  int64_t length_ = 0;
  int64_t goodBytes_ = 0;
  bool broken_ = false;
};

}  // namespace framereel

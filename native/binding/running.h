#pragma once

#include "channel.h"
#include "core/cancel.h"
#include "core/fiber.h"
#include "core/log.h"
#include "input/fetched_bytes.h"
#include "job/job.h"
#include "output/muxer.h"
#include "workers.h"

namespace framereel::binding {

// A job at work. Its receiver gets "progress", "output", "file" and "log" events, and then "finished" or "failed".
// After any other event, which is a question, the job has no thread, and even a cancelled one goes on only at `resume`.
class Running : public std::enable_shared_from_this<Running> {
 public:
  // It gives what makes the result.
  using Work = std::function<Channel::MakeValue()>;

  // `settings` may have threads, outputBytes, live and logs.
  explicit Running(Napi::Value settings);
  // Returns { cancel, resume, acknowledge }.
  Napi::Object start(Napi::Value receiver, Work work);

  // The rest is for the work.
  Job& job() { return job_; }
  // Returns once `accept` has had the answer, on JavaScript's thread.
  void ask(const char* question, Channel::MakeValue details, std::function<void(Napi::Value)> accept);
  Fetch fetchFrom(int reader);
  ByteSink sinkTo(int stream);
  // It counts against the readers' room until it is acknowledged.
  void send(const char* event, size_t bytes, Channel::MakeValue value);

 private:
  void resume(Napi::Value answer);
  void loseCaller();
  void schedule();
  void work();
  void flush();
  void end();

  Job job_;
  WorkLog log_;
  Cancelled cancelled_{false};
  Workers* workers_ = nullptr;
  std::shared_ptr<Channel> channel_;
  std::shared_ptr<void> enlisted_;
  // A job that waits is kept alive for its end, which removes its files.
  std::shared_ptr<Running> self_;
  std::optional<Fiber> fiber_;

  std::pair<const char*, Channel::MakeValue> question_, outcome_;
  std::function<void(Napi::Value)> accept_;
  std::exception_ptr badAnswer_;
  std::map<int, Bytes> unsent_;
  std::string unsentLog_;
  std::atomic<int64_t> unacknowledged_{0};
  std::atomic<bool> streams_{false};

  std::mutex mutex_;
  bool suspended_ = false, callerGone_ = false;
};

}  // namespace framereel::binding

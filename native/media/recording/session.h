#pragma once

#include <atomic>

#include "core/gate.h"
#include "recording/frame_queue.h"
#include "recording/video_files.h"

namespace framereel {

struct SessionResult {
  TrackTotals totals;
  int64_t badFrames = 0, droppedFrames = 0;
};

// Called on the session's thread. Exactly one of the last three comes, as the last call.
class SessionListener {
 public:
  virtual ~SessionListener() = default;

  virtual void opened(const std::string& pixelFormat) = 0;
  virtual void hasRoom() = 0;
  virtual void damaged(const std::string& reason, int64_t slot) = 0;
  virtual void output(std::vector<uint8_t> bytes) = 0;
  virtual void finished(const SessionResult& result) = 0;
  virtual void stopped() = 0;
  virtual void failed(const Error& error, const std::string& leftover) = 0;
};

struct SessionOptions {
  bool rehearse = false;
  // The output goes to the listener instead of a file.
  bool streamed = false;
  std::string replayPath;
};

// A recording and the two threads that meet in it: the caller's, which never waits, and the one in `run`.
class Session {
 public:
  Session(Plan plan, SessionOptions options, std::shared_ptr<SessionListener> listener);

  void run() noexcept;

  // Copies the frame unless it repeats the last one. Returns false when the caller should wait for `hasRoom`.
  bool write(const FrameHeader& header, const uint8_t* data, size_t size, int64_t slot);
  bool write(InputChunk chunk) { return queue_.push(std::move(chunk)); }
  // For a display, which has a thread of its own. That may also call `advance`.
  void write(FramePtr snapshot, int64_t slot);
  // For the partial file: the finished one gets those of the ending.
  void note(Note note);
  // One for a slot that is filled shows from the first open one.
  void mark(Mark mark);
  void advance(int64_t slot) { queue_.push(nullptr, slot); }
  // Before the first frame only.
  void fitTo(Size size);
  // The listener has passed on this much of the output.
  void acknowledge(size_t bytes) { gate_.acknowledge(bytes); }

  void finish(Ending ending);
  // Stops and removes every file.
  void abort();
  // Nobody will call again: works off the queue, then leaves the partial file. A finish under way goes on.
  void abandon();
  // Stops at the next frame, and leaves the partial file.
  void interrupt();

 private:
  enum class Fate { kUndecided, kFinish, kAbandon, kAbort };

  // Empty unless the video was finished.
  std::optional<TrackTotals> record(VideoFiles& files);
  void passOnNotesAndMarks(VideoFiles& files);
  void stop(Fate fate, bool atOnce);
  void sendOutput(const uint8_t* data, size_t size);
  Fate fate();
  bool behind() const;

  Plan plan_;
  const SessionOptions options_;
  const std::shared_ptr<SessionListener> listener_;
  FrameQueue queue_;
  Gate gate_;

  // The caller's thread.
  const std::shared_ptr<FramePool> pool_ = std::make_shared<FramePool>();
  FramePtr lastWritten_;

  // Shared.
  std::atomic<bool> snapshotIsUp_{false};
  std::mutex mutex_;
  Fate fate_ = Fate::kUndecided;
  Ending ending_;
  Size lateSize_;
  std::vector<Note> notes_;
  std::vector<Mark> marks_;

  // The session's thread.
  Clock::time_point workingOn_, graceUntil_;
  bool spooling_ = false;
  int64_t badFrames_ = 0;
};

}  // namespace framereel

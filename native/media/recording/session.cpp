#include "recording/session.h"

#include "recording/slots.h"

namespace framereel {
namespace {

using namespace std::chrono_literals;

constexpr auto kFlushInterval = 400ms, kIdleAfter = 1000ms;
// A live recording that lags first stops encoding repeats, then drops frames.
constexpr auto kLagBeforeSkipping = 400ms, kLagBeforeDropping = 800ms;

}  // namespace

Session::Session(Plan plan, SessionOptions options, std::shared_ptr<SessionListener> listener)
    : plan_(std::move(plan)),
      options_(std::move(options)),
      listener_(std::move(listener)),
      queue_(plan_.live, [this] { listener_->hasRoom(); }) {
  if (options_.streamed) plan_.output.sink = [this](const uint8_t* data, size_t size) { sendOutput(data, size); };
}

bool Session::write(const FrameHeader& header, const uint8_t* data, size_t size, int64_t slot) {
  if (snapshotIsUp_.exchange(false)) lastWritten_.reset();
  // A live video grows by `advance`, so a repeat need not wake the thread.
  if (lastWritten_ && lastWritten_->equals(header, data, size)) return plan_.live || queue_.push(nullptr, slot);
  lastWritten_ = pool_->copy(header, data, size);
  return queue_.push(lastWritten_, slot);
}

void Session::write(FramePtr snapshot, int64_t slot) {
  snapshotIsUp_ = true;
  queue_.push(std::move(snapshot), slot);
}

void Session::fitTo(Size size) {
  std::lock_guard lock(mutex_);
  lateSize_ = size;
}

void Session::note(Note note) {
  std::lock_guard lock(mutex_);
  notes_.push_back(std::move(note));
}

void Session::mark(Mark mark) {
  std::lock_guard lock(mutex_);
  marks_.push_back(mark);
}

void Session::passOnNotesAndMarks(VideoFiles& files) {
  std::lock_guard lock(mutex_);
  for (Note& note : std::exchange(notes_, {})) files.add(std::move(note));
  for (const Mark& mark : std::exchange(marks_, {})) files.marks().add(mark);
}

void Session::sendOutput(const uint8_t* data, size_t size) {
  gate_.pass(size);
  listener_->output({data, data + size});
}

void Session::finish(Ending ending) {
  {
    std::lock_guard lock(mutex_);
    if (fate_ == Fate::kUndecided) ending_ = std::move(ending);
  }
  stop(Fate::kFinish, false);
}

void Session::abort() { stop(Fate::kAbort, true); }
// A stream's reader is gone with the caller, and waiting for it would never end.
void Session::abandon() { stop(Fate::kAbandon, options_.streamed); }
void Session::interrupt() { stop(Fate::kAbandon, true); }

void Session::stop(Fate fate, bool atOnce) {
  {
    std::lock_guard lock(mutex_);
    if (fate_ == Fate::kUndecided || fate == Fate::kAbort) fate_ = fate;
  }
  if (atOnce) gate_.cancel();
  queue_.close();
}

Session::Fate Session::fate() {
  std::lock_guard lock(mutex_);
  return fate_;
}

bool Session::behind() const {
  return plan_.live && !spooling_ && Clock::now() > std::max(workingOn_ + kLagBeforeSkipping, graceUntil_);
}

void Session::run() noexcept {
  std::optional<VideoFiles> files;
  std::optional<TrackTotals> totals;
  std::optional<Error> failure;
  std::string leftover;
  const auto attempt = [&](const auto& work) {
    try {
      work();
    } catch (...) {
      if (!failure) failure = currentError();
    }
  };
  attempt([&] {
    const CancelScope scope(gate_.cancelled());
    if (plan_.takesPackets()) checkPacketPlan(plan_);
    const std::string pixelFormat = options_.rehearse ? rehearse(plan_) : "";
    files.emplace(plan_, Pace{[this] { return behind(); }}, [this](const std::string& reason, int64_t slot) {
      badFrames_++;
      listener_->damaged(reason, slot);
    });
    listener_->opened(pixelFormat);
    totals = record(*files);
  });
  queue_.close();

  if (files && !totals) {
    const bool aborted = fate() == Fate::kAbort;
    const bool empty = failure && std::string(failure->code) == code::kNoFrames;
    if (aborted) failure.reset();
    if (!aborted && !empty)
      attempt([&] {
        passOnNotesAndMarks(*files);
        files->flush(false);
      });
    if (!aborted && !empty) attempt([&] { leftover = files->leftover(); });
    attempt([&] {
      if (aborted || empty || (leftover.empty() && !files->keepsSegments())) files->discard();
    });
  }
  // Files and encoder threads are gone before anyone hears of the end.
  files.reset();
  attempt([&] {
    if (failure) return listener_->failed(*failure, leftover);
    totals ? listener_->finished({*totals, badFrames_, queue_.dropped()}) : listener_->stopped();
  });
}

std::optional<TrackTotals> Session::record(VideoFiles& files) {
  if (!options_.replayPath.empty()) files.replay(options_.replayPath);
  Slots slots(files);
  int64_t lastSlot = -1;
  auto lastArrival = Clock::now();
  // A newer frame may come for a slot for as long as the slot lasts.
  const auto slotLength = std::chrono::microseconds(toMicroseconds(1, av_inv_q(plan_.rate)));
  for (auto nextFlush = Clock::now() + kFlushInterval; !queue_.finished();) {
    throwIfCancelled();
    const auto now = Clock::now();
    if (now >= nextFlush) {
      const bool idle = now - lastArrival >= kIdleAfter;
      if (idle && !plan_.live && lastSlot >= 0 && now - lastArrival >= slotLength) slots.commit(lastSlot);
      passOnNotesAndMarks(files);
      files.flush(idle);
      nextFlush = now + kFlushInterval;
    }
    auto item = queue_.pop(nextFlush, now < graceUntil_ ? Clock::time_point::min() : now - kLagBeforeDropping);
    if (!item) continue;
    if (item->chunk) {
      files.add(*item->chunk);
      if (plan_.takesPackets()) lastArrival = Clock::now();
      continue;
    }
    if (std::lock_guard lock(mutex_); !lateSize_.empty()) files.fitTo(std::exchange(lateSize_, {}));
    passOnNotesAndMarks(files);
    workingOn_ = item->since;
    spooling_ = files.spooling();
    lastSlot = std::max(lastSlot, item->slot);
    const auto started = Clock::now();
    item->frame ? slots.add(std::move(item->frame), item->slot) : slots.advance(item->slot);
    lastArrival = Clock::now();
    // Encoding a full spool is a delay of our own making, so the frames behind it get time to catch up.
    if (spooling_ && !files.spooling()) graceUntil_ = Clock::now() + (Clock::now() - started);
  }
  throwIfCancelled();
  workingOn_ = std::max(workingOn_, Clock::now() - kLagBeforeSkipping / 2);
  passOnNotesAndMarks(files);
  // The queue closes only after the fate is decided; an abort after that shows as a cancellation.
  if (fate() == Fate::kAbandon) {
    slots.finish(lastSlot + 1);
    files.suspend();
    return std::nullopt;
  }
  throwIfCancelled();
  files.marks().endBefore(ending_.slot);
  if (!plan_.takesPackets()) slots.finish(ending_.slot);
  return files.finish(ending_);
}

}  // namespace framereel

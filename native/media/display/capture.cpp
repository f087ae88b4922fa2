#include "display/capture.h"

#include <algorithm>
#include <csignal>

#include "image/decoder.h"
#include "image/scaler.h"

namespace framereel {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kAdvanceInterval(400), kRepaintCheckInterval(20);
// A pointer that rests is looked at less often than one that moves, yet often enough for a stay of 100 ms.
constexpr milliseconds kRestingPointerInterval(90), kMovingPointerInterval(16), kPointerRestsAfter(500);
constexpr size_t kMaxSnapshotsSearched = 24;

}  // namespace

Capture::Capture(DisplayAddress address, Relay::DoubtHandler onDoubt)
    : address_(std::move(address)), relay_(std::move(onDoubt)) {}

void Capture::post(std::function<void()> task) {
  std::lock_guard lock(mutex_);
  tasks_.push_back(std::move(task));
  connection_.wake();
}

void Capture::close() {
  closed_ = true;
  relay_.disconnect(false);
  connection_.cut();
  connection_.wake();
}

std::optional<Error> Capture::run() noexcept {
  // libxcb writes to its socket in a way that raises this when the server has gone.
  sigset_t brokenPipe;
  sigemptyset(&brokenPipe);
  sigaddset(&brokenPipe, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &brokenPipe, nullptr);

  std::optional<Error> failure;
  try {
    connection_.open(address_);
    while (!closed_) {
      runTasks();
      // With no view there are no events, but looking for one notices that the server has gone.
      while (!view_ && connection_.nextEvent()) continue;
      connection_.waitUntil(view_ ? serveView() : Moment::max());
    }
  } catch (...) {
    if (!closed_) failure = currentError();
  }
  view_.reset();
  connection_.close();
  return failure;
}

void Capture::runTasks() {
  std::unique_lock lock(mutex_);
  const auto tasks = std::exchange(tasks_, {});
  lock.unlock();
  for (const auto& task : tasks) task();
}

Moment Capture::serveView() {
  const Moment now = Moment::clock::now();
  if (now >= pollAt_) {
    if (view_->poll()) pointerRestsAt_ = now + kPointerRestsAfter;
    const auto forPointer = now < pointerRestsAt_ ? kMovingPointerInterval : kRestingPointerInterval;
    pollAt_ = now + (view_->drawsPointer() ? forPointer : kAdvanceInterval);
  }
  // It may have been disconnected since the grab was planned.
  if (grabAt_ && now >= *grabAt_ && relay_.wantsSnapshots()) takeSnapshot();
  if (grabAt_ && now >= *grabAt_) grabAt_.reset();
  if (now >= advanceAt_ && !view_->awaitsRepaint()) {
    relay_.advance(now);
    advanceAt_ = now + kAdvanceInterval - milliseconds(1);
  }
  view_->update();
  // What was planned for one route may be too late for the next.
  if (relayChanged_.exchange(false)) grabAt_.reset();
  if (!grabAt_) grabAt_ = relay_.nextGrab(Moment::clock::now(), view_->mayHaveChanged());
  const Moment next = std::min(pollAt_, grabAt_.value_or(Moment::max()));
  return view_->awaitsRepaint() ? std::min(next, now + kRepaintCheckInterval) : next;
}

void Capture::takeSnapshot() {
  const Moment now = Moment::clock::now();
  grabAt_.reset();
  relay_.add({now, view_->grab()});
}

Size Capture::grab() {
  view_->poll();
  takeSnapshot();
  while (view_->awaitsRepaint()) {
    connection_.waitUntil(Moment::clock::now() + kRepaintCheckInterval);
    takeSnapshot();
  }
  const auto snapshots = relay_.snapshots();
  return snapshots.empty() ? Size{} : snapshots.back().snapshot->size;
}

std::optional<Capture::Found> Capture::findPage(const Frame& screenshot, Moment since) {
  grab();
  FrameDecoder decoder;
  Scaler scaler("neighbor");
  Picture picture = decoder.decode(screenshot);
  if (picture.format != AV_PIX_FMT_RGB24) picture = scaler.convert(picture, {AV_PIX_FMT_RGB24}, picture.size);
  const PageFinder finder(picture);
  const auto snapshots = relay_.snapshots();
  const auto lookIn = [&](const TimedSnapshot& taken, bool anywhere) -> std::optional<Found> {
    const auto match = finder.findIn(*taken.snapshot, anywhere);
    if (!match) return std::nullopt;
    const auto layout = std::make_shared<const ProvenLayout>(
        ProvenLayout{taken.snapshot, match->page, {picture, *taken.snapshot, match->page}});
    relay_.setShadow(layout->shadow);
    return Found{*match, taken.at, showsNothing(*taken.snapshot, match->page), layout};
  };
  size_t searched = 0;
  for (auto each = snapshots.rbegin(); each != snapshots.rend() && searched++ < kMaxSnapshotsSearched; ++each) {
    if (const auto found = lookIn(*each, false)) return found;
    if (each->at <= since) break;
  }
  return snapshots.empty() ? std::nullopt : lookIn(snapshots.back(), true);
}

std::optional<Capture::Found> Capture::recallPage(std::shared_ptr<const ProvenLayout> layout) {
  grab();
  const auto snapshots = relay_.snapshots();
  if (snapshots.empty()) return std::nullopt;
  const auto& [at, snapshot] = snapshots.back();
  if (changeBetween(*layout->window, *snapshot, layout->page).layout) return std::nullopt;
  relay_.setShadow(layout->shadow);
  return Found{{layout->page, true}, at, showsNothing(*snapshot, layout->page), layout};
}

}  // namespace framereel

#include "display/relay.h"

#include <algorithm>

namespace framereel {
namespace {

constexpr size_t kMaxHeldBytes = 96 << 20, kMaxHeldSnapshots = 300;
// A page is found in an animation only if the very frame of its screenshot was read, so that takes every frame.
constexpr auto kSearchInterval = std::chrono::milliseconds(4);

}  // namespace

void Relay::disconnect(bool hold) {
  std::lock_guard lock(mutex_);
  route_.reset();
  holding_ = hold;
  keepNewest();
}

void Relay::connect(Route route) {
  std::lock_guard lock(mutex_);
  route_ = std::move(route);
  shadow_ = nextShadow_;
  clockStoppedAt_ = Moment::max();
  awaitsFirst_ = !route_->page || entries_.empty();
  if (awaitsFirst_) return;
  size_t first = entries_.size() - 1;
  while (first > 0 && entries_[first].at > route_->foundAt) first--;
  const size_t found = first;
  for (; first > 0 && entries_[first - 1].at >= route_->notBefore; first--) {
    WindowChange change = changeBetween(*entries_[first - 1].snapshot, *entries_[first].snapshot, *route_->page);
    change.page = false;
    if (isDoubtful(change, entries_[first].at)) break;
  }
  // A video opens on the page's first paint, if it has one.
  while (!route_->firstSlot && first < found && showsNothing(*entries_[first].snapshot, *route_->page)) first++;
  entries_.erase(entries_.begin(), entries_.begin() + first);
  for (Entry& entry : entries_) entry.change.reset();
  send(entries_.front(), route_->firstSlot);
  release();
}

void Relay::setShadow(Shadow shadow) {
  std::lock_guard lock(mutex_);
  nextShadow_ = std::move(shadow);
}

void Relay::trustToolbar(Moment until) {
  std::lock_guard lock(mutex_);
  toolbarTrustedUntil_ = until;
  if (route_) release();
}

void Relay::stopClock(Moment at) {
  std::lock_guard lock(mutex_);
  clockStoppedAt_ = at;
}

void Relay::add(TimedSnapshot taken) {
  std::lock_guard lock(mutex_);
  motion_.noteRead(taken.at, taken.snapshot != nullptr);
  if (taken.snapshot) entries_.push_back({taken});
  if (route_ ? awaitsFirst_ : !holding_) keepNewest();
  if (route_ && awaitsFirst_ && taken.at >= route_->notBefore && !entries_.empty()) {
    awaitsFirst_ = false;
    send(entries_.front(), route_->firstSlot);
  }
  if (route_) release();
  thinOut();
}

void Relay::keepNewest() {
  if (!entries_.empty()) entries_.erase(entries_.begin(), entries_.end() - 1);
}

bool Relay::isDoubtful(WindowChange change, Moment at) const {
  return change.layout || (change.toolbar && at > toolbarTrustedUntil_) ||
         (change.page && route_->tentative && at > route_->foundAt);
}

void Relay::release() {
  for (size_t i = 1; i < entries_.size(); i++) {
    Entry& entry = entries_[i];
    if (entry.change) continue;
    entry.change =
        route_->page ? changeBetween(*entries_[i - 1].snapshot, *entry.snapshot, *route_->page) : WindowChange{true};
    if (isDoubtful(*entry.change, entry.at)) onDoubt_(*entry.change, entry.at);
  }
  while (entries_.size() > 1 && !isDoubtful(*entries_[1].change, entries_[1].at)) {
    entries_.pop_front();
    if (entries_.front().change->page) send(entries_.front(), slotAt(entries_.front().at));
  }
}

void Relay::send(const Entry& entry, int64_t slot) {
  const Rect part = route_->page.value_or(Rect{0, 0, entry.snapshot->size});
  if (!(intersection(part, {0, 0, entry.snapshot->size}) == part)) return;
  if (const auto session = route_->session.lock()) session->write(frameOf(shadow_.lift(entry.snapshot), part), slot);
}

// Drops the snapshot that was up for the shortest time. Its doubts pass to the next.
void Relay::thinOut() {
  size_t bytes = 0;
  for (const Entry& entry : entries_) bytes += entry.snapshot->newBytes;
  if (entries_.size() < 3 || (bytes <= kMaxHeldBytes && entries_.size() <= kMaxHeldSnapshots)) return;
  const auto lengthOf = [&](size_t i) { return entries_[i + 1].at - entries_[i].at; };
  size_t shortest = 1;
  for (size_t i = 2; i + 1 < entries_.size(); i++) {
    if (lengthOf(i) < lengthOf(shortest)) shortest = i;
  }
  const auto dropped = entries_[shortest].change;
  if (auto& next = entries_[shortest + 1].change; dropped && next)
    next = {dropped->page || next->page, dropped->toolbar || next->toolbar, dropped->layout || next->layout};
  entries_.erase(entries_.begin() + shortest);
}

// A snapshot is read as its slot begins, and so a moment after.
int64_t Relay::slotAt(Moment at) const {
  return std::max<int64_t>(route_->firstSlot, (std::min(at, clockStoppedAt_) - route_->origin) / route_->slot);
}

void Relay::advance(Moment now) {
  std::lock_guard lock(mutex_);
  const auto session = route_ ? route_->session.lock() : nullptr;
  if (session && !awaitsFirst_) session->advance(slotAt(entries_.size() > 1 ? entries_[1].at : now));
}

std::optional<Moment> Relay::nextGrab(Moment now, bool changed) {
  std::lock_guard lock(mutex_);
  if (route_ && awaitsFirst_ && !entries_.empty()) return now;
  if (!changed) return std::nullopt;
  if (!route_) return holding_ ? std::optional(now + kSearchInterval) : std::nullopt;
  // The page is being looked for in what is held back.
  if (route_->tentative && entries_.size() > 1) return now + kSearchInterval;
  const bool samples = route_->sampling && !route_->tentative && entries_.size() == 1;
  const Moment due = samples ? std::max(now, motion_.noteChange(now, *route_->sampling) - route_->slot) : now;
  return route_->origin + ((due - route_->origin) / route_->slot + 1) * route_->slot;
}

bool Relay::wantsSnapshots() const {
  std::lock_guard lock(mutex_);
  return route_ || holding_;
}

std::vector<TimedSnapshot> Relay::snapshots() const {
  std::lock_guard lock(mutex_);
  return {entries_.begin(), entries_.end()};
}

}  // namespace framereel

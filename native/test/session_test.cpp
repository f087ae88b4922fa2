// Drives sessions from two threads in every way that they can end, for the thread sanitizer.
#include <filesystem>
#include <thread>

#include "../fuzz/require.h"
#include "core/log.h"
#include "recording/session.h"

using namespace framereel;
namespace fs = std::filesystem;

namespace {

constexpr int kFrames = 400, kSide = 64;
enum class End { kFinish, kAbort, kAbandon, kInterrupt };

struct Listener : SessionListener {
  std::atomic<bool> room{false};
  std::atomic<size_t> unread{0};
  std::atomic<int> endings{0};
  std::optional<SessionResult> result;

  void opened(const std::string&) override {}
  void hasRoom() override { room = true; }
  void damaged(const std::string&, int64_t) override { REQUIRE(false); }
  void output(std::vector<uint8_t> bytes) override { unread += bytes.size(); }
  void finished(const SessionResult& finished) override {
    result = finished;
    endings++;
  }
  void stopped() override { endings++; }
  void failed(const Error& error, const std::string&) override {
    REQUIRE(std::string(error.code) == code::kAborted);
    endings++;
  }
};

void record(const fs::path& target, End end, bool live, bool streamed) {
  Plan plan;
  plan.live = live;
  plan.encoder = {"libx264", "", {{"preset", "ultrafast"}, {"threads", "1"}, {"qp", "10"}}, true};
  plan.output.format = streamed ? "matroska" : "mp4";
  if (!streamed) {
    plan.target = target;
    plan.output.path = plan.target + ".partial";
    plan.finishingPath = plan.target + ".finishing";
  }
  const auto listener = std::make_shared<Listener>();
  Session session(plan, {false, streamed, ""}, listener);
  std::thread worker([&] { session.run(); });
  const auto waitFor = [&](const auto& condition) {
    for (; !condition(); std::this_thread::yield()) session.acknowledge(listener->unread.exchange(0));
  };

  session.fitTo({kSide, kSide});
  std::vector<uint8_t> pixels(kSide * kSide * 3);
  uint32_t noise = 1;
  for (int slot = 0; slot < kFrames; slot++) {
    for (size_t i = 0; slot % 4 && i < pixels.size(); i++) pixels[i] = (noise = noise * 1664525 + 1013904223) >> 24;
    const bool room = session.write({FrameKind::kRgb24, {kSide, kSide}, kSide * 3}, pixels.data(), pixels.size(), slot);
    REQUIRE(room || !live);
    if (!room) waitFor([&] { return listener->room.exchange(false); });
    session.advance(slot);
  }
  if (end == End::kFinish) session.finish({kFrames, {{"start", 0, 0}}, {}});
  if (end == End::kAbort) session.abort();
  if (end == End::kAbandon) session.abandon();
  if (end == End::kInterrupt) session.interrupt();
  waitFor([&] { return listener->endings > 0; });
  worker.join();

  REQUIRE(listener->endings == 1 && listener->result.has_value() == (end == End::kFinish));
  if (listener->result) REQUIRE(listener->result->totals.milliseconds == kFrames * 1000.0 / 30);
  if (listener->result && !live) REQUIRE(listener->result->totals.frames == kFrames);
  if (streamed) return;
  REQUIRE(fs::exists(target) == (end == End::kFinish));
  if (end != End::kInterrupt) REQUIRE(fs::exists(plan.output.path) == (end == End::kAbandon));
}

// The caller is told to wait, and pushes a little more when the queue has some room, but not yet enough to say so.
void smallPushKeepsTheCallerWaiting() {
  bool room = false;
  FrameQueue queue(false, [&] { room = true; });
  const auto push = [&](size_t bytes) { return queue.push({InputChunk::Kind::kAudioPacket, Bytes(bytes), {}, false}); };
  while (push(1 << 20)) continue;
  queue.pop(Clock::now(), {});
  push(1);
  while (queue.pop(Clock::now(), {})) continue;
  REQUIRE(room);
}

}  // namespace

int main(int, char** arguments) {
  captureLibavLog(false);
  smallPushKeepsTheCallerWaiting();
  const fs::path folder = std::string(arguments[0]) + "-files";
  fs::remove_all(folder);
  fs::create_directory(folder);
  for (int mode = 0; mode < 4; mode++) {
    std::vector<std::thread> callers;
    for (const End end : {End::kFinish, End::kAbort, End::kAbandon, End::kInterrupt}) {
      callers.emplace_back(record, folder / std::to_string(mode * 4 + callers.size()), end, mode & 1, mode & 2);
    }
    for (std::thread& caller : callers) caller.join();
  }
  fs::remove_all(folder);
  puts("session_test: passed");
}

#pragma once

#include <chrono>
#include <list>

#include "container/staging.h"
#include "job/encoded.h"

namespace framereel {

struct Output {
  OutputSpec spec;
  // What the checked output replaces. Empty for a stream.
  std::string target = {};
  // The feeds that it takes. Empty for all.
  std::vector<int> feeds = {};
};

// The one remuxer: keeps feeds level in time, writes them to the outputs, and puts those in place once all are good.
class Runner {
 public:
  struct Role {
    // It goes on for ever, so the others end it.
    bool endless = false;
    int64_t maxSteps = INT64_MAX;
  };
  struct Limits {
    int64_t time = kNever, bytes = INT64_MAX;
    // The first picture or audio stream that ends ends all.
    bool shortest = false;
  };
  // Guesses, for progress and for the index's room.
  struct Expected {
    int64_t duration = 0, packets = 0, bytes = 0;
  };

  Runner(const std::vector<Output>& outputs, const Job& job);

  const Destination& destination() const { return destination_; }

  void add(std::unique_ptr<Feed> feed, Role role);
  // For what holds the inputs open, besides the feeds.
  void keepWhileReading(std::shared_ptr<void> kept) { kept_ = std::move(kept); }
  void add(std::unique_ptr<Feed> feed) { add(std::move(feed), Role{}); }
  void start(const std::vector<Cue>& chapters, Limits limits, Expected expected);
  // Returns the length, or nothing when the job must pause. Call it again then, on any thread.
  std::optional<int64_t> run();

 private:
  struct Stream {
    std::unique_ptr<Feed> feed;
    Role role;
    // Pictures or audio, which set the length.
    bool timed = true;
    bool done = false;
    // The muxers that take it, and its index in each.
    std::vector<std::pair<Muxer*, int>> takers = {};
  };
  struct OpenOutput {
    Output output;
    std::optional<Muxer> muxer;
  };

  Stream* earliest(Limits& limits);
  int64_t length() const;
  void checkOutputBytes();
  void commit();

  const Job& job_;
  Destination destination_;
  // It outlives the muxers, since Windows does not remove a file that is open.
  Staging staging_;
  std::list<OpenOutput> files_;
  std::vector<Stream> streams_;
  std::shared_ptr<void> kept_;
  Limits limits_;
  int64_t expectedDuration_ = 0;
  std::chrono::steady_clock::time_point nextProgress_;
};

}  // namespace framereel

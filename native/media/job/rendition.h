#pragma once

#include <list>

#include "bitstream/packet_filter.h"
#include "core/file_lock.h"
#include "job/encoded.h"
#include "job/spec.h"
#include "output/staging.h"

namespace framereel {

// Keeps a rendition's feeds level in time, ends them together, and writes them to its outputs.
class Rendition {
 public:
  // Null for as long as its first frame has not come.
  using OpenFeed = std::function<std::unique_ptr<Feed>()>;
  // Guesses, for the index's room.
  struct Expected {
    int64_t packets = 0, bytes = 0;
  };
  struct Stream;
  struct Step {
    Stream* stream = nullptr;
    int64_t time = kNever;
  };

  Rendition(const RenditionSpec& spec, Staging& staging, const Job& job);
  Rendition(const Rendition&) = delete;
  Rendition& operator=(const Rendition&) = delete;
  ~Rendition();

  Carriers carriersOf(const std::vector<int>& outputs) const;
  Stream& add(const StreamSpec& spec, OpenFeed open);
  // In the order that the output is to have them.
  void route(Stream& stream, int output);
  // Once all streams are added, and its spec is final.
  void prepare(Expected expected);

  // It has no stream when the rendition has ended, and for now when all of its streams wait.
  Step nextStep();
  void take(Step step);
  bool hasEnded() const { return ended_; }

  int64_t length() const;
  int64_t bytes();
  // The paths that its outputs are to have, once it has ended.
  const std::vector<std::string>& files() const { return files_; }
  // What it has written in place stays from now on.
  void keep() { kept_ = true; }

  struct Stream {
    const StreamSpec& spec;
    OpenFeed open;
    // Pictures or audio, which set the length.
    bool timed;
    std::unique_ptr<Feed> feed = {};
    std::optional<PacketFilter> packetFilter = {};
    int64_t time = kNever;
    bool done = false;
    // The muxers that take it, and its index in each.
    std::vector<std::pair<Muxer*, int>> takers = {};
  };

 private:
  bool open(Stream& stream);
  void start();
  void write(Stream& stream, AVPacket& packet);
  void end(Stream& stream, int64_t limit);
  void lowerLimitAfter(const Stream& ended);
  void finish();
  void reportFiles();

  const RenditionSpec& spec_;
  const Job& job_;
  std::list<FileLock> locks_;
  std::deque<Muxer> muxers_;
  std::list<Stream> streams_;
  std::vector<std::pair<Stream*, int>> routes_;
  // What was made while a feed was still to open.
  std::vector<std::pair<Stream*, Owned<AVPacket>>> early_;
  std::vector<std::string> files_;
  Expected expected_;
  int64_t limit_ = kNever, length_ = 0;
  bool started_ = false, ended_ = false, kept_ = false;
};

}  // namespace framereel

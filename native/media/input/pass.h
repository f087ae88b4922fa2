#pragma once

#include <deque>

#include "input/media.h"

namespace framereel {

// One demuxer's way through a source. It pushes each packet into the queues of all who read its track.
class Pass {
 public:
  struct Queue {
    Queue(const Media& media, int track, int64_t from);

    void push(const AVPacket& packet);
    Owned<AVPacket> take();
    // For another pass. It goes on behind the packets that it has had.
    void rewind();
    bool isComplete() const;

    const Track& track;
    // In the track's ticks. Empty for the source's beginning.
    const std::optional<int64_t> start;
    std::deque<Owned<AVPacket>> packets;
    size_t bytes = 0;
    int64_t count = 0, latestBeforeStart = -kNever;
    bool entered = false, reachedStart = false, beginsInTime = false;
    // It was left so far behind that it gets no more from this pass.
    bool overflowed = false;
    // The time and the size of the last packet that it had.
    std::pair<int64_t, int> last;
    bool skipsToLast = false;
  };

  Pass(std::shared_ptr<const Media> media, int64_t from, bool maySeek);
  Pass(const Pass&) = delete;
  Pass& operator=(const Pass&) = delete;
  ~Pass();
  // The input's pass from about this time that has not begun, or else a new one.
  static std::shared_ptr<Pass> comingFor(const std::shared_ptr<const Media>& media, int64_t from);

  void add(Queue& queue) { queues_.push_back(&queue); }
  void remove(Queue& queue);
  // Reads one packet, of any track. False at the end.
  bool read(const Queue& asking);

  bool hasOthers() const { return queues_.size() > 1; }
  // It did not begin at the source's beginning.
  bool hasSkipped() const { return skipped_; }
  // No packet that is still to come begins before this.
  int64_t horizon() const;
  // A live source has given seconds of a track that has not been taken.
  bool holdsOthersUp() const;

 private:
  void begin();
  void open();
  void discardUnread();
  bool isRead(int track) const;

  const std::shared_ptr<const Media> media_;
  Input& input_;
  const int64_t from_;
  const bool maySeek_;
  std::vector<Queue*> queues_;
  std::unique_ptr<Demuxer> demuxer_;
  int64_t latestStart_ = -kNever;
  bool skipped_ = false, ended_ = false;
};

}  // namespace framereel

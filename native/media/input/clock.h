#pragma once

#include "bitstream/presentation_order.h"
#include "core/formats.h"
#include "input/clock_breaks.h"
#include "input/input.h"

namespace framereel {

// The one place where a source's timestamps are mended. Each packet leaves with the pts at which it shows, on a clock
// that neither wraps nor starts again.
class SourceClock {
 public:
  // `findBreaks` reads the whole source. It is called only when a stream's times look broken.
  SourceClock(const Input& input, const AVFormatContext& context, std::function<const ClockBreaks&()> findBreaks);

  // Mends the packet, or takes it and returns false where its time depends on later ones.
  bool mend(AVPacket& packet);
  // A packet that was taken and now has its time, or null. At the end of the source, all have.
  Owned<AVPacket> release(bool atEnd);
  // After a seek, the packets that follow have nothing to do with those before.
  void forget() { streams_.clear(); }
  // Tells the finder of every packet, in place of mending breaks.
  void reportTo(BreakFinder& finder) { finder_ = &finder; }

  // Whether a gap in all streams at once is a leap of the clock, and not a pause.
  bool closesLeaps() const;
  // In the stream's ticks. Empty where only its packets can tell.
  std::optional<int64_t> startOf(const AVStream& stream) const;

 private:
  struct Stream {
    int64_t frames = 0, expected = 0, latestShown = -kNever, lastDecoded = 0;
    // Counted audio: where the present sample rate began, and the samples since.
    int64_t countedFrom = 0, samples = 0;
    int sampleRate = 0;
    bool keyframeSeen = false;
    PacketPlace place{-1, 0};
    ClockRun run;
    std::optional<PresentationOrder> order;
  };

  int64_t wrapOffset(const AVStream& stream) const;
  void countAudio(Stream& state, const AVStream& stream, AVPacket& packet) const;
  void countFrames(Stream& state, const AVStream& stream, AVPacket& packet) const;
  void checkPossible(const AVStream& stream, const AVPacket& packet) const;
  int64_t offsetAfterBreaks(Stream& state, const AVStream& stream, const AVPacket& packet);

  const Input& input_;
  const AVFormatContext& context_;
  const Format& format_;
  const std::function<const ClockBreaks&()> findBreaks_;
  const ClockBreaks* breaks_ = nullptr;
  BreakFinder* finder_ = nullptr;
  // A live source cannot be read ahead, so its breaks are closed as they come.
  std::optional<BreakFinder> liveFinder_;
  std::map<int, Stream> streams_;
};

// The tag by which a file of ours says that its clock has no leaps. MPEG-TS has a place for it.
constexpr char kProviderTag[] = "service_provider", kProvider[] = "framereel";

}  // namespace framereel

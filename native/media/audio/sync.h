#pragma once

#include <optional>

#include "core/av.h"

namespace framereel {

// Lays encoded audio end to end. Players run its packets back to back whatever their timestamps say, so a gap gets
// packets of silence, and where two spans meet, their encoder delays and padding must not add up to a drift.
// Nothing else is ever left out. All times count samples.
class AudioSync {
 public:
  // What the container can hide.
  struct Abilities {
    bool encoderDelay = false, paddingAnywhere = false;
    // It would move all that follows a packet before time zero.
    bool shiftsEarlyPackets = false;

    // Whether the packet holds nothing but encoder delay, and must be left out for the rest to stay in step.
    bool mustDrop(const AVPacket& packet) const {
      return shiftsEarlyPackets && packet.pts < 0 && packet.pts + packet.duration <= 0;
    }
  };
  static Abilities abilitiesOf(const std::string& format, AVCodecID codec);
  // Whether spans of such packets can meet within a few milliseconds of where they should.
  static bool joinsWell(const AVCodecParameters& audio, int64_t longestPacket, Abilities abilities);

  AudioSync(const AVCodecParameters& audio, Abilities abilities, PacketHandler onPacket)
      : audio_(audio), abilities_(abilities), onPacket_(std::move(onPacket)) {}

  void beginSpan(int64_t start);
  void add(Owned<AVPacket> packet);
  // Adds silence up to about this time.
  void fillUntil(int64_t time);
  // Lets the last packet go. With an `end`, the audio stops there at the latest.
  void flush(int64_t end = kNever);
  int64_t reached() const { return cursor_.value_or(clipStart_); }

 private:
  int64_t preroll(int64_t packetLength) const;
  bool crossSeam(AVPacket& packet);
  void hold(Owned<AVPacket> packet, int64_t time);
  const AVPacket* silence();

  const AVCodecParameters& audio_;
  const Abilities abilities_;
  const PacketHandler onPacket_;
  Owned<AVPacket> held_;
  // Where the held packet would end by its own span's clock.
  int64_t heldEnd_ = 0;
  // Where a player that counts samples has got to.
  std::optional<int64_t> cursor_;
  int64_t clipStart_ = 0, lastTime_ = -kNever;
  bool atSeam_ = true;
  std::optional<Owned<AVPacket>> silence_;
};

}  // namespace framereel

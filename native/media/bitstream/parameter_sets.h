// The VPS, SPS and PPS of H.264 and HEVC, and giving those of several sources distinct ids.
#pragma once

#include <map>
#include <optional>

#include "bitstream/nal.h"

namespace framereel {

// Those in force at one place in a stream.
class ParameterSets {
 public:
  enum Kind { kVideo, kSequence, kPicture };
  using Key = std::pair<Kind, uint32_t>;

  // As its extradata has them.
  explicit ParameterSets(const AVCodecParameters& video);

  // Takes those among a packet's NAL units. Returns whether any is new.
  bool update(const std::vector<h264::Nal>& nals);
  // Each without emulation prevention.
  const std::map<Key, Bytes>& all() const { return sets_; }
  bool operator==(const ParameterSets& other) const { return sets_ == other.sets_; }

 private:
  bool hevc_;
  std::map<Key, Bytes> sets_;
};

// The tags avc1 and hvc1 promise that the extradata has every parameter set of the track, and Apple's players read
// no others. Encoders all number theirs from 0, so this gives each distinct one an id of its own.
class ParameterSetTable {
 public:
  explicit ParameterSetTable(AVCodecID codec) : hevc_(codec == AV_CODEC_ID_HEVC) {}

  // False when the ids have run out.
  bool add(const ParameterSets& sets);
  // All of them, in Annex B.
  Bytes extradata() const;
  // Call it at a source's start, and whenever its parameter sets change.
  void use(const ParameterSets& sets);
  // The packet in Annex B, with no parameter sets, and with slices that name the table's. Empty if one cannot.
  Bytes renumbered(const std::vector<h264::Nal>& nals) const;

 private:
  struct Entry {
    ParameterSets::Key key;
    // With the id 0, to compare by, and as it is stored.
    Bytes content, stored;
  };

  std::optional<uint32_t> idOf(const ParameterSets& sets, ParameterSets::Key key, bool adding);
  std::optional<uint32_t> freeId(ParameterSets::Key wanted) const;

  const bool hevc_;
  std::vector<Entry> entries_;
  // From the source's PPS ids to the table's.
  std::map<uint32_t, uint32_t> inUse_;
};

}  // namespace framereel

#include "bitstream/parameter_sets.h"

#include <algorithm>

namespace framereel {
namespace {

using h264::BitReader;
using h264::Nal;
using Kind = ParameterSets::Kind;

// An id within a NAL unit, in bits.
struct IdField {
  size_t start = 0, end = 0;
  uint32_t value = 0;
  // Four bits, and not an Exp-Golomb code.
  bool fixed = false;
};

// A parameter set's own id, and that of the one which it refers to.
struct Ids {
  IdField own;
  std::optional<IdField> parent = {};
};

IdField readId(BitReader& in, bool fixed = false) {
  const size_t start = in.position();
  const uint32_t value = fixed ? in.bits(4) : in.golomb();
  return {start, in.position(), value, fixed};
}

int nalType(bool hevc, const uint8_t* nal) { return hevc ? nal[0] >> 1 & 0x3f : nal[0] & 0x1f; }

std::optional<Kind> kindOf(bool hevc, Nal nal) {
  const int type = nalType(hevc, nal.data), first = hevc ? 32 : 6;
  if (type < (hevc ? 32 : 7) || type > first + 2) return std::nullopt;
  return static_cast<Kind>(type - first);
}

// ITU-T H.265, 7.3.3.
void skipProfileTierLevel(BitReader& in, uint32_t subLayers) {
  int bits = 0;
  for (int i = 0; i < 3; i++) in.bits(32);
  for (uint32_t i = 0; subLayers && i < 8; i++) {
    const uint32_t present = in.bits(2);
    if (i < subLayers) bits += (present & 2 ? 88 : 0) + (present & 1 ? 8 : 0);
  }
  for (; bits > 0; bits -= 8) in.bits(8);
}

// ITU-T H.264, 7.3.2, and H.265, 7.3.2.
std::optional<Ids> idsOf(bool hevc, Kind kind, const Bytes& set) {
  BitReader in(set);
  Ids ids;
  in.bits(hevc ? 16 : 8);
  if (kind == ParameterSets::kVideo) {
    ids.own = readId(in, true);
  } else if (kind == ParameterSets::kPicture) {
    ids.own = readId(in);
    ids.parent = readId(in);
  } else if (hevc) {
    ids.parent = readId(in, true);
    skipProfileTierLevel(in, in.bits(4) >> 1);
    ids.own = readId(in);
  } else {
    in.bits(24);
    ids.own = readId(in);
  }
  // The bit that ends the unit must still be to come.
  const bool whole = in.valid() && in.position() / 8 + 1 < set.size() && set.back();
  return whole ? std::optional(ids) : std::nullopt;
}

// The first `bits` of the unit, with another value in the field.
Bytes withId(const Bytes& nal, size_t bits, const IdField& field, uint32_t value) {
  Bytes bytes;
  BitReader in(nal);
  h264::BitWriter out(bytes, 0);
  while (in.position() < field.start) out.bits(in.bits(1), 1);
  field.fixed ? out.bits(value, 4) : out.golomb(value);
  while (in.position() < field.end) in.bits(1);
  while (in.position() < bits) out.bits(in.bits(1), 1);
  return bytes;
}

Bytes setWithId(const Bytes& set, const IdField& field, uint32_t value) {
  size_t bits = 8 * set.size();
  for (uint8_t last = set.back(); !(last & 1); last >>= 1) bits--;
  return withId(set, bits, field, value);
}

// A slice's data is aligned to bytes, so its PPS id may only give way to one whose code differs by whole bytes.
bool keepsAlignment(uint32_t a, uint32_t b) { return (av_log2(a + 1) - av_log2(b + 1)) % 4 == 0; }

// ITU-T H.264, 7.3.3, and H.265, 7.3.6.1. Empty for a NAL unit that is no slice.
std::optional<IdField> ppsIdOf(bool hevc, Nal nal) {
  const int type = nalType(hevc, nal.data);
  if (hevc ? type > 21 : type != 1 && type != 2 && type != 5) return std::nullopt;
  const Bytes start = h264::unescape({nal.data, std::min<size_t>(nal.size, 16)});
  BitReader in(start);
  in.bits(hevc ? (type >= 16 ? 18 : 17) : 8);
  if (!hevc) in.skipGolombs(2);
  const IdField id = readId(in);
  return in.valid() ? std::optional(id) : std::nullopt;
}

}  // namespace

ParameterSets::ParameterSets(const AVCodecParameters& video) : hevc_(video.codec_id == AV_CODEC_ID_HEVC) {
  const NalPacking packing(video);
  update(h264::splitAnnexB(packing.parameterSets().data(), packing.parameterSets().size()));
}

bool ParameterSets::update(const std::vector<Nal>& nals) {
  constexpr uint32_t kLargestId = 255;
  bool changed = false;
  for (const Nal nal : nals) {
    const auto kind = kindOf(hevc_, nal);
    if (!kind) continue;
    Bytes set = h264::unescape(nal);
    while (!set.back()) set.pop_back();
    const auto ids = idsOf(hevc_, *kind, set);
    if (!ids || ids->own.value > kLargestId) continue;
    Bytes& known = sets_[{*kind, ids->own.value}];
    if (known != set) {
      known = std::move(set);
      changed = true;
    }
  }
  return changed;
}

std::optional<uint32_t> ParameterSetTable::freeId(ParameterSets::Key wanted) const {
  const auto [kind, own] = wanted;
  const bool picture = kind == ParameterSets::kPicture;
  // avcC counts its lists in five and in eight bits.
  const uint32_t count = picture ? (hevc_ ? 64 : 255) : (hevc_ ? 16 : 31);
  for (uint32_t step = 0; step < count; step++) {
    const ParameterSets::Key key{kind, (own + step) % count};
    const bool taken = std::any_of(entries_.begin(), entries_.end(), [&](const Entry& any) { return any.key == key; });
    if (!taken && (!picture || keepsAlignment(own, key.second))) return key.second;
  }
  return std::nullopt;
}

std::optional<uint32_t> ParameterSetTable::idOf(const ParameterSets& sets, ParameterSets::Key key, bool adding) {
  const auto found = sets.all().find(key);
  if (found == sets.all().end()) return std::nullopt;
  const Kind kind = key.first;
  Bytes set = found->second;
  if (const auto parent = idsOf(hevc_, kind, set)->parent) {
    const auto id = idOf(sets, {static_cast<Kind>(kind - 1), parent->value}, adding);
    if (!id) return std::nullopt;
    set = setWithId(set, *parent, *id);
  }
  const auto ids = idsOf(hevc_, kind, set);
  if (!ids) return std::nullopt;
  Bytes content = setWithId(set, ids->own, 0);
  for (const Entry& entry : entries_) {
    const bool usable = kind != ParameterSets::kPicture || keepsAlignment(entry.key.second, key.second);
    if (entry.key.first == kind && usable && entry.content == content) return entry.key.second;
  }
  const auto id = adding ? freeId(key) : std::nullopt;
  if (id) entries_.push_back({{kind, *id}, std::move(content), setWithId(set, ids->own, *id)});
  return id;
}

bool ParameterSetTable::add(const ParameterSets& sets) {
  for (const auto& [key, set] : sets.all()) {
    // The further layers of stereo video have a syntax of their own.
    if (hevc_ && (set[0] & 1 || set[1] >> 3)) return false;
    if (key.first == ParameterSets::kPicture && !idOf(sets, key, true)) return false;
  }
  return true;
}

Bytes ParameterSetTable::extradata() const {
  // avcC takes its profile and level from the first SPS, so the most demanding goes first.
  const auto rank = [&](const Entry& entry) {
    const bool ranked = !hevc_ && entry.key.first == ParameterSets::kSequence;
    return std::pair(entry.key.first, ranked ? -(entry.stored[1] << 8 | entry.stored[3]) : 0);
  };
  std::vector<Entry> sorted = entries_;
  std::stable_sort(sorted.begin(), sorted.end(), [&](const Entry& a, const Entry& b) { return rank(a) < rank(b); });
  Bytes bytes;
  for (const Entry& entry : sorted) h264::appendEscaped(bytes, entry.stored);
  return bytes;
}

void ParameterSetTable::use(const ParameterSets& sets) {
  inUse_.clear();
  for (const auto& [key, set] : sets.all()) {
    if (const auto id = key.first == ParameterSets::kPicture ? idOf(sets, key, false) : std::nullopt)
      inUse_[key.second] = *id;
  }
}

Bytes ParameterSetTable::renumbered(const std::vector<Nal>& nals) const {
  Bytes packet;
  for (const Nal nal : nals) {
    if (kindOf(hevc_, nal)) continue;
    const auto field = ppsIdOf(hevc_, nal);
    const auto id = field ? inUse_.find(field->value) : inUse_.end();
    if (field && id == inUse_.end()) return {};
    if (!field || id->first == id->second) {
      h264::appendAsIs(packet, nal);
      continue;
    }
    const Bytes slice = h264::unescape(nal);
    const size_t headerBytes = (field->end + 7) / 8;
    Bytes changed = withId(slice, 8 * headerBytes, *field, id->second);
    changed.insert(changed.end(), slice.begin() + static_cast<std::ptrdiff_t>(headerBytes), slice.end());
    while (!changed.back()) changed.pop_back();
    h264::appendEscaped(packet, changed);
  }
  return packet;
}

}  // namespace framereel

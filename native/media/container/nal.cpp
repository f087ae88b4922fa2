#include "container/nal.h"

#include <algorithm>

#include "image/frame.h"

namespace framereel {
using h264::Nal;

NalPacking::NalPacking(AVCodecID codec, const uint8_t* header, size_t size) : hevc_(codec == AV_CODEC_ID_HEVC) {
  if (size && header[0] == 1) {
    readRecord(header, size);
  } else if (size) {
    for (const Nal unit : h264::splitAnnexB(header, size)) {
      if (isParameterSet(unit)) h264::appendAsIs(parameterSets_, unit);
    }
  }
}

// ISO/IEC 14496-15, 5.3.3.1 and 8.3.3.1.
void NalPacking::readRecord(const uint8_t* record, size_t size) {
  size_t at = hevc_ ? 21 : 4;
  if (size < at + 2) return;
  lengthBytes_ = (record[at++] & 3) + 1;
  const int lists = hevc_ ? record[at++] : 2;
  for (int list = 0; list < lists && size - at >= (hevc_ ? 3 : 1); list++) {
    uint32_t count = hevc_ ? bigEndian16(record + at + 1) : record[at] & (list ? 0xff : 0x1f);
    for (at += hevc_ ? 3 : 1; count > 0; count--) {
      if (size - at < 2 || size - at - 2 < bigEndian16(record + at)) return;
      const Nal unit{record + at + 2, bigEndian16(record + at)};
      if (unit.size && isParameterSet(unit)) h264::appendAsIs(parameterSets_, unit);
      at += 2 + unit.size;
    }
  }
}

std::vector<Nal> NalPacking::split(const uint8_t* data, size_t size) const {
  // A start code can pass for a length, but then the lengths do not add up to the packet's.
  const size_t lengthBytes = lengthBytes_ ? lengthBytes_ : 4;
  std::vector<Nal> units;
  size_t at = 0;
  while (size - at >= lengthBytes) {
    size_t length = 0;
    for (size_t i = 0; i < lengthBytes; i++) length = length << 8 | data[at + i];
    if (length > size - at - lengthBytes) break;
    if (length) units.push_back({data + at + lengthBytes, length});
    at += lengthBytes + length;
  }
  if (at == size) return units;
  const bool startCode = size > 4 && !data[0] && !data[1] && data[2] <= 1;
  return startCode ? h264::splitAnnexB(data, size) : std::vector<Nal>();
}

bool NalPacking::isParameterSet(Nal unit) const {
  const int type = typeOf(unit);
  return hevc_ ? type >= 32 && type <= 34 : type == h264::kSequenceParameters || type == h264::kPictureParameters;
}

bool NalPacking::isPicture(Nal unit) const { return hevc_ ? typeOf(unit) < 32 : unit.type() >= 1 && unit.type() <= 5; }

bool NalPacking::isEntry(Nal unit, bool clean) const {
  const int type = typeOf(unit);
  if (!hevc_) return type == h264::kIdrSlice;
  return clean ? type == 19 || type == 20 : type >= 16 && type <= 23;
}

Bytes NalPacking::standalone(const uint8_t* data, size_t size, bool key) {
  const std::vector<Nal> units = split(data, size);
  const bool hasOwn = std::any_of(units.begin(), units.end(), [&](Nal unit) { return isSequenceParameters(unit); });
  if (hasOwn) parameterSets_.clear();
  bool missing = key && !hasOwn;
  Bytes stream;
  stream.reserve(size + parameterSets_.size() + 16);
  for (const Nal unit : units) {
    const bool delimiter = typeOf(unit) == (hevc_ ? 35 : 9);
    if (!delimiter && std::exchange(missing, false))
      stream.insert(stream.end(), parameterSets_.begin(), parameterSets_.end());
    if (hasOwn && isParameterSet(unit)) h264::appendAsIs(parameterSets_, unit);
    h264::appendAsIs(stream, unit);
  }
  return stream;
}

}  // namespace framereel

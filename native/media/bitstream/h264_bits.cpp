#include "bitstream/h264_bits.h"

#include <cstring>

namespace framereel::h264 {
namespace {

// The position after the next 00 00 01, or `end`.
const uint8_t* afterStartCode(const uint8_t* from, const uint8_t* end) {
  while (end - from >= 3) {
    const auto* one = static_cast<const uint8_t*>(memchr(from + 2, 1, end - from - 2));
    if (!one) break;
    if (!one[-1] && !one[-2]) return one + 1;
    from = one + 1;
  }
  return end;
}

void appendStartCode(std::vector<uint8_t>& stream) {
  for (uint8_t byte : {0, 0, 0, 1}) stream.push_back(byte);
}

}  // namespace

std::vector<Nal> splitAnnexB(const uint8_t* data, size_t size) {
  std::vector<Nal> nals;
  const uint8_t* end = data + size;
  for (const uint8_t* start = afterStartCode(data, end); start < end;) {
    const uint8_t* next = afterStartCode(start, end);
    const uint8_t* stop = next < end ? next - 3 : end;
    while (stop > start && !stop[-1]) stop--;
    if (stop > start) nals.push_back({start, static_cast<size_t>(stop - start)});
    start = next;
  }
  return nals;
}

std::vector<uint8_t> unescape(Nal nal) {
  std::vector<uint8_t> payload;
  payload.reserve(nal.size);
  int zeros = 0;
  for (size_t i = 0; i < nal.size; i++) {
    const uint8_t byte = nal.data[i];
    if (zeros < 2 || byte != 3) payload.push_back(byte);
    zeros = byte ? 0 : zeros + 1;
  }
  return payload;
}

void appendEscaped(std::vector<uint8_t>& stream, const std::vector<uint8_t>& payload) {
  appendStartCode(stream);
  int zeros = 0;
  for (const uint8_t byte : payload) {
    if (zeros == 2 && byte <= 3) {
      stream.push_back(3);
      zeros = 0;
    }
    stream.push_back(byte);
    zeros = byte ? 0 : zeros + 1;
  }
}

void appendAsIs(std::vector<uint8_t>& stream, Nal nal) {
  appendStartCode(stream);
  stream.insert(stream.end(), nal.data, nal.data + nal.size);
}

uint32_t BitReader::bits(int count) {
  uint32_t value = 0;
  for (; count > 0; count--, position_++) {
    valid_ = valid_ && position_ / 8 < bytes_.size();
    value = value << 1 | (valid_ ? bytes_[position_ / 8] >> (7 - position_ % 8) & 1 : 0);
  }
  return value;
}

uint32_t BitReader::golomb() {
  int zeros = 0;
  while (valid_ && !bits(1)) valid_ = valid_ && ++zeros < 31;
  return valid_ ? (1u << zeros) - 1 + bits(zeros) : 0;
}

void BitWriter::bits(uint32_t value, int count) {
  for (; count > 0; count--, position_++) {
    if (position_ / 8 == bytes_.size()) bytes_.push_back(0);
    const int mask = 0x80 >> position_ % 8;
    uint8_t& byte = bytes_[position_ / 8];
    byte = static_cast<uint8_t>(value >> (count - 1) & 1 ? byte | mask : byte & ~mask);
  }
}

void BitWriter::golomb(uint32_t value) {
  int zeros = 0;
  while ((value + 1) >> (zeros + 1)) zeros++;
  bits(0, zeros);
  bits(value + 1, zeros + 1);
}

}  // namespace framereel::h264

// H.264's bit and byte syntax (ITU-T H.264, 7.3 and annex B).
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace framereel::h264 {

enum NalType { kSlice = 1, kIdrSlice = 5, kSequenceParameters = 7, kPictureParameters = 8 };

struct Nal {
  const uint8_t* data;
  size_t size;

  int type() const { return data[0] & 0x1f; }
};

std::vector<Nal> splitAnnexB(const uint8_t* data, size_t size);
// The NAL unit's bytes, header included, without emulation prevention.
std::vector<uint8_t> unescape(Nal nal);
void appendEscaped(std::vector<uint8_t>& stream, const std::vector<uint8_t>& payload);
void appendAsIs(std::vector<uint8_t>& stream, Nal nal);

// Reads zeros past the end, and remembers that it did.
class BitReader {
 public:
  explicit BitReader(const std::vector<uint8_t>& bytes) : bytes_(bytes) {}

  uint32_t bits(int count);
  uint32_t golomb();
  void skipGolombs(int count) {
    while (count-- > 0) golomb();
  }
  size_t position() const { return position_; }
  bool valid() const { return valid_; }

 private:
  const std::vector<uint8_t>& bytes_;
  size_t position_ = 0;
  bool valid_ = true;
};

// Appends bits, or overwrites them from `position` on.
class BitWriter {
 public:
  BitWriter(std::vector<uint8_t>& bytes, size_t position) : bytes_(bytes), position_(position) {}

  void bits(uint32_t value, int count);
  void golomb(uint32_t value);

 private:
  std::vector<uint8_t>& bytes_;
  size_t position_;
};

}  // namespace framereel::h264

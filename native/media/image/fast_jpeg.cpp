#include "image/fast_jpeg.h"

#include <algorithm>
#include <cstring>

#include "core/error.h"

extern "C" {
#include <libavutil/intreadwrite.h>
}

namespace framereel {
namespace {

constexpr int kBand = 16;
// The end of the scan is looked for after every six blocks, which take at most 27 bits a coefficient.
constexpr size_t kScanSlack = 6 * 64 * 27 / 8 + 32;
constexpr size_t kMaxTokensInSixBlocks = 6 * 64;

// At least 57 bits from this one on, at the top.
uint64_t bitsAt(const std::vector<uint8_t>& bytes, size_t bit) { return AV_RB64(&bytes[bit / 8]) << bit % 8; }

}  // namespace

class FastJpegDecoder::Bits {
 public:
  Bits(const uint8_t* scan, size_t bit, Token* tokens) : scan_(scan), next_(scan + bit / 8), token_(tokens) {
    refill();
    skip(bit % 8);
  }

  size_t position() const { return (next_ - scan_) * 8 - count_; }
  Token* tokensEnd() const { return token_; }

  JpegCodes::Entry peek(const JpegCodes& codes) {
    refill();
    return codes.find(window_);
  }

  // A value whose first bit is 0 is negative. There is no branch here, since none could be predicted.
  int take(JpegCodes::Entry entry, int table) {
    const uint64_t rest = window_ << entry.codeBits;
    const int negative = static_cast<int>(rest >> 63) - 1;
    skip(entry.bits);
    const int value = static_cast<int>(rest >> 1 >> (63 - entry.valueBits));
    *token_++ = {static_cast<uint16_t>(value), static_cast<uint8_t>(entry.zeros << 4 | entry.valueBits),
                 static_cast<uint8_t>(table)};
    return value - (negative & ((1 << entry.valueBits) - 1));
  }

 private:
  void refill() {
    window_ |= AV_RB64(next_) >> count_;
    next_ += (63 - count_) / 8;
    count_ |= 56;
  }
  void skip(unsigned bits) {
    window_ <<= bits;
    count_ -= bits;
  }

  const uint8_t *scan_, *next_;
  Token* token_;
  uint64_t window_ = 0;
  unsigned count_ = 0;
};

FastJpegDecoder::FastJpegDecoder() {
  transform_->bits_per_sample = 8;
#if defined(__i386__) || defined(_M_IX86)
  transform_->idct_algo = FF_IDCT_SIMPLE;  // The default would leave the MMX state dirty.
#endif
  check(avcodec_dct_init(transform_.get()), code::kInternal, "Cannot set up the JPEG decoder");
  if (!transform_->idct) return;
  for (int diagonal = 0, index = 0; diagonal < 15; diagonal++) {
    for (int step = 0; step <= diagonal; step++) {
      const int y = diagonal % 2 ? step : diagonal - step, x = diagonal - y;
      if (x < 8 && y < 8) order_[index++] = transform_->idct_permutation[8 * y + x];
    }
  }
  for (size_t level = 0; level < flat_.size(); level++) {
    alignas(32) int16_t block[64] = {static_cast<int16_t>(level)};
    transform_->idct(block);
    flat_[level] = av_clip_uint8(block[0]);
  }
}

std::optional<Picture> FastJpegDecoder::decode(const Frame& frame) {
  const bool sameTables = header_ && frame.length > headerBytes_.size() &&
                          std::equal(headerBytes_.begin(), headerBytes_.end(), frame.bytes.begin());
  const auto before = std::exchange(shown_, std::nullopt);
  if (!transform_->idct || !(sameTables || takeHeader(frame)) || !takeScan(frame)) return std::nullopt;
  const auto& [luma, blue, red] = header_->components;
  const Meaning meaning{frame.header.size, {luma.steps, blue.steps, red.steps}};
  const bool comparable = before == meaning;

  const Size size = frame.header.size, padded{FFALIGN(size.width, kBand), FFALIGN(size.height, kBand)};
  // Each block takes two bits or more, so a header that lies gets no memory.
  if (static_cast<size_t>(padded.width / kBand) * (padded.height / kBand) * 12 > scanBits_) return std::nullopt;
  if (!planes_ || viewOf(*planes_).size != padded) planes_ = allocatePicture(AV_PIX_FMT_YUV420P, padded);
  changedRows_.resize(padded.height);
  bandTokens_.resize(padded.height / kBand);
  scratch_.resize(padded.width / kBand * kMaxTokensInSixBlocks);
  marks_.assign(1, {});
  for (int band = 0; band < padded.height / kBand; band++) {
    Mark mark = marks_.back();
    std::optional<size_t> skippedTo;
    if (comparable && mark.levels == previousMarks_[band].levels)
      skippedTo = sameTables ? skipSameBits(mark.bit, band) : skipSameTokens(mark.bit, band);
    if (skippedTo) {
      mark = {*skippedTo, previousMarks_[band + 1].levels};
    } else if (!decodeBand(mark, band)) {
      return std::nullopt;
    }
    std::fill_n(&changedRows_[band * kBand], kBand, !skippedTo);
    marks_.push_back(mark);
  }
  if (scanBits_ - marks_.back().bit >= 8) return std::nullopt;
  marks_.swap(previousMarks_);
  scan_.swap(previousScan_);
  shown_ = meaning;

  Picture picture = viewOf(*planes_);
  picture.size = size;
  picture.fullRange = picture.noisy = true;
  picture.changedRows = changedRows_.data();
  return picture;
}

bool FastJpegDecoder::takeHeader(const Frame& frame) {
  header_ = readBrowserJpegHeader(frame);
  if (header_) headerBytes_.assign(frame.bytes.data(), frame.bytes.data() + header_->scanStart);
  return header_ != nullptr;
}

// Copies the scan without the zero that follows each 0xff in it.
bool FastJpegDecoder::takeScan(const Frame& frame) {
  const uint8_t *in = frame.bytes.data() + header_->scanStart, *end = frame.bytes.data() + frame.length;
  scan_.resize(end - in + kScanSlack);
  for (uint8_t* out = scan_.data();;) {
    const auto* marker = static_cast<const uint8_t*>(memchr(in, 0xff, end - in));
    if (!marker || marker + 1 == end) return false;
    out = std::copy(in, marker + 1, out);
    in = marker + 2;
    scanBits_ = 8 * (out - 1 - scan_.data());
    if (marker[1]) return marker[1] == 0xd9;
  }
}

std::optional<size_t> FastJpegDecoder::skipSameBits(size_t bit, size_t band) const {
  constexpr size_t kStep = 56;
  const Mark& before = previousMarks_[band];
  const size_t length = previousMarks_[band + 1].bit - before.bit;
  if (bit + length > scanBits_) return std::nullopt;
  for (size_t at = 0; at < length; at += kStep) {
    const uint64_t difference = bitsAt(scan_, bit + at) ^ bitsAt(previousScan_, before.bit + at);
    if (difference >> (64 - std::min(kStep, length - at))) return std::nullopt;
  }
  return bit + length;
}

// Chromium tunes its Huffman tables to each image, so a small change can respell every band. Checking for the old
// tokens in the new spelling is several times faster than decoding, where each look-up waits for the one before.
std::optional<size_t> FastJpegDecoder::skipSameTokens(size_t bit, size_t band) const {
  const auto& [luma, blue, red] = header_->components;
  const JpegCodes* tables[] = {luma.dc, luma.ac, blue.dc, blue.ac, red.dc, red.ac};
  for (const Token token : bandTokens_[band]) {
    const auto [pattern, bits] = tables[token.table]->spell(token.symbol);
    if (!bits || bitsAt(scan_, bit) >> (64 - bits) != (pattern | token.value)) return std::nullopt;
    if ((bit += bits) > scanBits_) return std::nullopt;
  }
  return bit;
}

inline bool FastJpegDecoder::decodeBlock(Bits& bits, int plane, int16_t& level, uint8_t* out, int stride) const {
  const JpegHeader::Component& component = header_->components[plane];
  const int dcTable = 2 * plane, acTable = dcTable + 1;
  JpegCodes::Entry entry = bits.peek(*component.dc);
  const int mean = level + bits.take(entry, dcTable) * component.steps[0];
  if (!entry.bits || mean != (level = static_cast<int16_t>(mean))) return false;

  entry = bits.peek(*component.ac);
  if (entry.zeros == JpegCodes::kEndOfBlock && static_cast<size_t>(mean) < flat_.size()) {
    bits.take(entry, acTable);
    const uint8_t sample = flat_[mean];
    for (ptrdiff_t y = 0; y < 8; y++) memset(out + y * stride, sample, 8);
    return true;
  }
  alignas(32) int16_t block[64] = {level};
  for (int index = 0;; entry = bits.peek(*component.ac)) {
    const int value = bits.take(entry, acTable);
    if (!entry.bits) return false;
    if ((index += entry.zeros + 1) > 63) {
      if (entry.zeros == JpegCodes::kEndOfBlock) break;
      return false;
    }
    block[order_[index]] = static_cast<int16_t>(value * component.steps[index]);
    if (index == 63) break;
  }
  transform_->idct(block);
  uint8_t samples[64];
  for (int i = 0; i < 64; i++) samples[i] = static_cast<uint8_t>(std::clamp<int16_t>(block[i], 0, 255));
  for (ptrdiff_t y = 0; y < 8; y++) memcpy(out + y * stride, samples + 8 * y, 8);
  return true;
}

bool FastJpegDecoder::decodeBand(Mark& mark, int band) {
  Bits bits(scan_.data(), mark.bit, scratch_.data());
  for (int x = 0; x < planes_->width; x += kBand) {
    // Four blocks of luma, then one for each chroma plane.
    for (int block = 0; block < 6; block++) {
      const int plane = std::max(0, block - 3);
      uint8_t* out = plane ? rowOf(*planes_, plane, 8 * band) + x / 2
                           : rowOf(*planes_, 0, kBand * band + block / 2 * 8) + x + block % 2 * 8;
      if (!decodeBlock(bits, plane, mark.levels[plane], out, planes_->linesize[plane])) return false;
    }
    if (bits.position() > scanBits_) return false;
  }
  mark.bit = bits.position();
  bandTokens_[band].assign(scratch_.data(), bits.tokensEnd());
  return true;
}

}  // namespace framereel

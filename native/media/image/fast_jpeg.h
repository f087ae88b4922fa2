#pragma once

#include "image/jpeg_header.h"
#include "image/picture.h"

namespace framereel {

// Decodes the JPEGs that browsers make straight to planes, with libavcodec's transform and so with its pixels.
// A band of 16 rows that repeats the previous image's is not decoded again, which no library offers.
class FastJpegDecoder {
 public:
  FastJpegDecoder();
  // Empty for any other kind of JPEG, and for one with any flaw.
  std::optional<Picture> decode(const Frame& frame);
  // Another decoder's picture was shown, so the next one cannot be described as a change to ours.
  void forget() { shown_.reset(); }

 private:
  // All that one band leaves to the next: where its bits end, and each component's last mean level.
  struct Mark {
    size_t bit = 0;
    std::array<int16_t, 3> levels{1024, 1024, 1024};
  };
  // One code of the scan and its value, apart from the Huffman table that spelled it.
  struct Token {
    uint16_t value;
    uint8_t symbol, table;
  };
  // The same tokens give the same samples as long as the size and the quantiser steps stay.
  using Meaning = std::pair<Size, std::array<std::array<uint8_t, 64>, 3>>;
  class Bits;

  bool takeHeader(const Frame& frame);
  bool takeScan(const Frame& frame);
  std::optional<size_t> skipSameBits(size_t bit, size_t band) const;
  std::optional<size_t> skipSameTokens(size_t bit, size_t band) const;
  bool decodeBand(Mark& mark, int band);
  bool decodeBlock(Bits& bits, int plane, int16_t& level, uint8_t* out, int stride) const;

  Owned<AVDCT> transform_ = own(avcodec_dct_alloc());
  // Where the transform wants each coefficient of the zigzag order.
  std::array<uint8_t, 64> order_;
  // The sample that fills a block with only this mean level.
  std::array<uint8_t, 2048> flat_;
  std::unique_ptr<const JpegHeader> header_;
  Owned<AVFrame> planes_;
  std::optional<Meaning> shown_;
  size_t scanBits_ = 0;
  std::vector<uint8_t> headerBytes_, scan_, previousScan_, changedRows_;
  std::vector<Mark> marks_, previousMarks_;
  std::vector<std::vector<Token>> bandTokens_;
  std::vector<Token> scratch_;
};

}  // namespace framereel

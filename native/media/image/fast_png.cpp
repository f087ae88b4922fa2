#include "image/fast_png.h"

#ifdef FRAMEREEL_LIBDEFLATE

#include <libdeflate.h>

#include "core/error.h"
#include "image/image_file.h"
#include "image/kernel_loops.h"

namespace framereel {
namespace {

[[noreturn]] void damaged(const char* reason) { throw Error(code::kDamagedFrame, reason); }

}  // namespace

void FastPngDecoder::InflaterDeleter::operator()(libdeflate_decompressor* inflater) const {
  libdeflate_free_decompressor(inflater);
}

std::optional<Picture> FastPngDecoder::decode(const Frame& frame) {
  // Bit depth, colour type, compression, filter method and interlace method.
  const uint8_t* kind = frame.bytes.data() + 24;
  const bool supported = kind[0] == 8 && (kind[1] == 2 || kind[1] == 6) && !kind[2] && !kind[3] && !kind[4];
  if (!supported || !collectImageData(frame)) return std::nullopt;

  const Shape shape{frame.header.size, kind[1] == 2 ? 3 : 4};
  const size_t rowBytes = static_cast<size_t>(shape.size.width) * shape.pixelBytes;
  const size_t stride = FFALIGN(rowBytes, 64);
  inflate((rowBytes + 1) * shape.size.height);
  for (int y = 0; y < shape.size.height; y++) {
    if (filtered_[y * (rowBytes + 1)] > loops::kPaeth) damaged("a PNG row names an unknown filter");
  }
  unfilter(shape, rowBytes, stride);

  Picture picture = packedPicture(shape.pixelBytes == 3 ? AV_PIX_FMT_RGB24 : AV_PIX_FMT_RGBA, shape.size,
                                  pixels_.data() + stride, static_cast<int>(stride));
  picture.changedRows = changedRows_.data();
  return picture;
}

bool FastPngDecoder::collectImageData(const Frame& frame) {
  deflated_.clear();
  bool keyed = false;
  forEachPngChunk(frame.bytes.data(), frame.length, [&](Chunk chunk) {
    if (chunk.is("IDAT")) deflated_.insert(deflated_.end(), chunk.data, chunk.data + chunk.size);
    return !(keyed = chunk.is("tRNS"));
  });
  return !keyed;
}

void FastPngDecoder::inflate(size_t expected) {
  // Deflate cannot shrink data more than 1032 times, so a header that lies gets no memory.
  if (expected / 1032 >= deflated_.size()) damaged("the PNG is cut short");
  if (!inflater_) inflater_.reset(allocated(libdeflate_alloc_decompressor()));
  filtered_.resize(expected + kRowSlack);
  if (libdeflate_zlib_decompress(inflater_.get(), deflated_.data(), deflated_.size(), filtered_.data(), expected,
                                 nullptr) != LIBDEFLATE_SUCCESS) {
    damaged("the PNG's image data is cut short or corrupt");
  }
}

void FastPngDecoder::unfilter(Shape shape, size_t rowBytes, size_t stride) {
  const bool comparable = previous_ && previous_->size == shape.size && previous_->pixelBytes == shape.pixelBytes;
  if (!comparable) {
    previous_.reset();
    // A row of zeros stands above the first one, as the filters expect.
    pixels_.assign(stride * (shape.size.height + 1) + kRowSlack, 0);
    row_.resize(rowBytes + kRowSlack);
    changedRows_.resize(shape.size.height);
  }
  const auto unfilterRow = kernels().unfilter;
  bool aboveChanged = false;
  for (int y = 0; y < shape.size.height; y++) {
    const size_t offset = y * (rowBytes + 1);
    const uint8_t* in = &filtered_[offset];
    uint8_t* out = &pixels_[(y + 1) * stride];
    const bool needsAbove = *in > loops::kSub;
    bool changed = !comparable || (needsAbove && aboveChanged) || memcmp(in, &previousFiltered_[offset], rowBytes + 1);
    if (changed) {
      unfilterRow(*in, in + 1, out - stride, row_.data(), rowBytes, shape.pixelBytes);
      changed = !comparable || memcmp(out, row_.data(), rowBytes);
      if (changed) memcpy(out, row_.data(), rowBytes);
    }
    changedRows_[y] = aboveChanged = changed;
  }
  filtered_.swap(previousFiltered_);
  previous_ = shape;
}

}  // namespace framereel

#else

void framereel::FastPngDecoder::InflaterDeleter::operator()(libdeflate_decompressor*) const {}
std::optional<framereel::Picture> framereel::FastPngDecoder::decode(const Frame&) { return std::nullopt; }

#endif

#include "encode/h264_repeater.h"

#include "bitstream/h264_bits.h"
#include "core/error.h"

namespace framereel {
using namespace h264;

std::optional<H264Repeater> H264Repeater::forStream(const uint8_t* parameterSets, size_t size) {
  H264Repeater repeater;
  bool sequence = false, picture = false;
  for (const Nal nal : splitAnnexB(parameterSets, size)) {
    if (nal.type() == kSequenceParameters) sequence = repeater.readSequenceParameters(unescape(nal));
    if (nal.type() == kPictureParameters) picture = repeater.readPictureParameters(unescape(nal));
  }
  return sequence && picture ? std::optional(repeater) : std::nullopt;
}

bool H264Repeater::readSequenceParameters(const std::vector<uint8_t>& payload) {
  BitReader in(payload);
  in.bits(8);  // NAL header
  const uint32_t profile = in.bits(8);
  in.bits(16);  // constraints, level
  in.golomb();  // id
  if (profile >= 100) {
    if (in.golomb() == 3 && in.bits(1)) return false;  // separate colour planes
    in.skipGolombs(2);                                 // bit depths
    in.bits(1);                                        // transform bypass
    if (in.bits(1)) return false;                      // scaling lists
  }
  const uint32_t extraFrameNumberBits = in.golomb();
  const bool shownInDecodingOrder = in.golomb() == 2;
  const bool oneReference = in.golomb() == 1;
  in.bits(1);  // gaps allowed
  const uint32_t columns = in.golomb() + 1, rows = in.golomb() + 1;
  const bool progressive = in.bits(1);
  if (!in.valid() || extraFrameNumberBits > 12 || columns > 1024 || rows > 1024) return false;
  frameNumberBits_ = 4 + static_cast<int>(extraFrameNumberBits);
  macroblocks_ = columns * rows;
  return shownInDecodingOrder && oneReference && progressive;
}

bool H264Repeater::readPictureParameters(const std::vector<uint8_t>& payload) {
  BitReader in(payload);
  in.bits(8);  // NAL header
  pictureParametersId_ = in.golomb();
  in.golomb();  // sequence id
  const bool cabac = in.bits(1);
  in.bits(1);  // field order
  const bool sliceGroups = in.golomb();
  in.skipGolombs(2);  // default reference counts
  const bool weighted = in.bits(1);
  in.bits(2);         // B weights
  in.skipGolombs(3);  // quantisers
  deblockingControl_ = in.bits(1);
  in.bits(1);  // constrained intra
  const bool redundantPictures = in.bits(1);
  return in.valid() && pictureParametersId_ < 256 && !cabac && !sliceGroups && !weighted && !redundantPictures;
}

std::vector<uint8_t> H264Repeater::repeatFrame() {
  std::vector<uint8_t> slice, stream;
  BitWriter out(slice, 0);
  out.bits(2 << 5 | kSlice, 8);  // a reference picture
  out.golomb(0);                 // first macroblock
  out.golomb(5);                 // P
  out.golomb(pictureParametersId_);
  out.bits(nextFrameNumber_++, frameNumberBits_);
  out.bits(0, 3);                         // default reference count, order and marking
  out.golomb(0);                          // quantiser change
  if (deblockingControl_) out.golomb(1);  // no deblocking
  out.golomb(macroblocks_);               // skip them all
  out.bits(1, 1);                         // stop bit
  appendEscaped(stream, slice);
  shifted_ = true;
  return stream;
}

std::vector<uint8_t> H264Repeater::renumber(const uint8_t* data, size_t size) {
  const std::vector<Nal> nals = splitAnnexB(data, size);
  for (const Nal nal : nals) {
    if (nal.type() == kIdrSlice) {
      nextFrameNumber_ = 0;
      shifted_ = false;
    }
  }
  const uint32_t number = nextFrameNumber_++;
  std::vector<uint8_t> stream;
  if (!shifted_) return stream;
  stream.reserve(size + 8);
  for (const Nal nal : nals) {
    if (nal.type() != kSlice) {
      appendAsIs(stream, nal);
      continue;
    }
    // Only the header changes. Escaping starts afresh after a byte above 3, so the rest is copied.
    size_t head = std::min<size_t>(nal.size, 24);
    while (head < nal.size && nal.data[head - 1] <= 3) head++;
    std::vector<uint8_t> header = unescape({nal.data, head});
    BitReader in(header);
    in.bits(8);         // NAL header
    in.skipGolombs(3);  // first macroblock, type, parameters
    const size_t position = in.position();
    in.bits(frameNumberBits_);
    if (!in.valid()) throw Error(code::kEncodeFailed, "The encoder gave a slice with no header");
    BitWriter(header, position).bits(number, frameNumberBits_);
    appendEscaped(stream, header);
    stream.insert(stream.end(), nal.data + head, nal.data + nal.size);
  }
  return stream;
}

}  // namespace framereel

#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

namespace framereel {

// Writes "the same picture again" as an H.264 frame of a dozen bytes, with no encoder work: one P slice
// in which every macroblock is skipped. It decodes to exactly the encoder's reference picture, so the
// encoder's later frames stay valid once their frame_num is shifted. All data is in Annex B form.
class H264Repeater {
 public:
  // Empty unless the stream is progressive CAVLC with one reference frame and no reordering.
  static std::optional<H264Repeater> forStream(const uint8_t* parameterSets, size_t size);

  std::vector<uint8_t> repeatFrame();
  // Every frame from the encoder passes here in order. Empty when it can be stored as it is.
  std::vector<uint8_t> renumber(const uint8_t* data, size_t size);

 private:
  bool readSequenceParameters(const std::vector<uint8_t>& payload);
  bool readPictureParameters(const std::vector<uint8_t>& payload);

  uint32_t macroblocks_ = 0, pictureParametersId_ = 0, nextFrameNumber_ = 0;
  int frameNumberBits_ = 0;
  bool deblockingControl_ = false, shifted_ = false;
};

}  // namespace framereel

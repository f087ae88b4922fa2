// How H.264 and HEVC pack their NAL units: behind start codes (Annex B), or behind lengths, as in MP4.
#pragma once

#include "bitstream/h264_bits.h"
#include "core/av.h"

namespace framereel {

inline bool hasNalUnits(AVCodecID codec) { return codec == AV_CODEC_ID_H264 || codec == AV_CODEC_ID_HEVC; }

// FLV, and an MP4 with several sample entries, give new parameter sets beside a packet. This puts them into it.
void putNewExtradataInBand(const AVCodecParameters& video, AVPacket& packet);
// Fills in the size, pixel format, profile and level that a keyframe states, if this build can parse the codec.
void parseKeyframe(AVCodecParameters& video, const AVPacket& keyframe);

class NalPacking {
 public:
  // `extradata` is an avcC or hvcC box, parameter sets in Annex B, or empty.
  NalPacking(AVCodecID codec, const uint8_t* extradata, size_t size);
  explicit NalPacking(const AVCodecParameters& video)
      : NalPacking(video.codec_id, video.extradata, video.extradata_size) {}

  // 0 unless the extradata is such a box.
  size_t lengthBytes() const { return lengthBytes_; }
  // In Annex B.
  const Bytes& parameterSets() const { return parameterSets_; }
  // Takes either packing, whatever the extradata says. Empty when it is neither.
  std::vector<h264::Nal> split(const uint8_t* data, size_t size) const;
  bool isParameterSet(h264::Nal nal) const;
  bool isPicture(h264::Nal nal) const;
  // A slice that is not the first of its picture.
  bool continuesPicture(h264::Nal nal) const;
  // A picture that decoding can start at. `clean` asks for one that no later picture reaches past.
  bool isEntry(h264::Nal nal, bool clean) const;
  // The packet in Annex B. A keyframe that lacks parameter sets gets the last ones seen.
  Bytes standalone(const std::vector<h264::Nal>& nals, bool key);

 private:
  int typeOf(h264::Nal nal) const { return hevc_ ? nal.data[0] >> 1 & 0x3f : nal.type(); }
  bool isSequenceParameters(h264::Nal nal) const { return typeOf(nal) == (hevc_ ? 33 : 7); }
  void readConfiguration(const uint8_t* box, size_t size);

  const bool hevc_;
  size_t lengthBytes_ = 0;
  Bytes parameterSets_;
};

}  // namespace framereel

#pragma once

#include "bitstream/parameter_sets.h"
#include "core/formats.h"
#include "input/demuxer.h"
#include "subtitles/style_sheet.h"

namespace framereel {

// By this tag a WebM says that it stores transparency beside its frames.
inline bool isAlphaTag(const Options::value_type& tag) {
  return tag.first == "alpha_mode" || tag.first == "ALPHA_MODE";
}

// Times are microseconds on the source's own clock.
struct Track {
  int index = 0;
  AVRational timeBase{1, 1};
  std::shared_ptr<AVCodecParameters> parameters;
  Options metadata;
  int disposition = 0;
  // The display matrix, when the video is rotated.
  Bytes rotation;
  // 0/1 unless the header says that it is constant.
  AVRational rate{0, 1};
  // Only an MP4 states these reliably. `end` is kNever and `packets` 0 otherwise.
  int64_t end = kNever, packets = 0;
  // An edit list hides its first or its last frames, which those that show may need.
  bool hiddenLead = false, hiddenTail = false;
  // No one set of parameters describes all of it, or an edit list skips some in the middle, so a copy would be wrong.
  bool mustEncode = false;
  // Each state of an H.264 or HEVC track whose packets bring other parameter sets than its extradata has.
  std::vector<ParameterSets> parameterSets;
  // A cover's picture, and what the first packet of AAC in ADTS says of all.
  std::shared_ptr<const AVPacket> cover;
  Bytes adtsConfig;
  // Of text subtitles, once the source is surveyed. In milliseconds.
  std::vector<Cue> cues;
  std::shared_ptr<const StyleSheet> styles;
  // It is an image file.
  bool still = false;
  // Its index lists no packet.
  bool empty = false;
  // How many of the packets are whole, when the last is not.
  int64_t wholePackets = INT64_MAX;

  AVMediaType type() const { return parameters->codec_type; }
  AVCodecID codec() const { return parameters->codec_id; }
  bool hasSideAlpha() const;
  bool isTransparent() const;
  bool isVideo() const { return type() == AVMEDIA_TYPE_VIDEO && !isCover(); }
  bool isCover() const { return disposition & AV_DISPOSITION_ATTACHED_PIC; }
};

// What a source's header says.
struct Media {
  std::shared_ptr<Input> input;
  std::string format;
  Options metadata;
  std::vector<Track> tracks;
  // Where playing starts, and for how long; 0 when the header does not say.
  int64_t origin = 0, duration = 0;
  int64_t bytes = 0;
  // In milliseconds on the source's own clock.
  std::vector<Cue> chapters;
  bool still = false, cutShort = false;
  // A browser's recording simply stops when its tab is closed.
  bool mayEndAnywhere = false;
  // All of its packets were read, so its tracks say whether they change.
  bool surveyed = false;

  // Refuses a source that is cut short, unless it may be.
  void noteCutShort() const;
};

// `decode` also learns the pixel format of an MP4, at a few frames' cost.
Media describe(std::shared_ptr<Input> input, Demuxer& demuxer, bool decode);

// Labels that no standard defines, or that the pixels cannot have, are taken as missing, since filters refuse them.
void dropImpossibleColours(int pixelFormat, AVColorSpace& matrix, AVColorPrimaries& primaries,
                           AVColorTransferCharacteristic& transfer);

// Empty where the stream has none of this type, or the build does not know it.
Bytes sideDataOf(const AVCodecParameters& stream, AVPacketSideDataType type);
// Clockwise, from 0 to 359.
int degreesOf(const Bytes& displayMatrix);
Bytes matrixOf(int degrees);
// Without the tags that describe the old file rather than its content.
Options contentTags(Options tags);

}  // namespace framereel

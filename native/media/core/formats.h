// What each format can hold and needs, and the quirks of reading it. lib/ asks the same table, through `traitsOf`.
#pragma once

#include "core/av.h"

namespace framereel {

namespace trait {
enum : uint64_t {
  // Of writing. The first two families are recorded in fragments, with chapters and captions between them.
  kMov = 1 << 0,
  kMatroska = 1 << 1,
  // It plays up to wherever it is cut.
  kSurvivesCut = 1 << 2,
  kChapters = 1 << 3,
  kCovers = 1 << 4,
  // It takes no video unless one is mapped.
  kAudioOnly = 1 << 5,
  // Its files have another format, which an option or the extension names.
  kWrapper = 1 << 6,
  // It starts a new file at keyframes.
  kSegments = 1 << 7,
  // %d in its file's name is a number.
  kPattern = 1 << 8,
  kImages = 1 << 9,
  // It only checks packets, and so takes any.
  kAnyCodec = 1 << 10,
  // People expect decoded content from it, as ffmpeg gives it.
  kWantsDecoded = 1 << 11,
  // It has no place for avcC or hvcC extradata, and no bitstream filter steps in.
  kAnnexB = 1 << 12,
  // A codec tag promises that the extradata has every parameter set.
  kSampleEntries = 1 << 13,
  // It stores one chunk for every tick.
  kTickPerFrame = 1 << 14,
  kConstantRate = 1 << 15,
  // Only changes are worth a frame.
  kAnimation = 1 << 16,
  // It cannot be written to a pipe.
  kSeeks = 1 << 17,
  kRgba = 1 << 18,
  // It has names for a few kinds of raw pixels only.
  kNamedPixels = 1 << 19,
  kFlashRates = 1 << 20,
  kOnly48kHz = 1 << 21,
  kMp3From16kHz = 1 << 22,
  // A new file is opened again before it replaces anything.
  kReadBack = 1 << 23,
  kOneAudioStream = uint64_t{1} << 33,

  // Of reading. An index leads to keyframes.
  kIndexed = 1 << 24,
  // Its structure does not show whether it is whole, but its header states a length.
  kStatesDuration = 1 << 25,
  // It does not say when the B-frames of H.264 and HEVC show.
  kNoPts = 1 << 26,
  // It has no clock, so a frame rate gives it one.
  kBare = 1 << 27,
  kStill = 1 << 28,
  kSubtitleFile = 1 << 29,
  // It is made for broadcasts, whose clock may leap forward.
  kClockLeaps = 1 << 30,
  // Audio frames laid end to end, whose only clock is their count.
  kCountedAudio = uint64_t{1} << 31,
  // It has no index, but libavformat finds a time in it, and its packets then still have their true times.
  kSeekable = uint64_t{1} << 48,
  // Files of it may be laid end to end, so a stream may go on with other parameters.
  kChangesParameters = uint64_t{1} << 32,
  // Nothing in it tells what it is, so it is read only when it is named.
  kRaw = uint64_t{1} << 34,
};
}  // namespace trait

struct Format {
  // The muxer's name, which is also what a source of this format is called.
  const char* name;
  // Empty for a format that is never read. Playlists and scripts must have none: they name other files.
  const char* demuxer;
  uint64_t traits = 0;
  // Where empty, an encoder is the muxer's own choice, and there are no subtitles.
  struct {
    const char *video = "", *audio = "", *subtitle = "";
  } defaults = {};
  // Lists of codecs' names, in which pcm stands for all plain samples. `only` and `played` say nothing of a media type
  // of which they name no codec.
  struct {
    // What its usual players take.
    const char* played = "";
    // Where the muxer takes more than a reader gets back.
    const char *only = "", *never = "";
  } codecs = {};

  // Whether it has any of these.
  bool has(uint64_t wanted) const { return traits & wanted; }
  bool plays(AVCodecID codec) const;
  // The sample rate nearest to this one at which it holds the codec.
  int sampleRateFor(AVCodecID codec, int rate) const;
};

// By its muxer's or its demuxer's name. One that the table lacks has no traits.
const Format& formatOf(const std::string& name);
// The format that the context reads.
const Format& formatOf(const AVFormatContext& input);
// As libavformat's format_whitelist takes them.
std::string readableFormats();

inline bool isMovFamily(const std::string& format) { return formatOf(format).has(trait::kMov); }
inline bool isMatroskaFamily(const std::string& format) { return formatOf(format).has(trait::kMatroska); }

// The format of the files that hold this codec: that of the segments, for a muxer that writes some.
std::string innerFormat(const std::string& format, const std::string& path, const Options& options, AVCodecID codec);

// Whether a reader gets the codec back. Some muxers take anything, and write what nothing can play.
// The path and options tell what is inside segments and image sequences.
bool canHold(const std::string& format, const std::string& path, const Options& options, AVCodecID codec);

}  // namespace framereel

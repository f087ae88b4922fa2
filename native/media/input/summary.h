#pragma once

#include "input/span_survey.h"

namespace framereel {

// What one pass over a source's packets shows. Headers alone are wrong for cut files and vague for others.
struct Summary : Media {
  struct Audio {
    int track = 0;
    // In microseconds on the source's own clock.
    int64_t start = kNever, lastStart = 0, end = 0;
    int64_t longestPacket = 0;
  };

  // The index of the video's track, or -1.
  int videoTrack = -1;
  std::vector<Audio> audioTracks;
  // The video's, or else the first audio's. The four times below are in it.
  AVRational timeBase{1, 1};
  int64_t start = 0, videoEnd = 0, end = 0, step = 1;
  // The longest that one frame stays, in microseconds.
  int64_t longestFrame = 0;
  // The rate that the frames' times are steps of, and how many frames there are in a second.
  AVRational rate{0, 1}, averageRate{0, 1};
  int64_t frames = 0, packets = 0;
  // How many frames may be stored ahead of one that is shown before them.
  int reorderDepth = 0;
  // An edit list hides some frames.
  bool edited = false;
  std::vector<Note> notes;
  // The frames that were read, when that was not all of them.
  std::vector<StoredFrame> framesRead;

  bool hasVideo() const { return videoTrack >= 0; }
  const Track& video() const { return tracks[videoTrack]; }
  Size size() const { return hasVideo() ? Size{video().parameters->width, video().parameters->height} : Size{}; }
  double milliseconds() const { return toMilliseconds(end - start, timeBase); }
};

// `decode` also learns the pixel format of an MP4, at a few frames' cost.
Summary summarize(const std::shared_ptr<Input>& input, bool decode);
// The same as far as these ranges need it. It may end soon after the last, and then says nothing of the rest.
Summary summarize(const std::shared_ptr<Input>& input, const std::vector<TimeRange>& ranges);

// Reads a source's header, and refuses one that is cut short and may not be. With `measure`, the packets are counted
// where it states no length that can be trusted.
Media inspect(const std::shared_ptr<Input>& input, bool decode, bool measure);
// Whether the last frames of a source whose structure leaves that open decode without a fault.
bool endsWhole(const Media& media);

// The cue that a packet of a subtitle track holds. Its text may be empty.
Cue cueOf(const AVPacket& packet, const Track& track);

}  // namespace framereel

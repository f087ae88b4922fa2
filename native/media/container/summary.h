#pragma once

#include "container/excerpts.h"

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
  // Audio tracks with no packet.
  size_t emptyAudioTracks = 0;
  int subtitleTrack = -1, coverTrack = -1;
  // What a join leaves out, such as a second video or picture subtitles.
  std::vector<std::string> otherTracks;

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
  // In milliseconds on the source's own clock.
  std::vector<Cue> subtitles;
  std::vector<Note> notes;
  // The frames that were read, when that was not all of them.
  std::vector<StoredFrame> excerpts;

  bool hasVideo() const { return videoTrack >= 0; }
  const Track& video() const { return tracks[videoTrack]; }
  Size size() const { return hasVideo() ? Size{video().parameters->width, video().parameters->height} : Size{}; }
  double milliseconds() const { return toMilliseconds(end - start, timeBase); }
};

// `decode` also learns the pixel format of an MP4, at a few frames' cost.
Summary summarize(const Source& source, bool decode, const Cancelled& cancelled);
// The same as far as these ranges need it. It may end soon after the last, and then says nothing of the rest.
Summary summarize(const Source& source, const std::vector<TimeRange>& ranges, const Cancelled& cancelled);
// Whether the last frames of a source whose structure leaves that open decode without a fault.
bool endsWhole(const Media& media, const Cancelled& cancelled);

// The cue that a packet of a subtitle track holds. Its text may be empty.
Cue cueOf(const AVPacket& packet, const Track& track);

}  // namespace framereel

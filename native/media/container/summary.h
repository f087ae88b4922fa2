#pragma once

#include <atomic>

#include "container/captions.h"

namespace framereel {

using Cancelled = std::atomic<bool>;
void throwIfCancelled(const Cancelled& cancelled);

struct Track {
  int index = 0;
  AVRational timeBase{1, 1};
  Owned<AVCodecParameters> parameters;
  Options metadata;
  // The display matrix, when the video is rotated.
  std::vector<uint8_t> rotation;
};

// What one pass over a file's packets shows. Headers alone are wrong for cut files and vague for others.
struct Summary {
  std::string path, format;
  Options metadata;
  // The video, then the audio.
  std::vector<Track> tracks;
  // What cannot be copied, such as a second video or picture subtitles.
  std::vector<std::string> otherTracks;
  AVRational rate{0, 1};
  int64_t frames = 0;
  // In the video's time base.
  int64_t start = 0, videoEnd = 0, end = 0;
  // How many frames may be stored ahead of one that is shown before them.
  int reorderDepth = 0;
  bool cut = false;
  // From the video's start.
  std::vector<Cue> chapters, captions;

  const Track& video() const { return tracks.front(); }
  Size size() const { return {video().parameters->width, video().parameters->height}; }
  double milliseconds() const { return toMilliseconds(end - start, video().timeBase); }
};

// `decode` also learns the pixel format and the declared reorder depth of an MP4, at a few frames' cost.
Summary summarize(const std::string& path, bool decode, const Cancelled& cancelled);

}  // namespace framereel

#pragma once

#include "job/runner.h"

namespace framereel {

struct RemuxInput {
  Source source;
  std::optional<std::string> title = {};
  // From the input's beginning.
  int64_t start = 0, end = kNever;
  // How long its pictures last, where the file does not know.
  int64_t length = 0;
};

// How one kind of stream is encoded, where it must be. With no encoder's name, it never is.
struct Transcoding {
  CodecSpec encoder;
  std::string filter;
  // The options ask for it, so nothing is copied.
  bool always = false;
  bool drop = false;
  Options metadata;
  // The options ask for a copy, also of what the format's players would not take.
  bool copy = false;
};

struct RemuxSpec {
  std::vector<RemuxInput> inputs;
  // Its target may be one of the inputs.
  Output output;
  // Added to those of the inputs.
  std::vector<Cue> chapters = {}, subtitles = {};

  // Encode what differs from the first input, instead of refusing it.
  bool fitMismatches = false;
  bool dropSubtitles = false;
  Transcoding video = {}, audio = {};
  // A partial file cannot say how much of its last packet of audio is padding.
  bool audioEndsWithPictures = false;
};

struct RemuxResult {
  Size size;
  double milliseconds = 0;
  int64_t frames = 0;
  std::vector<Cue> chapters;
  // Codes and messages.
  Options warnings;
};

// Puts inputs end to end. Closing, recovering and concatenating are all this.
// The spec and the job must outlive the work.
Resumable<RemuxResult> beginRemux(const RemuxSpec& spec, const Job& job);
// For a job that never pauses.
inline RemuxResult remux(const RemuxSpec& spec, const Job& job) { return beginRemux(spec, job)().value(); }

}  // namespace framereel

#pragma once

#include "job/decision.h"
#include "job/fanout.h"
#include "job/rendition.h"

namespace framereel {

struct StreamResult {
  AVCodecID codec = AV_CODEC_ID_NONE;
  bool copied = false;
  Size size = {};
  // It was made once for this stream and an earlier one.
  bool shared = false;
};

struct RenditionResult {
  int64_t length = 0;
  std::vector<StreamResult> streams;
  std::vector<Cue> chapters;
  std::vector<std::string> files;
  // Codes and messages.
  Options warnings;
};

// Gives each rendition its feeds, with one decoder for all who use a track in the same way. Nothing is read until all
// readers are made, so that they share their passes. The feeds fill in `results` as they open.
void wire(const std::vector<JobInput>& inputs, JobSpec& spec, std::deque<Rendition>& renditions,
          std::vector<RenditionResult>& results, bool canRestart, const Job& job);

}  // namespace framereel

// How a job flows:
//
//   ByteSource - Input - Pass -+- copied feed -----------------------------+- Rendition: muxers - Staging
//                              +- decoder - Fanout - graph - encoded feed -+
//
// The stream that is furthest behind takes the next step, which sets going what it needs. A pass pushes its packets,
// and a fanout its frames, to all their users. While one of those has a backlog the others wait, and it takes steps in
// their place. That fails only where two graphs want two sources in opposite orders: then frames pile up.
#pragma once

#include "job/wiring.h"

namespace framereel {

// Writes all renditions, and puts them in place together once all are good.
std::vector<RenditionResult> run(std::vector<JobInput>& inputs, const JobSpec& spec, const Job& job);

}  // namespace framereel

// The streams of a join: copied where they can be, and encoded where they must.
#pragma once

#include "job/lineup.h"

namespace framereel {

struct JoinedVideo {
  std::unique_ptr<Feed> feed;
  bool allEncoded;
};

JoinedVideo joinedVideo(Lineup& lineup, const Runner& runner);
std::unique_ptr<Feed> joinedSound(const Lineup& lineup, size_t track, const Runner& runner);

}  // namespace framereel

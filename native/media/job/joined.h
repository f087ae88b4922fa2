// The streams of a join: copied where they can be, and encoded where they must.
#pragma once

#include "job/concat_list.h"

namespace framereel {

struct JoinedVideo {
  std::unique_ptr<Feed> feed;
  bool allEncoded;
};

JoinedVideo joinedVideo(ConcatList& list, const Runner& runner);
std::unique_ptr<Feed> joinedAudio(const ConcatList& list, size_t track, const Runner& runner);

}  // namespace framereel

// Between HDR, which is HLG or PQ, and ordinary video.
#pragma once

#include "core/av.h"

namespace framereel {

// False in a build that could not tone-map it, where the labels stay for the player to act on.
bool isHdr(AVColorTransferCharacteristic transfer);

// Labels the shape as BT.709.
void makeStandardRange(AVFrame& shape);

// The filters that turn pictures of an even size like `from` into planar RGB with the transfer and primaries of `to`.
std::string dynamicRangeFilters(const AVFrame& from, const AVFrame& to);

}  // namespace framereel

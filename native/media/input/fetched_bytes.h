// Sources whose bytes a caller's function gives. The function may keep the job waiting.
#pragma once

#include "input/byte_source.h"

namespace framereel {

// Gives at least one byte from `offset` on, or none at a live source's end. What follows up to `until` will be wanted
// next.
using Fetch = std::function<Bytes(int64_t offset, int64_t length, int64_t until)>;

std::unique_ptr<ByteSource> remoteBytes(Fetch fetch, int64_t size);
std::unique_ptr<ByteSource> liveBytes(Fetch fetch, const std::string& label);

}  // namespace framereel

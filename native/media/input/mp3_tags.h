// What lies between the frames of MP3 files that are laid end to end. libavformat hands it on as part of a frame.
#pragma once

#include "input/byte_source.h"

namespace framereel {

// Where audio goes on after the tags that begin at `offset`: the file's size if only litter follows, and `offset`
// itself if what lies there is no tag.
int64_t afterMp3Tags(ByteSource& file, int64_t offset);

// The frame at the start of each file that holds its length and no audio.
bool isMp3InfoFrame(const AVPacket& packet);

}  // namespace framereel

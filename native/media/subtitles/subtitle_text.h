// The markup of mov_text, SubRip, WebVTT and ASS. Bold, italic, underline, colour and place carry from one to another,
// as far as each can say them. libavcodec's own conversion lets a cue's braces and brackets turn into markup.
#pragma once

#include "subtitles/style_sheet.h"

namespace framereel {

bool isTextCodec(AVCodecID codec);
Owned<AVCodecParameters> subtitleParameters(AVCodecID codec);
// The cue has no times.
Cue decodeSubtitle(AVCodecID codec, const AVPacket& packet, const StyleSheet& sheet = {});
// Makes an ASS event name its style as a join's header does.
void restyle(Cue& cue, const StyleSheet& sheet, const StyleSheet& join);
// Fills in the packet's content. `number` counts the cues of the stream.
void encodeSubtitle(AVCodecID codec, const Cue& cue, int64_t number, AVPacket& packet);

void appendUtf8(std::string& text, uint32_t codePoint);
bool isUtf8(const std::string& text);

}  // namespace framereel

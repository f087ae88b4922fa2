#include "container/captions.h"

#include <algorithm>

#include "image/frame.h"

namespace framereel {
namespace {

constexpr std::pair<const char*, const char*> kEntities[] = {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}};

// 3GPP TS 26.245, 5.16: white 18-point sans-serif text at the bottom centre.
constexpr uint8_t kTextSampleEntry[] = {
    0, 0, 0, 0,  1,   0xff, 0,   0,   0,    0xff,              // flags, alignment, background
    0, 0, 0, 0,  0,   0,    0,   0,                            // text box
    0, 0, 0, 0,  0,   1,    0,   18,  0xff, 0xff, 0xff, 0xff,  // style
    0, 0, 0, 18, 'f', 't',  'a', 'b', 0,    1,    0,    1,    5, 'A', 'r', 'i', 'a', 'l'};  // font table

std::string replaceAll(const std::string& text, const std::string& from, const std::string& to) {
  std::string result;
  size_t done = 0;
  for (size_t at; (at = text.find(from, done)) != std::string::npos; done = at + from.size()) {
    result.append(text, done, at - done).append(to);
  }
  return result.append(text, done);
}

}  // namespace

bool isTextCodec(AVCodecID codec) {
  return codec == AV_CODEC_ID_MOV_TEXT || codec == AV_CODEC_ID_WEBVTT || codec == AV_CODEC_ID_SUBRIP;
}

Owned<AVCodecParameters> captionParameters(AVCodecID codec) {
  auto parameters = own(avcodec_parameters_alloc());
  parameters->codec_type = AVMEDIA_TYPE_SUBTITLE;
  parameters->codec_id = codec;
  if (codec == AV_CODEC_ID_MOV_TEXT) setExtradata(*parameters, kTextSampleEntry, sizeof kTextSampleEntry);
  return parameters;
}

std::string encodeCaption(AVCodecID codec, const std::string& text) {
  if (codec == AV_CODEC_ID_MOV_TEXT) {
    size_t length = std::min<size_t>(text.size(), 0xffff);
    while (length && length < text.size() && (text[length] & 0xc0) == 0x80) length--;  // Not inside a character.
    return std::string{static_cast<char>(length >> 8), static_cast<char>(length)} + text.substr(0, length);
  }
  std::string escaped = text;
  for (const auto& [character, entity] : kEntities) escaped = replaceAll(escaped, character, entity);
  return escaped;
}

std::string decodeCaption(AVCodecID codec, const uint8_t* data, size_t size) {
  if (codec == AV_CODEC_ID_MOV_TEXT) {
    return size < 2 ? "" : std::string(data + 2, data + 2 + std::min<size_t>(bigEndian16(data), size - 2));
  }
  std::string text(data, data + size);
  for (int i = 2; codec == AV_CODEC_ID_WEBVTT && i >= 0; i--)
    text = replaceAll(text, kEntities[i].second, kEntities[i].first);
  return text;
}

}  // namespace framereel

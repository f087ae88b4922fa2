#include "container/subtitle_text.h"

extern "C" {
#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>
#include <libavutil/parseutils.h>
}

#include <algorithm>
#include <cstring>
#include <string_view>

namespace framereel {
namespace {

using Text = std::string_view;
constexpr size_t kNone = Text::npos;
constexpr uint32_t kWhite = 0xffffff;
constexpr char kNoBreakSpace[] = "\xc2\xa0";

// 3GPP TS 26.245, 5.16: white 18-point sans-serif text at the bottom centre.
constexpr uint8_t kTextSampleEntry[] = {
    0, 0, 0, 0,  1,   0xff, 0,   0,   0,    0xff,              // flags, alignment, background
    0, 0, 0, 0,  0,   0,    0,   0,                            // text box
    0, 0, 0, 0,  0,   1,    0,   18,  0xff, 0xff, 0xff, 0xff,  // style
    0, 0, 0, 18, 'f', 't',  'a', 'b', 0,    1,    0,    1,    5, 'A', 'r', 'i', 'a', 'l'};  // font table

constexpr char kAssHeader[] =
    "[Script Info]\nScriptType: v4.00+\nPlayResX: 384\nPlayResY: 288\nScaledBorderAndShadow: yes\n\n[V4+ Styles]\n"
    "Format: Name, Fontname, Fontsize, PrimaryColour, SecondaryColour, OutlineColour, BackColour, Bold, Italic, "
    "Underline, StrikeOut, ScaleX, ScaleY, Spacing, Angle, BorderStyle, Outline, Shadow, Alignment, MarginL, MarginR, "
    "MarginV, Encoding\n"
    "Style: Default,Arial,16,&Hffffff,&Hffffff,&H0,&H0,0,0,0,0,100,100,0,0,1,1,0,2,10,10,10,1\n\n[Events]\n"
    "Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text\n";

constexpr std::pair<char, bool TextStyle::*> kFaces[] = {
    {'b', &TextStyle::bold}, {'i', &TextStyle::italic}, {'u', &TextStyle::underline}};

bool begins(Text text, Text start) { return text.substr(0, start.size()) == start; }
bool continuesCharacter(char byte) { return (byte & 0xc0) == 0x80; }
uint32_t swapRedAndBlue(uint32_t colour) { return (colour & 0xff) << 16 | (colour & 0xff00) | (colour >> 16 & 0xff); }

std::string hexOf(uint32_t colour) {
  char digits[9];
  snprintf(digits, sizeof digits, "%06x", colour);
  return digits;
}

// Builds a cue from text with the markup of SubRip, WebVTT or ASS. SubRip files borrow that of both others.
class MarkupReader {
 public:
  explicit MarkupReader(AVCodecID codec) : codec_(codec) {}

  Cue read(Text text) {
    for (size_t at = 0; at < text.size();) {
      const size_t used = readMarkup(text.substr(at, kLongestMarkup));
      if (!used) add(text.substr(at, 1));
      at += std::max<size_t>(1, used);
    }
    return std::move(cue_);
  }

 private:
  static constexpr size_t kLongestMarkup = 2048;

  void add(Text text) {
    if (drawing_) return;
    if (!(style_ == (cue_.styles.empty() ? TextStyle{} : cue_.styles.back().second)))
      cue_.styles.emplace_back(cue_.text.size(), style_);
    cue_.text += text;
  }

  // Returns the length of the markup that the text begins with, or 0.
  size_t readMarkup(Text text) {
    const bool ass = codec_ == AV_CODEC_ID_ASS;
    const size_t end = text[0] == '{' ? text.find('}') : text[0] == '<' ? text.find('>') : kNone;
    // In WebVTT, which holds a writer's captions, braces are text unless they place the cue.
    const Text opening = ass ? "{" : codec_ == AV_CODEC_ID_WEBVTT ? "{\\an" : "{\\";
    if (begins(text, opening) && end != kNone) return readOverrides(text.substr(1, end - 1)), end + 1;
    if (ass) return text[0] == '\\' && text.size() > 1 && readEscape(text[1]) ? 2 : 0;
    if (text[0] == '<' && end != kNone) return readTag(text.substr(1, end - 1)) ? end + 1 : 0;
    return text[0] == '&' ? readEntity(text) : 0;
  }

  bool readEscape(char letter) {
    const size_t index = Text("Nnh{}").find(letter);
    const char* const meanings[] = {"\n", " ", kNoBreakSpace, "{", "}"};
    if (index != kNone) add(meanings[index]);
    return index != kNone;
  }

  void readOverrides(Text overrides) {
    for (size_t at = overrides.find('\\'); at != kNone; at = overrides.find('\\', at + 1)) {
      const std::string code(overrides.substr(at + 1, 16));
      if (code.empty()) break;
      const bool numbered = av_isdigit(code[1]), on = numbered && code[1] != '0';
      for (const auto& [letter, face] : kFaces) {
        if (code[0] == letter && numbered) style_.*face = on;
      }
      if (code[0] == 'p' && numbered) drawing_ = on;
      if (code[0] == 'r') style_ = {};
      if (begins(code, "an") && av_isdigit(code[2])) cue_.alignment = code[2] - '0';
      const Text colour = Text(code).substr(code[0] == '1');
      if (colour == "c" || begins(colour, "c\\")) style_.colour.reset();
      if (begins(colour, "c&H"))
        style_.colour = swapRedAndBlue(static_cast<uint32_t>(strtoul(colour.data() + 3, nullptr, 16)));
    }
  }

  bool readTag(Text given) {
    const bool closes = begins(given, "/");
    std::string tag(given.substr(closes));
    for (char& letter : tag) letter = static_cast<char>(av_tolower(letter));
    const std::string name = tag.substr(0, tag.find_first_of(codec_ == AV_CODEC_ID_WEBVTT ? " ." : ""));
    for (const auto& [letter, face] : kFaces) {
      if (name == Text(&letter, 1)) return style_.*face = !closes, true;
    }
    if (tag == "br" || tag == "br/" || tag == "br /") return add("\n"), true;
    if (tag == "font" || begins(tag, "font ")) return style_.colour = closes ? std::nullopt : colourIn(tag), true;
    // SubRip has no escapes, so there a bracket is markup only before the name of a style.
    return codec_ == AV_CODEC_ID_WEBVTT || tag == "s";
  }

  static std::optional<uint32_t> colourIn(const std::string& tag) {
    const size_t name = tag.find("color="), start = name == kNone ? kNone : tag.find_first_not_of("\"'", name + 6);
    if (start == kNone) return std::nullopt;
    const std::string value = tag.substr(start, tag.find_first_of("\"' ", start) - start);
    uint8_t rgba[4];
    return av_parse_color(rgba, value.c_str(), -1, nullptr) < 0 ? std::nullopt : std::optional<uint32_t>(AV_RB24(rgba));
  }

  size_t readEntity(Text text) {
    constexpr std::pair<Text, Text> kEntities[] = {{"&amp;", "&"},
                                                   {"&lt;", "<"},
                                                   {"&gt;", ">"},
                                                   {"&quot;", "\""},
                                                   {"&apos;", "'"},
                                                   {"&nbsp;", kNoBreakSpace},
                                                   {"&lrm;", "\xe2\x80\x8e"},
                                                   {"&rlm;", "\xe2\x80\x8f"}};
    for (const auto& [entity, character] : kEntities) {
      if (begins(text, entity)) return add(character), entity.size();
    }
    const size_t end = text.substr(0, 11).find(';');
    if (!begins(text, "&#") || end == kNone) return 0;
    const bool hex = av_tolower(text[2]) == 'x';
    const auto point = strtoul(std::string(text.substr(2 + hex, end)).c_str(), nullptr, hex ? 16 : 10);
    if (point < ' ' || point > 0x10ffff) return 0;
    std::string character;
    appendUtf8(character, static_cast<uint32_t>(point));
    return add(character), end + 1;
  }

  const AVCodecID codec_;
  Cue cue_;
  TextStyle style_;
  bool drawing_ = false;
};

// Calls `take` with each stretch of the text and its style.
template <typename Take>
void forEachRun(const Cue& cue, Take take) {
  size_t from = 0;
  TextStyle style;
  for (const auto& [to, next] : cue.styles) {
    if (to > from) take(Text(cue.text).substr(from, to - from), style);
    from = to, style = next;
  }
  if (from < cue.text.size()) take(Text(cue.text).substr(from), style);
}

// 3GPP TS 26.245, 5.17: the text's length, the text, and a box of styles that counts in characters.
Cue decodeMovText(const uint8_t* data, size_t size) {
  constexpr size_t kBoxHeader = 10, kStyleBytes = 12;
  if (size < 2) return {};
  const size_t length = std::min<size_t>(AV_RB16(data), size - 2);
  Cue cue{std::string(data + 2, data + 2 + length)};
  if (size - 2 - length < kBoxHeader || memcmp(data + 2 + length + 4, "styl", 4)) return cue;
  size_t byte = 0, characters = 0, styles = AV_RB16(data + 2 + length + 8);
  const auto byteOf = [&](size_t character) {
    for (; characters < character && byte < length; characters++) {
      for (byte++; byte < length && continuesCharacter(cue.text[byte]);) byte++;
    }
    return byte;
  };
  for (size_t at = 2 + length + kBoxHeader; styles-- > 0 && at + kStyleBytes <= size; at += kStyleBytes) {
    TextStyle style;
    for (int i = 0; i < 3; i++) style.*kFaces[i].second = data[at + 6] >> i & 1;
    if (AV_RB24(data + at + 8) != kWhite) style.colour = AV_RB24(data + at + 8);
    cue.styles.emplace_back(byteOf(AV_RB16(data + at)), style);
    cue.styles.emplace_back(byteOf(AV_RB16(data + at + 2)), TextStyle{});
  }
  return cue;
}

std::string encodeMovText(const Cue& cue) {
  const auto number = [](size_t value, int bytes) {
    std::string written;
    while (bytes--) written += static_cast<char>(value >> 8 * bytes);
    return written;
  };
  size_t length = std::min<size_t>(cue.text.size(), 0xffff), characters = 0, count = 0;
  while (length && length < cue.text.size() && continuesCharacter(cue.text[length])) length--;
  std::string styles;
  forEachRun(cue, [&](Text run, const TextStyle& style) {
    const size_t from = characters;
    characters += run.size() - std::count_if(run.begin(), run.end(), continuesCharacter);
    if (style == TextStyle{} || length < cue.text.size()) return;
    count++;
    // The font and the size are those of the sample entry.
    styles += number(from, 2) + number(characters, 2) + number(1, 2) +
              number(style.bold | style.italic << 1 | style.underline << 2, 1) + number(18, 1) +
              number(style.colour.value_or(kWhite), 3) + number(0xff, 1);
  });
  const std::string box = count ? number(10 + styles.size(), 4) + "styl" + number(count, 2) + styles : "";
  return number(length, 2) + cue.text.substr(0, length) + box;
}

std::string alignmentCode(const Cue& cue) { return cue.alignment ? "{\\an" + std::to_string(cue.alignment) + "}" : ""; }

std::string encodeTagged(const Cue& cue, bool webVtt) {
  std::string text = webVtt ? "" : alignmentCode(cue);
  forEachRun(cue, [&](Text run, const TextStyle& style) {
    std::string closing;
    if (style.colour && !webVtt) text += "<font color=\"#" + hexOf(*style.colour) + "\">", closing = "</font>";
    for (const auto& [letter, face] : kFaces) {
      if (style.*face) text += {'<', letter, '>'}, closing = std::string{'<', '/', letter, '>'} + closing;
    }
    for (const char character : run) {
      const size_t special = webVtt ? Text("&<>").find(character) : kNone;
      const char* const entities[] = {"&amp;", "&lt;", "&gt;"};
      // An empty line would end the cue.
      if (character == '\n' && (text.empty() || text.back() == '\n')) continue;
      special == kNone ? text += character : text += entities[special];
    }
    text += closing;
  });
  return text;
}

// What follows an event's number.
std::string encodeAssEvent(const Cue& cue) {
  std::string text = ",0,Default,,0,0,0,," + alignmentCode(cue);
  forEachRun(cue, [&](Text run, const TextStyle& style) {
    std::string codes = style.colour ? "\\c&H" + hexOf(swapRedAndBlue(*style.colour)) + "&" : "";
    for (const auto& [letter, face] : kFaces) {
      if (style.*face) codes += {'\\', letter, '1'};
    }
    if (!codes.empty()) text += "{" + codes + "}";
    for (const char character : run) {
      if (character == '{' || character == '}' || character == '\n') text += '\\';
      text += character == '\n' ? 'N' : character;
    }
    if (!codes.empty()) text += "{\\r}";
  });
  return text;
}

void setWebVttPlace(AVPacket& packet, int alignment) {
  const char *const rows[] = {"", "line:50% ", "line:0 "}, *const columns[] = {"align:left ", "", "align:right "};
  std::string settings = std::string(rows[(alignment - 1) / 3]) + columns[(alignment - 1) % 3];
  if (settings.empty()) return;
  settings.pop_back();
  memcpy(allocated(av_packet_new_side_data(&packet, AV_PKT_DATA_WEBVTT_SETTINGS, settings.size())), settings.data(),
         settings.size());
}

}  // namespace

bool isTextCodec(AVCodecID codec) {
  return codec == AV_CODEC_ID_MOV_TEXT || codec == AV_CODEC_ID_WEBVTT || codec == AV_CODEC_ID_SUBRIP ||
         codec == AV_CODEC_ID_ASS;
}

Owned<AVCodecParameters> subtitleParameters(AVCodecID codec) {
  auto parameters = own(avcodec_parameters_alloc());
  parameters->codec_type = AVMEDIA_TYPE_SUBTITLE;
  parameters->codec_id = codec;
  if (codec == AV_CODEC_ID_MOV_TEXT) setExtradata(*parameters, kTextSampleEntry, sizeof kTextSampleEntry);
  if (codec == AV_CODEC_ID_ASS)
    setExtradata(*parameters, reinterpret_cast<const uint8_t*>(kAssHeader), strlen(kAssHeader));
  return parameters;
}

Cue decodeSubtitle(AVCodecID codec, const uint8_t* data, size_t size) {
  if (codec == AV_CODEC_ID_MOV_TEXT) return decodeMovText(data, size);
  Text text(reinterpret_cast<const char*>(data), size);
  // An event is eight fields and then its text.
  for (int field = 0; codec == AV_CODEC_ID_ASS && field < 8; field++)
    text = text.find(',') == kNone ? Text() : text.substr(text.find(',') + 1);
  return MarkupReader(codec).read(text);
}

void encodeSubtitle(AVCodecID codec, const Cue& cue, int64_t number, AVPacket& packet) {
  // WebVTT's players would show an alignment code as text.
  const bool copied = cue.packet && cue.codec == codec && !(codec == AV_CODEC_ID_WEBVTT && cue.alignment);
  std::string bytes = copied ? std::string(cue.packet->data, cue.packet->data + cue.packet->size)
                      : codec == AV_CODEC_ID_MOV_TEXT ? encodeMovText(cue)
                      : codec == AV_CODEC_ID_ASS      ? encodeAssEvent(cue)
                                                      : encodeTagged(cue, codec == AV_CODEC_ID_WEBVTT);
  // Players drop an event whose number they have seen, as they would in a join.
  if (codec == AV_CODEC_ID_ASS) bytes.replace(0, bytes.find(','), std::to_string(number));
  fillPacket(packet, reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
  if (copied && av_packet_copy_props(&packet, cue.packet.get()) < 0) throw std::bad_alloc();
  if (!copied && codec == AV_CODEC_ID_WEBVTT && cue.alignment) setWebVttPlace(packet, cue.alignment);
}

void appendUtf8(std::string& text, uint32_t codePoint) {
  const int more = (codePoint >= 0x80) + (codePoint >= 0x800) + (codePoint >= 0x10000);
  text += static_cast<char>((more ? 0xff80 >> more : 0) | codePoint >> 6 * more);
  for (int i = more; i-- > 0;) text += static_cast<char>(0x80 | (codePoint >> 6 * i & 0x3f));
}

bool isUtf8(const std::string& text) {
  for (size_t at = 0; at < text.size();) {
    const auto lead = static_cast<uint8_t>(text[at++]);
    if (lead >= 0x80 && (lead < 0xc2 || lead > 0xf4)) return false;
    for (int more = (lead >= 0xc2) + (lead >= 0xe0) + (lead >= 0xf0); more > 0; more--) {
      if ((text[at++] & 0xc0) != 0x80) return false;
    }
  }
  return true;
}

}  // namespace framereel

#include "subtitles/subtitle_text.h"

extern "C" {
#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>
}

#include <algorithm>
#include <cstring>
#include <string_view>

namespace framereel {
namespace {

using Text = std::string_view;
constexpr size_t kNone = Text::npos;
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

std::string hexOf(uint32_t colour) {
  char digits[9];
  snprintf(digits, sizeof digits, "%06x", colour);
  return digits;
}

// Builds a cue from text with the markup of SubRip, WebVTT or ASS. SubRip files borrow that of both others.
class MarkupReader {
 public:
  MarkupReader(AVCodecID codec, const StyleSheet& sheet, const std::string& styleName) : codec_(codec), sheet_(sheet) {
    if (const StyleSheet::Style* named = sheet.find(styleName)) {
      style_ = usual_ = named->text;
      cue_.alignment = named->alignment;
    }
  }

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
    if (begins(text, opening) && end != kNone) {
      readOverrides(text.substr(1, end - 1));
      return end + 1;
    }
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
      if (code[0] == 'r') {
        const StyleSheet::Style* named =
            sheet_.find(std::string(overrides.substr(at + 2, overrides.find('\\', at + 1) - at - 2)));
        style_ = named ? named->text : usual_;
      }
      if (begins(code, "an") && av_isdigit(code[2])) cue_.alignment = code[2] - '0';
      const Text colour = Text(code).substr(code[0] == '1');
      if (colour == "c" || begins(colour, "c\\")) style_.colour = usual_.colour;
      if (begins(colour, "c&H"))
        style_.colour = swapRedAndBlue(static_cast<uint32_t>(strtoul(colour.data() + 3, nullptr, 16)));
    }
  }

  bool readTag(Text given) {
    const bool closes = begins(given, "/");
    std::string tag(given.substr(closes));
    for (char& letter : tag) letter = static_cast<char>(av_tolower(letter));
    if (tag == "br" || tag == "br/" || tag == "br /") {
      add("\n");
      return true;
    }
    const bool webVtt = codec_ == AV_CODEC_ID_WEBVTT;
    const std::string name = tag.substr(0, tag.find_first_of(webVtt ? " ." : ""));
    if (name == "c" || name == "v") nest(tag, closes);
    const bool font = tag == "font" || begins(tag, "font ");
    if (font) style_.colour = closes ? usual_.colour : colourIn(tag);
    const auto face =
        std::find_if(std::begin(kFaces), std::end(kFaces), [&](auto one) { return name == Text(&one.first, 1); });
    if (face != std::end(kFaces)) style_.*face->second = !closes || usual_.*face->second;
    // SubRip has no escapes, so there a bracket is markup only before the name of a style.
    return webVtt || font || face != std::end(kFaces) || tag == "s";
  }

  // A WebVTT tag such as c.loud.red or v Ann adds the styles of its classes and its voice, up to its end.
  void nest(const std::string& tag, bool closes) {
    if (closes && !outer_.empty()) {
      style_ = outer_.back();
      outer_.pop_back();
    }
    if (closes) return;
    outer_.push_back(style_);
    const size_t space = std::min(tag.size(), tag.find(' '));
    if (space < tag.size()) addStyle("v[voice=" + tag.substr(space + 1) + "]");
    for (size_t dot = tag.find('.'); dot < space; dot = tag.find('.', dot + 1))
      addStyle(tag.substr(dot, std::min(space, tag.find('.', dot + 1)) - dot));
  }

  void addStyle(const std::string& selector) {
    const StyleSheet::Style* named = sheet_.find(selector);
    if (!named) return;
    for (const auto& [letter, face] : kFaces) style_.*face = style_.*face || named->text.*face;
    if (named->text.colour) style_.colour = named->text.colour;
  }

  static std::optional<uint32_t> colourIn(const std::string& tag) {
    const size_t name = tag.find("color="), start = name == kNone ? kNone : tag.find_first_not_of("\"'", name + 6);
    if (start == kNone) return std::nullopt;
    return colourNamed(tag.substr(start, tag.find_first_of("\"' ", start) - start));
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
      if (!begins(text, entity)) continue;
      add(character);
      return entity.size();
    }
    const size_t end = text.substr(0, 11).find(';');
    if (!begins(text, "&#") || end == kNone) return 0;
    const bool hex = av_tolower(text[2]) == 'x';
    const auto point = strtoul(std::string(text.substr(2 + hex, end)).c_str(), nullptr, hex ? 16 : 10);
    if (point < ' ' || point > 0x10ffff) return 0;
    std::string character;
    appendUtf8(character, static_cast<uint32_t>(point));
    add(character);
    return end + 1;
  }

  const AVCodecID codec_;
  const StyleSheet& sheet_;
  Cue cue_;
  TextStyle usual_, style_;
  std::vector<TextStyle> outer_;
  bool drawing_ = false;
};

// Calls `take` with each stretch of the text and its style.
template <typename Take>
void forEachRun(const Cue& cue, Take take) {
  size_t from = 0;
  TextStyle style;
  for (const auto& [to, next] : cue.styles) {
    if (to > from) take(Text(cue.text).substr(from, to - from), style);
    from = to;
    style = next;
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
    const auto open = [&](const std::string& name, const std::string& rest) {
      text += "<" + name + rest + ">";
      closing = "</" + name + ">" + closing;
    };
    if (style.colour && !webVtt) open("font", " color=\"#" + hexOf(*style.colour) + "\"");
    if (style.colour && webVtt && webVttClassOf(*style.colour))
      open("c", std::string(".") + webVttClassOf(*style.colour));
    for (const auto& [letter, face] : kFaces) {
      if (style.*face) open({letter}, "");
    }
    for (const char character : run) {
      const size_t special = webVtt ? Text("&<>").find(character) : kNone;
      const char* const entities[] = {"&amp;", "&lt;", "&gt;"};
      // An empty line would end the cue.
      if (character == '\n' && (text.empty() || text.back() == '\n')) continue;
      text += special == kNone ? Text(&character, 1) : entities[special];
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

// From a cue's settings, such as line:0 align:left. Speech services put align:start on every cue, and mean nothing by
// it.
int webVttPlaceOf(const AVPacket& packet) {
  size_t size = 0;
  const uint8_t* data = av_packet_get_side_data(&packet, AV_PKT_DATA_WEBVTT_SETTINGS, &size);
  const std::string settings(data, data + size);
  const auto has = [&](const char* text) { return settings.find(text) != kNone; };
  int row = 0;
  if (has("line:")) {
    char* unit = nullptr;
    const double line = strtod(settings.c_str() + settings.find("line:") + 5, &unit);
    const double percent = *unit == '%' ? line : line < 0 || has("line:auto") ? 100 : line * 6;
    row = percent < 33 ? 2 : percent < 67 ? 1 : 0;
  }
  const int key = 3 * row + (has("align:left") ? 1 : has("align:right") || has("align:end") ? 3 : 2);
  return key == 2 ? 0 : key;
}

// Where the field with this number begins and ends in an ASS event, which is eight fields and then its text.
std::pair<size_t, size_t> assField(Text event, int number) {
  size_t start = 0;
  for (int field = 0; field < number; field++) start = std::min(event.size() - 1, event.find(',', start)) + 1;
  return {start, std::min(event.size(), event.find(',', start))};
}

constexpr int kAssStyleField = 2, kAssTextField = 8;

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

Cue decodeSubtitle(AVCodecID codec, const AVPacket& packet, const StyleSheet& sheet) {
  if (codec == AV_CODEC_ID_MOV_TEXT) return decodeMovText(packet.data, packet.size);
  const Text text(reinterpret_cast<const char*>(packet.data), packet.size);
  if (codec == AV_CODEC_ID_ASS) {
    const auto [start, end] = assField(text, kAssStyleField);
    return MarkupReader(codec, sheet, std::string(text.substr(start, end - start)))
        .read(text.substr(assField(text, kAssTextField).first));
  }
  Cue cue = MarkupReader(codec, sheet, "").read(text);
  if (!cue.alignment) cue.alignment = webVttPlaceOf(packet);
  return cue;
}

void restyle(Cue& cue, const StyleSheet& sheet, const StyleSheet& join) {
  std::string event(cue.packet->data, cue.packet->data + cue.packet->size);
  const auto [start, end] = assField(event, kAssStyleField);
  event.replace(start, end - start, sheet.nameIn(join, event.substr(start, end - start)));
  auto packet = own(av_packet_alloc());
  fillPacket(*packet, reinterpret_cast<const uint8_t*>(event.data()), event.size());
  cue.packet = std::move(packet);
}

void encodeSubtitle(AVCodecID codec, const Cue& cue, int64_t number, AVPacket& packet) {
  const Text source = cue.packet ? Text(reinterpret_cast<const char*>(cue.packet->data), cue.packet->size) : Text();
  // WebVTT's players would show an alignment code as text.
  const bool copied =
      cue.packet && cue.codec == codec && !(codec == AV_CODEC_ID_WEBVTT && source.find("{\\an") != kNone);
  std::string bytes = copied                          ? std::string(source)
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

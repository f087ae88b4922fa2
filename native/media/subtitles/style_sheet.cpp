#include "subtitles/style_sheet.h"

#include <algorithm>

extern "C" {
#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>
#include <libavutil/parseutils.h>
}

namespace framereel {
namespace {

constexpr std::pair<const char*, uint32_t> kColourClasses[] = {
    {"white", kWhite},    {"lime", 0x00ff00},    {"cyan", 0x00ffff}, {"red", 0xff0000},
    {"yellow", 0xffff00}, {"magenta", 0xff00ff}, {"blue", 0x0000ff}, {"black", 0x000000}};

// Takes all up to the separator off the text, and gives it without the spaces around it.
std::string takeField(std::string_view& text, std::string_view separator) {
  const size_t end = std::min(text.size(), text.find(separator));
  std::string_view field = text.substr(0, end);
  text.remove_prefix(std::min(text.size(), end + separator.size()));
  field.remove_prefix(std::min(field.size(), field.find_first_not_of(" \t\r\n")));
  return std::string(field.substr(0, field.find_last_not_of(" \t\r\n") + 1));
}

std::string lowered(std::string text) {
  for (char& letter : text) letter = static_cast<char>(av_tolower(letter));
  return text;
}

void applyAssField(StyleSheet::Style& style, const std::string& column, const std::string& value, bool olderSsa) {
  const bool hex = !value.rfind("&", 0) && value.size() > 2;
  const auto number = static_cast<uint32_t>(strtoll(value.c_str() + (hex ? 2 : 0), nullptr, hex ? 16 : 10));
  if (column == "bold") style.text.bold = number;
  if (column == "italic") style.text.italic = number;
  if (column == "underline") style.text.underline = number;
  if (column == "primarycolour" && swapRedAndBlue(number) != kWhite) style.text.colour = swapRedAndBlue(number);
  if (column != "alignment") return;
  const uint32_t key = olderSsa ? (number & 3) + (number & 4 ? 6 : number & 8 ? 3 : 0) : number;
  style.alignment = key == 2 || key > 9 ? 0 : static_cast<int>(key);
}

void applyCss(TextStyle& style, std::string_view declarations) {
  while (!declarations.empty()) {
    const std::string declaration = lowered(takeField(declarations, ";"));
    std::string_view rest = declaration;
    const std::string property = takeField(rest, ":");
    const std::string value = takeField(rest, "!");
    if (property == "color") style.colour = colourNamed(value);
    if (property == "font-weight") style.bold = !value.rfind("bold", 0) || strtol(value.c_str(), nullptr, 10) >= 600;
    if (property == "font-style") style.italic = value != "normal";
    if (property == "text-decoration") style.underline = value.find("underline") != value.npos;
  }
}

}  // namespace

StyleSheet::StyleSheet(const AVCodecParameters& track) {
  const std::string_view header(reinterpret_cast<const char*>(track.extradata), track.extradata_size);
  if (track.codec_id == AV_CODEC_ID_ASS) readAss(header);
  if (track.codec_id == AV_CODEC_ID_WEBVTT) readCss(header);
}

void StyleSheet::readAss(std::string_view header) {
  constexpr size_t kMostColumns = 32;
  const bool olderSsa = header.find("[V4 Styles]") != header.npos;
  std::vector<std::string> columns;
  while (!header.empty()) {
    const std::string line = takeField(header, "\n");
    std::string_view fields = line;
    const std::string kind = takeField(fields, ":");
    if (kind == "Format") columns.clear();
    while (kind == "Format" && !fields.empty() && columns.size() < kMostColumns)
      columns.push_back(lowered(takeField(fields, ",")));
    if (kind != "Style") continue;
    Style& style = styles_[takeField(fields, ",")] = {};
    style.fields = fields;
    for (size_t i = 1; i < columns.size(); i++) applyAssField(style, columns[i], takeField(fields, ","), olderSsa);
  }
}

void StyleSheet::readCss(std::string_view header) {
  for (const auto& [name, colour] : kColourClasses) styles_[std::string(".") + name].text.colour = colour;
  while (!header.empty()) {
    takeField(header, "::cue");
    std::string selector = lowered(takeField(header, "{"));
    selector.erase(std::remove_if(selector.begin(), selector.end(), [](char c) { return strchr("()\"'", c); }),
                   selector.end());
    applyCss(styles_[selector.substr(!selector.rfind("c.", 0))].text, takeField(header, "}"));
  }
}

const StyleSheet::Style* StyleSheet::find(const std::string& name) const {
  const auto found = styles_.find(name);
  return found == styles_.end() ? nullptr : &found->second;
}

std::string StyleSheet::nameIn(const StyleSheet& join, const std::string& name) const {
  const Style *own = find(name), *other = join.find(name);
  if (!own || !other || own->fields == other->fields) return name;
  return name + "-" + std::to_string(std::hash<std::string>()(own->fields) % 1000000);
}

std::string StyleSheet::linesBeyond(const StyleSheet& first) const {
  std::string lines;
  for (const auto& [name, style] : styles_) {
    if (!first.find(nameIn(first, name))) lines += "Style: " + nameIn(first, name) + "," + style.fields + "\n";
  }
  return lines;
}

std::string webVttDefinitions(std::string_view text) {
  std::string definitions;
  while (!text.empty()) {
    const std::string block = takeField(text, "\n\n");
    if (block.find("-->") != block.npos) break;
    if (!block.rfind("STYLE", 0) || !block.rfind("REGION", 0)) definitions += "\n" + block + "\n";
  }
  return definitions;
}

const char* webVttClassOf(uint32_t colour) {
  for (const auto& [name, known] : kColourClasses) {
    if (known == colour) return name;
  }
  return nullptr;
}

std::optional<uint32_t> colourNamed(const std::string& name) {
  const bool isShortHex = name.size() == 4 && name[0] == '#';
  const std::string whole = isShortHex ? std::string{'#', name[1], name[1], name[2], name[2], name[3], name[3]} : name;
  uint8_t rgba[4];
  if (av_parse_color(rgba, whole.c_str(), -1, nullptr) < 0) return std::nullopt;
  return AV_RB24(rgba);
}

uint32_t swapRedAndBlue(uint32_t colour) { return (colour & 0xff) << 16 | (colour & 0xff00) | (colour >> 16 & 0xff); }

}  // namespace framereel

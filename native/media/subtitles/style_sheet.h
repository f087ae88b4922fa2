// The named styles in a subtitle track's header: the table of ASS, or the STYLE blocks of WebVTT.
#pragma once

#include <map>
#include <string_view>

#include "subtitles/cues.h"

namespace framereel {

class StyleSheet {
 public:
  struct Style {
    TextStyle text;
    int alignment = 0;
    // For ASS, all of its line after the name.
    std::string fields;
  };

  StyleSheet() = default;
  explicit StyleSheet(const AVCodecParameters& track);

  // In WebVTT the name is a selector without its quotes, such as .loud or v[voice=ann]. The empty one is for all cues.
  const Style* find(const std::string& name) const;
  // For a join of ASS tracks, where two styles may have one name. Gives the lines of those that `first` lacks.
  std::string linesBeyond(const StyleSheet& first) const;
  // What a style of ours is called in such a join.
  std::string nameIn(const StyleSheet& join, const std::string& name) const;

 private:
  void readAss(std::string_view header);
  void readCss(std::string_view header);

  std::map<std::string, Style> styles_;
};

// The STYLE and REGION blocks before a WebVTT file's first cue, each after an empty line.
std::string webVttDefinitions(std::string_view text);
// WebVTT has a class for eight colours. Null for any other.
const char* webVttClassOf(uint32_t colour);
std::optional<uint32_t> colourNamed(const std::string& name);
uint32_t swapRedAndBlue(uint32_t colour);

constexpr uint32_t kWhite = 0xffffff;

}  // namespace framereel

#include "subtitles/cues.h"

#include <algorithm>

namespace framereel {
namespace {

void sortByStart(std::vector<Cue>& cues) {
  std::stable_sort(cues.begin(), cues.end(), [](const Cue& a, const Cue& b) { return a.start < b.start; });
}

void appendLines(Cue& all, const Cue& cue) {
  all.styles.emplace_back(all.text.size(), TextStyle{});
  all.text += '\n';
  for (const auto& [from, style] : cue.styles) all.styles.emplace_back(all.text.size() + from, style);
  all.text += cue.text;
  all.packet.reset();
}

// More would not fit into the picture, and would make the file grow with the square of their number. Each cue still
// shows from its own start.
void keepNewest(std::vector<const Cue*>& showing) {
  constexpr ptrdiff_t kMostCues = 8;
  constexpr size_t kMostBytes = 1000;
  auto first = showing.end();
  for (size_t bytes = 0; first != showing.begin() && showing.end() - first < kMostCues && bytes < kMostBytes;)
    bytes += (*--first)->text.size();
  showing.erase(showing.begin(), first);
}

}  // namespace

// MP4 stores chapters back to back, so each gets a millisecond of its own and runs up to the next.
std::vector<Cue> tidyChapters(std::vector<Cue> chapters, int64_t length, size_t keptEnds) {
  sortByStart(chapters);
  int64_t earliest = 0;
  for (Cue& chapter : chapters) {
    chapter.start = std::clamp(chapter.start, earliest, std::max(earliest, length));
    earliest = chapter.start + 1;
  }
  int64_t end = std::max<int64_t>(length, chapters.size());
  for (auto chapter = chapters.rbegin(); chapter != chapters.rend(); ++chapter) {
    const bool keepsEnd = static_cast<size_t>(chapter - chapters.rbegin()) < keptEnds && chapter->end > chapter->start;
    chapter->end = keepsEnd ? std::min(chapter->end, end) : end;
    end = chapter->start = std::min(chapter->start, end - 1);
  }
  return chapters;
}

std::vector<Cue> tidySubtitles(std::vector<Cue> subtitles, int64_t length) {
  sortByStart(subtitles);
  for (Cue& cue : subtitles) cue.end = std::min(cue.end, length);
  const auto unseen = [](const Cue& cue) { return cue.end <= cue.start; };
  subtitles.erase(std::remove_if(subtitles.begin(), subtitles.end(), unseen), subtitles.end());
  return subtitles;
}

std::vector<Cue> withoutOverlaps(const std::vector<Cue>& subtitles) {
  std::vector<Cue> result;
  std::vector<const Cue*> showing;
  auto next = subtitles.begin();
  for (int64_t time = 0; next != subtitles.end() || !showing.empty();) {
    if (showing.empty()) time = next->start;
    keepNewest(showing);
    for (; next != subtitles.end() && next->start <= time; ++next) showing.push_back(&*next);
    int64_t end = next == subtitles.end() ? INT64_MAX : next->start;
    for (const Cue* cue : showing) end = std::min(end, cue->end);
    if (end > time) {
      Cue& all = result.emplace_back(*showing.front());
      std::for_each(showing.begin() + 1, showing.end(), [&](const Cue* cue) { appendLines(all, *cue); });
      all.start = std::exchange(time, all.end = end);
    }
    const auto over = [&](const Cue* cue) { return cue->end <= time; };
    showing.erase(std::remove_if(showing.begin(), showing.end(), over), showing.end());
  }
  return result;
}

void appendCues(std::vector<Cue>& all, const std::vector<Cue>& cues, int64_t start, int64_t end, int64_t at) {
  for (const Cue& cue : cues) {
    if (cue.start >= end || (cue.end <= start && cue.start < start)) continue;
    Cue& moved = all.emplace_back(cue);
    moved.start = at + std::max(cue.start, start) - start;
    moved.end = at + std::min(cue.end, end) - start;
  }
}

}  // namespace framereel

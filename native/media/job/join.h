#pragma once

#include <set>

#include "job/copied.h"
#include "job/cut.h"
#include "job/spec.h"

namespace framereel {

// Sources that are read, cut and laid end to end, so that they pass for one.
class Join {
 public:
  explicit Join(const InputSpec& spec);

  // It has the first source's tags and tracks, and then those that only later ones have.
  const std::shared_ptr<const Media>& media() const { return media_; }
  const std::vector<Cut>& cuts() const { return cuts_; }
  const Summary& first() const { return *cuts_.front().summary; }
  bool hasSeams() const { return cuts_.size() > 1 || cuts_.front().partial; }
  double milliseconds() const { return milliseconds_; }

  // The cut's own track that stands for this one of the join. Null where it has none.
  const Track* trackIn(const Cut& cut, int track) const;
  // With `splices`, the video's spans are marked where they cannot be copied.
  std::vector<Span> spansOf(int track, bool splices) const;
  // `encoder` is for the marked spans, if there are any.
  VideoLayout videoLayout(const CodecSpec& encoder) const;
  // Warnings of the tracks that no join takes unasked, such as a second video, unless they are among `used`.
  void noteUnused(const std::set<int>& used, Options& warnings) const;

  // The first video that differs from the first source's, and how. All such cuts are marked to be encoded.
  std::optional<std::pair<const Input*, std::string>> videoMismatch;
  const bool fitsMismatches;

 private:
  void compareVideo(Cut& cut);
  bool showsCues(size_t place) const;
  void layOut(const InputSpec& spec);

  const bool audioEndsWithPictures_, copiesChanges_;
  std::vector<Cut> cuts_;
  AVRational timeBase_{1, 1};
  // Where each cut begins, and where the last ends.
  std::vector<int64_t> starts_;
  double milliseconds_ = 0;
  std::shared_ptr<const Media> media_;
};

}  // namespace framereel

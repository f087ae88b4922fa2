#include "container/appender.h"

#include "container/compatibility.h"
#include "core/error.h"
#include "core/files.h"

namespace framereel {

double Appender::append(const std::string& path, const Cancelled& cancelled) {
  if (broken_)
    throw Error(code::kOutputFailed, "Cannot add to " + inQuotes(target_) + " after an earlier write failed");
  Summary clip = summarize(path, !first_, cancelled);
  if (first_) {
    checkJoinable(*first_, clip);
    if (!sameHeaders(first_->video(), clip.video())) {
      throw Error(code::kIncompatibleInputs, inQuotes(path) + " has other encoder settings than " + inQuotes(target_));
    }
  }
  try {
    if (first_) {
      write(clip, target_, cancelled);
    } else {
      ScratchFile scratch(output_.path);
      write(clip, output_.path, cancelled);
      scratch.moveTo(target_);
      first_ = std::move(clip);
    }
  } catch (...) {
    joiner_.reset();
    file_.reset();
    broken_ = first_.has_value();
    if (broken_) truncateFile(target_, goodBytes_);
    throw;
  }
  return joiner_->milliseconds();
}

void Appender::write(const Summary& clip, const std::string& path, const Cancelled& cancelled) {
  file_ = openForWriting(path, first_.has_value());
  if (!joiner_) {
    OutputSpec output = inFragments(output_);
    output.sink = [this](const uint8_t* data, size_t size) { avio_write(file_.get(), data, static_cast<int>(size)); };
    joiner_.emplace(std::move(output), clip, JoinLayout{clip.video().timeBase, clip.reorderDepth, false, {}, {}});
  }
  joiner_->append(clip, cancelled);
  joiner_->flush();
  const int64_t size = avio_tell(file_.get());
  closeFile(std::move(file_), path);
  goodBytes_ = size;
}

}  // namespace framereel

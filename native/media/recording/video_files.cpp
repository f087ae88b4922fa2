#include "recording/video_files.h"

#include <filesystem>

#include "container/remux.h"
#include "core/error.h"
#include "core/files.h"

namespace framereel {

VideoFiles::VideoFiles(Plan plan, Pace pace, Pipeline::DamageHandler onDamage)
    : plan_(std::move(plan)), pace_(std::move(pace)), onDamage_(std::move(onDamage)) {
  if (!plan_.spoolPath.empty()) spool_.emplace(plan_);
}

Pipeline& VideoFiles::pipeline() {
  if (!pipeline_) pipeline_.emplace(plan_, pace_, onDamage_);
  return *pipeline_;
}

bool VideoFiles::show(const FramePtr& frame) {
  if (spool_ && !spool_->takes(*frame)) encodeSpool();
  return spool_ ? spool_->show(frame) : pipeline().show(frame);
}

void VideoFiles::holdUntil(int64_t end) {
  reached_ = end;
  if (spool_) spool_->holdUntil(end);
  if (spool_ && spool_->full()) encodeSpool();
  if (!spool_) pipeline().holdUntil(end);
}

void VideoFiles::encodeSpool() {
  if (spool_->close()) {
    replay(plan_.spoolPath);
    pipeline().holdUntil(reached_);
    pipeline().flush();
    removeFile(plan_.spoolPath);
  }
  spool_.reset();
}

void VideoFiles::flush() {
  if (spool_) spool_->flush();
  if (pipeline_) pipeline_->flush();
}

TrackTotals VideoFiles::finish(const Ending& ending, const Cancelled& cancelled) {
  if (spool_) encodeSpool();
  if (!pipeline().started()) throw Error(code::kNoFrames, "No usable frame was written, so there is no video");
  const TrackTotals totals = pipeline_->finish();
  if (!plan_.finishingPath.empty()) {
    RemuxSpec spec{{{plan_.output.path, {}}}, plan_.output, plan_.target, ending.chapters, ending.captions};
    spec.output.path = plan_.finishingPath;
    remux(spec, cancelled);
    removeFile(plan_.output.path);
  } else if (!plan_.target.empty()) {
    renameFile(plan_.output.path, plan_.target);
  }
  return totals;
}

void VideoFiles::suspend() {
  if (spool_) spool_->close();
  if (pipeline_ && pipeline_->started()) pipeline_->finish();
}

void VideoFiles::discard() {
  if (pipeline_) pipeline_->discard();
  if (!spool_) return;
  spool_.reset();
  removeFile(plan_.spoolPath);
}

std::string VideoFiles::leftover() const {
  const std::string& path = spool_ ? plan_.spoolPath : plan_.output.path;
  std::error_code missing;
  const bool ours = spool_ || (!plan_.target.empty() && pipeline_ && pipeline_->started());
  return ours && std::filesystem::file_size(std::filesystem::u8path(path), missing) > 0 && !missing ? path : "";
}

}  // namespace framereel

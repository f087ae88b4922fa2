#include "recording/video_files.h"

#include "core/error.h"
#include "core/files.h"
#include "job/remux.h"
#include "output/staging.h"
#include "output/verify.h"

namespace framereel {

VideoFiles::VideoFiles(Plan plan, Pace pace, Pipeline::DamageHandler onDamage)
    : plan_(std::move(plan)), pace_(std::move(pace)), onDamage_(std::move(onDamage)) {
  if (plan_.spoolPath.empty()) {
    lockOutput();
  } else {
    // The partial file is made only if the video is kept, but another's hold on it is better heard of now.
    const FileLock ifInUse(plan_.output.path, plan_.target, FileLock::Mode::kExisting);
    spoolLock_.emplace(plan_.spoolPath, plan_.target);
    copyAccess(plan_.target, plan_.spoolPath, true);
    spool_.emplace(plan_);
  }
  if (plan_.takesPackets()) packets_.emplace(plan_);
}

void VideoFiles::lockOutput() {
  const OutputSpec& output = plan_.output;
  if (outputLock_) return;
  if (!output.files.lockPath.empty()) outputLock_.emplace(output.files.lockPath, output.path);
  if (plan_.target.empty()) return;
  outputLock_.emplace(output.path, plan_.target);
  if (isPlainFile(output.path)) copyAccess(plan_.target, output.path, true);
}

Tracks* VideoFiles::tracks() {
  if (packets_) return &*packets_;
  return pipeline_ ? &*pipeline_ : nullptr;
}

void VideoFiles::add(const InputChunk& chunk) { packets_ ? packets_->add(chunk) : pipeline().add(chunk); }

Pipeline& VideoFiles::pipeline() {
  lockOutput();
  if (!pipeline_) pipeline_.emplace(plan_, pace_, marks_, onDamage_);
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
  const bool stored = spool_->close();
  if (stored) {
    replay(plan_.spoolPath);
    pipeline().holdUntil(reached_);
  }
  spool_.reset();
  storedNotes_ = 0;
  // Even a spool that took no frame has a file, which its lock made.
  stored ? flush(false) : lockOutput();
  removeFile(plan_.spoolPath);
}

void VideoFiles::storeNotes() {
  Muxer* muxer = spool_ ? spool_->muxer() : tracks() && !plan_.finishingPath.empty() ? &tracks()->muxer() : nullptr;
  while (muxer && storedNotes_ < notes_.size() && muxer->writeNote(notes_[storedNotes_])) storedNotes_++;
}

void VideoFiles::flush(bool idle) {
  if (spool_) spool_->flush();
  if (tracks()) tracks()->flush(idle);
  storeNotes();
}

TrackTotals VideoFiles::finish(const Ending& ending) {
  if (spool_) encodeSpool();
  if (packets_) packets_->endAt(ending.slot);
  if (!packets_ && !pipeline().started())
    throw Error(code::kNoFrames, "No usable frame was written, so there is no video");
  // Finishing may fail, and then they are wanted for recovering.
  storeNotes();
  TrackTotals totals = tracks()->finish();
  if (!plan_.finishingPath.empty()) {
    RemuxSpec spec{{{plan_.output.path}}, {plan_.output, plan_.target}, ending.chapters, ending.captions};
    spec.output.spec.path = plan_.finishingPath;
    spec.audioEndsWithPictures = !packets_;
    if (packets_ && plan_.videoPackets) spec.input.length = ending.slot;
    const RemuxResult result = remux(spec, {});
    if (packets_) totals.milliseconds = result.milliseconds;
    removeFile(plan_.output.path);
  } else if (!plan_.target.empty()) {
    checkReadable(tracks()->muxer(), plan_.target);
    putInPlace(plan_.output.path, plan_.target);
  }
  return totals;
}

void VideoFiles::suspend() {
  storeNotes();
  if (spool_) spool_->close();
  if (!tracks() || !tracks()->started()) return;
  if (storedNotes_ < notes_.size()) flush(true);
  tracks()->finish();
}

void VideoFiles::discard() {
  if (tracks()) tracks()->muxer().discard();
  if (!spool_) return;
  spool_.reset();
  removeFile(plan_.spoolPath);
}

bool VideoFiles::keepsSegments() {
  return !plan_.output.files.lockPath.empty() && tracks() && tracks()->muxer().salvageFiles();
}

std::string VideoFiles::leftover() {
  const std::string& path = spool_ ? plan_.spoolPath : plan_.output.path;
  const bool ours = spool_ || (!plan_.target.empty() && tracks() && tracks()->started());
  return ours && sizeOfFile(path) > 0 ? path : "";
}

}  // namespace framereel

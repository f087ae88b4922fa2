#include "job/appender.h"

#include "container/staging.h"
#include "core/files.h"
#include "job/clip.h"
#include "job/compatibility.h"
#include "job/copied.h"

namespace framereel {

double Appender::append(const std::string& path, const Cancelled& cancelled) {
  if (broken_)
    throw Error(code::kOutputFailed, "Cannot add to " + inQuotes(target_) + " after an earlier write failed");
  const auto clip = std::make_shared<const Summary>(summarize({path}, !first_, cancelled));
  if (!clip->hasVideo()) throw Error(code::kInputUnreadable, inQuotes(path) + " holds no video");
  if (first_) {
    if (const std::string difference = videoDifference(*first_, *clip); !difference.empty())
      refuseToJoin(clip->source, difference);
    if (!sameExtradata(first_->video(), clip->video())) {
      throw Error(code::kIncompatibleInputs, inQuotes(path) + " has other encoder settings than " + inQuotes(target_));
    }
  }
  try {
    if (first_) {
      write(clip, target_, cancelled);
    } else {
      Staging staging;
      staging.add(output_, target_);
      write(clip, output_.path, cancelled);
      staging.commit(cancelled);
      first_ = clip;
    }
  } catch (...) {
    feed_.reset();
    muxer_.reset();
    file_.reset();
    broken_ = first_ != nullptr;
    if (broken_) truncateFile(target_, goodBytes_);
    throw;
  }
  return toMilliseconds(length_, feed_->timeBase);
}

void Appender::start(const Summary& clip) {
  OutputSpec output = inFragments(output_);
  output.sink = [this](const uint8_t* data, size_t size) { avio_write(file_.get(), data, static_cast<int>(size)); };
  muxer_.emplace(std::move(output));
  const int depth = std::max(clip.reorderDepth, clip.video().parameters->video_delay);
  const VideoLayout layout{
      clip.timeBase, clip.rate, {depth ? FrameTimes::kMaxReorder : 0, depth * clip.step, clip.step}};
  feed_ = copiedVideo([this](int64_t) { return std::exchange(pending_, std::nullopt); }, clip.video(), layout,
                      {output_.format}, job_);
  feed_->onPacket = [this](AVPacket& packet) { muxer_->write(packet, 0, feed_->timeBase); };
  muxer_->addStream(*feed_->parameters, feed_->timeBase, feed_->labels);
  muxer_->start();
  length_ = 0;
}

void Appender::write(const std::shared_ptr<const Summary>& clip, const std::string& path, const Cancelled& cancelled) {
  file_ = openForWriting(path, first_ != nullptr);
  if (!feed_) start(*clip);
  const Clip whole = cutClip(clip, 0, kNever, cancelled);
  pending_ = whole.wholeVideo(toMicroseconds(length_, feed_->timeBase));
  pending_->encode = false;
  for (; feed_->nextTime() < kNever; feed_->step(kNever)) throwIfCancelled(cancelled);
  feed_->finish(kNever);
  muxer_->flush();
  const int64_t size = avio_tell(file_.get());
  closeFile(std::move(file_), path);
  goodBytes_ = size;
  length_ += av_rescale_q(whole.videoEnd - whole.start, clip->timeBase, feed_->timeBase);
}

}  // namespace framereel

#include "job/appender.h"

#include "core/files.h"
#include "job/compatibility.h"
#include "job/copied.h"
#include "job/cut.h"
#include "output/staging.h"

namespace framereel {

double Appender::append(const std::string& path) {
  if (broken_)
    throw Error(code::kOutputFailed, "Cannot add to " + inQuotes(target_) + " after an earlier write failed");
  const auto source = std::make_shared<const Summary>(summarize(std::make_shared<Input>(Source{path}), !first_));
  source->input->keepNothing();
  if (!source->hasVideo()) throw Error(code::kInputUnreadable, inQuotes(path) + " holds no video");
  if (first_) {
    if (const std::string difference = videoDifference(*first_, *source); !difference.empty())
      refuseToJoin(*source->input, difference);
    if (!sameExtradata(first_->video(), source->video())) {
      throw Error(code::kIncompatibleInputs, inQuotes(path) + " has other encoder settings than " + inQuotes(target_));
    }
  }
  try {
    if (first_) {
      write(source, target_);
    } else {
      Staging staging;
      staging.add(output_, target_);
      write(source, output_.path);
      staging.commit();
      first_ = source;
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

void Appender::start(const Summary& source) {
  OutputSpec output = inFragments(output_);
  output.sink = [this](const uint8_t* data, size_t size) { avio_write(file_.get(), data, static_cast<int>(size)); };
  muxer_.emplace(std::move(output));
  const int depth = std::max(source.reorderDepth, source.video().parameters->video_delay);
  const VideoLayout layout{
      source.timeBase, source.rate, {depth ? FrameTimes::kMaxReorder : 0, depth * source.step, source.step}};
  feed_ = copiedVideo([this](int64_t) { return std::exchange(pending_, std::nullopt); }, source.video(), layout,
                      {output_.format}, job_);
  feed_->onPacket = [this](AVPacket& packet) { muxer_->write(packet, 0, feed_->timeBase); };
  muxer_->addStream(*feed_->parameters, feed_->timeBase, feed_->labels);
  muxer_->start();
  length_ = 0;
}

void Appender::write(const std::shared_ptr<const Summary>& source, const std::string& path) {
  file_ = openForWriting(path, first_ != nullptr);
  if (!feed_) start(*source);
  const Cut whole = cutOf(source, 0, kNever);
  pending_ = whole.wholeVideo(toMicroseconds(length_, feed_->timeBase));
  pending_->encode = false;
  while (feed_->nextTime() < kNever) feed_->step(kNever);
  feed_->finish(kNever);
  muxer_->flush();
  const int64_t size = avio_tell(file_.get());
  closeFile(std::move(file_), path);
  goodBytes_ = size;
  length_ += av_rescale_q(whole.videoEnd - whole.start, source->timeBase, feed_->timeBase);
}

}  // namespace framereel

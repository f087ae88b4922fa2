#include "job/pictures.h"

#include <algorithm>
#include <cmath>

#include "image/frame.h"
#include "input/summary.h"
#include "input/track_reader.h"
#include "job/conform.h"
#include "job/decoded.h"
#include "job/encoded.h"

namespace framereel {
namespace {

// From this time on, on the source's own time line.
Frames framesFrom(const std::shared_ptr<const Media>& media, int track, int64_t start, int64_t end, const Job& job) {
  Span span{media, track, media->origin + start, end < kNever ? media->origin + end : kNever, start};
  span.snaps = false;
  return decodedVideo(inTurn({span}), job);
}

// The frame that shows at each of some times, with that time as its own.
class FramesAt : public FrameStream {
 public:
  FramesAt(std::shared_ptr<const Media> media, int track, const PicturesSpec& spec, const Job& job)
      : media_(std::move(media)), track_(track), spec_(spec), job_(job) {
    timeBase = kMicroseconds;
  }

 private:
  Owned<AVFrame> read() override {
    while (spec_.at ? count_ < spec_.at->size() : !ended_) {
      const int64_t time = spec_.at ? (*spec_.at)[count_] : spec_.start + static_cast<int64_t>(count_) * spec_.every;
      count_++;
      // A list may name the very end, as the last of some evenly spaced times does.
      const bool within = time >= spec_.start && time < spec_.end && moveTo(time, spec_.at.has_value());
      ended_ = !within && time >= spec_.start;
      if (!within) continue;
      auto frame = own(av_frame_clone(shown_.get()));
      frame->pts = time;
      return frame;
    }
    return nullptr;
  }

  bool isWorthSeeking(int64_t time) const {
    constexpr int64_t kNear = 1000000, kFar = 60000000;
    if (job_.live || time - last_ < kNear) return false;
    return time - last_ > kFar ||
           keyframeBefore(media_, track_, media_->origin + time) - media_->origin > last_ + kNear / 2;
  }

  int64_t endOfShown() const { return toMicroseconds(shown_->pts + durationOf(*shown_), frames_->timeBase); }

  // False past the end.
  bool moveTo(int64_t time, bool orToEnd) {
    if (!frames_ || time < last_ || isWorthSeeking(time)) {
      const int64_t videoEnd = std::min(media_->tracks[track_].end - media_->origin, media_->duration);
      frames_.reset();
      shown_.reset();
      frames_ =
          framesFrom(media_, track_, videoEnd ? std::clamp<int64_t>(videoEnd - kSnap, 0, time) : time, kNever, job_);
    }
    last_ = time;
    while (!shown_ || endOfShown() <= time + kRounding) {
      auto frame = frames_->take();
      if (!frame) return shown_ && (!time || (orToEnd && time <= std::max(endOfShown(), media_->duration) + kRounding));
      shown_ = std::move(frame);
    }
    return true;
  }

  const std::shared_ptr<const Media> media_;
  const int track_;
  const PicturesSpec& spec_;
  const Job& job_;
  Frames frames_;
  Owned<AVFrame> shown_;
  size_t count_ = 0;
  int64_t last_ = 0;
  bool ended_ = false;
};

Size sizeFor(const AVFrame& picture, Size asked) {
  const double pixel = picture.sample_aspect_ratio.num > 0 ? av_q2d(picture.sample_aspect_ratio) : 1;
  const double shape = picture.width * pixel / picture.height;
  const auto side = [](double length) { return std::max<int64_t>(1, std::llround(length)); };
  const int64_t height = asked.height ? asked.height : asked.width ? side(asked.width / shape) : picture.height;
  const int64_t width = asked.width ? asked.width : side(static_cast<double>(height) * shape);
  checkSizeLimits(width, height);
  return {static_cast<int>(width), static_cast<int>(height)};
}

int videoOf(const Media& media) {
  const auto isPicture = [](const Track& track) { return track.type() == AVMEDIA_TYPE_VIDEO; };
  auto video = std::find_if(media.tracks.begin(), media.tracks.end(), std::mem_fn(&Track::isVideo));
  if (video == media.tracks.end()) video = std::find_if(media.tracks.begin(), media.tracks.end(), isPicture);
  if (video == media.tracks.end()) throw Error(code::kNoFrames, media.input->label + " holds no video");
  return video->index;
}

void encodeAll(Frames frames, const PicturesSpec& spec, const PictureHandler& onPicture, const Job& job) {
  StreamEncoder encoder(spec.encoder, 1, false);
  auto shape = chooseShape(encoder, spec.encoder, frames->shape(), "");
  const Size size = sizeFor(frames->shape(), spec.size);
  AVCodecContext& context = encoder.context();
  context.width = shape->width = size.width;
  context.height = shape->height = size.height;
  context.sample_aspect_ratio = shape->sample_aspect_ratio = {1, 1};
  context.time_base = {1, 25};
  encoder.open();
  frames = conform(std::move(frames), std::move(shape), {"bicubic", job.threads});
  for (int64_t count = 0; const auto frame = frames->take(); count++) {
    const int64_t time = toMicroseconds(std::exchange(frame->pts, count), frames->timeBase);
    frame->quality = context.global_quality;
    if (time >= spec.start - kRounding / 2)
      encoder.send(frame.get(), [&](AVPacket& packet) { onPicture(packet, size, time); });
    job.awaitRoom();
  }
}

}  // namespace

Options makePictures(PicturesSpec spec, const PictureHandler& onPicture, const Job& job) {
  if (spec.keyframes) spec.source.videoDecoderOptions.emplace_back("skip_frame", "nokey");
  const auto input = std::make_shared<Input>(spec.source);
  const auto media = std::make_shared<const Media>(inspect(input, false, false));
  const bool samples = spec.at || spec.every;
  input->neededFor = spec.at || spec.every > 10000000 ? 0 : spec.end - spec.start;
  // The keyframe that is still up at the start must come before it.
  const int64_t start = std::max<int64_t>(0, spec.start - (spec.keyframes ? 2 * kRounding : 0));
  Frames frames = samples ? std::make_unique<FramesAt>(media, videoOf(*media), spec, job)
                          : framesFrom(media, videoOf(*media), start, spec.end, job);
  if (frames->peek()) encodeAll(std::move(frames), spec, onPicture, job);
  input->bytes().checkUnchanged();
  Options warnings;
  input->addWarnings(warnings);
  return warnings;
}

}  // namespace framereel

#include "job/conform.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <optional>

#include "audio/samples.h"
#include "job/tone_map.h"

namespace framereel {
namespace {

using std::to_string;

const char* matrixName(const AVFrame& picture) {
  switch (picture.colorspace) {
    case AVCOL_SPC_BT709:
      return "bt709";
    case AVCOL_SPC_BT2020_NCL:
    case AVCOL_SPC_BT2020_CL:
      return "bt2020";
    case AVCOL_SPC_SMPTE240M:
      return "smpte240m";
    default:
      return "bt601";
  }
}

double pixelShape(const AVFrame& picture) {
  return picture.sample_aspect_ratio.num > 0 ? av_q2d(picture.sample_aspect_ratio) : 1;
}

// An unlabelled picture is taken to be what it should be.
bool sameColours(const AVFrame& a, const AVFrame& b) {
  if (a.format != b.format || isHdr(a.color_trc) != isHdr(b.color_trc)) return false;
  if (isRgb(a.format)) return true;
  const bool unlabelled = a.colorspace == AVCOL_SPC_UNSPECIFIED || b.colorspace == AVCOL_SPC_UNSPECIFIED;
  return isFullRange(a) == isFullRange(b) && (unlabelled || !strcmp(matrixName(a), matrixName(b)));
}

bool alike(const AVFrame& a, const AVFrame& b) {
  if (isAudio(a))
    return a.format == b.format && a.sample_rate == b.sample_rate &&
           !av_channel_layout_compare(&a.ch_layout, &b.ch_layout);
  return a.width == b.width && a.height == b.height && sameColours(a, b) &&
         std::abs(pixelShape(a) - pixelShape(b)) < 0.01;
}

std::string audioConversion(const AVFrame& to) {
  return "aformat=sample_fmts=" + std::string(av_get_sample_fmt_name(static_cast<AVSampleFormat>(to.format))) +
         ":sample_rates=" + to_string(to.sample_rate) + ":channel_layouts=" + layoutName(to.ch_layout);
}

std::string pictureConversion(const AVFrame& given, const AVFrame& to) {
  const auto fromShape = shapeOf(given);
  AVFrame& from = *fromShape;
  const std::string size = to_string(to.width) + ":" + to_string(to.height);
  const double stretch = pixelShape(from) / pixelShape(to);
  // An odd edge is trimmed, not resampled.
  const bool trim = std::abs(stretch - 1) < 0.01 && (from.width & ~1) == to.width && (from.height & ~1) == to.height;
  const double scale = std::min(to.width / (from.width * stretch), 1.0 * to.height / from.height);
  const auto side = [&](double length, int most) {
    return trim || length > most - 2 ? most : std::max(2, 2 * static_cast<int>(std::lround(length / 2)));
  };
  const Size fitted{side(from.width * stretch * scale, to.width), side(from.height * scale, to.height)};
  std::string graph = trim ? "crop=" + size + ":0:0," : "";
  graph += "scale=" + to_string(fitted.width) + ":" + to_string(fitted.height);
  if (isHdr(from.color_trc) != isHdr(to.color_trc)) {
    // After scaling, which mostly leaves fewer pixels. zscale takes no odd size with halved chroma, and no packed
    // pixels.
    const bool odd = (fitted.width | fitted.height) & 1;
    if (odd || isRgb(from.format)) graph += isRgb(from.format) ? ",format=gbrp16" : ",format=yuv444p16";
    graph += "," + dynamicRangeFilters(from, to) + ",scale=iw:ih";
    from.format = AV_PIX_FMT_GBRP;
  }
  const bool keepsMatrix = !isRgb(from.format) && !isRgb(to.format) && to.colorspace == AVCOL_SPC_UNSPECIFIED;
  for (const AVFrame* end : {&std::as_const(from), &to}) {
    const std::string prefix = end == &from ? ":in_" : ":out_";
    if (isRgb(end->format)) continue;
    graph += prefix + "color_matrix=" + matrixName(keepsMatrix ? from : *end);
    graph += prefix + "range=" + (isFullRange(*end) ? "full" : "limited");
  }
  graph += std::string(",format=") + av_get_pix_fmt_name(static_cast<AVPixelFormat>(to.format));
  return fitted == Size{to.width, to.height} ? graph : graph + ",pad=" + size + ":(ow-iw)/2:(oh-ih)/2";
}

// The frames of a source for as long as they stay alike. Audio is timed by its samples.
class Run : public FrameStream {
 public:
  explicit Run(FrameStream& source) : source_(source), shape_(shapeOf(*source.peek())) {
    timeBase = isAudio(*shape_) ? AVRational{1, shape_->sample_rate} : source.timeBase;
  }
  bool waiting() const override { return !changed_ && source_.waiting(); }
  const AVFrame& shape() override { return *shape_; }

 private:
  Owned<AVFrame> read() override {
    const AVFrame* next = source_.peek();
    changed_ = next && !alike(*next, *shape_);
    if (!next || changed_) return nullptr;
    auto frame = source_.take();
    if (isAudio(*frame)) frame->pts = std::exchange(samples_, samples_ + frame->nb_samples);
    return frame;
  }

  FrameStream& source_;
  const Owned<AVFrame> shape_;
  int64_t samples_ = 0;
  bool changed_ = false;
};

class Conformed : public FrameStream {
 public:
  Conformed(Frames source, Owned<AVFrame> shape, GraphSettings settings)
      : source_(std::move(source)), shape_(std::move(shape)), settings_(std::move(settings)) {
    timeBase = isAudio(*shape_) ? AVRational{1, shape_->sample_rate} : source_->timeBase;
    rate = source_->rate;
  }
  bool waiting() const override { return source_->waiting(); }
  const AVFrame& shape() override { return *shape_; }

 private:
  Owned<AVFrame> read() override {
    auto frame = convertNext();
    if (!frame) return frame;
    if (isAudio(*frame)) {
      frame->pts = std::exchange(*nextSample_, *nextSample_ + frame->nb_samples);
      return frame;
    }
    frame->sample_aspect_ratio = shape_->sample_aspect_ratio;
    frame->colorspace = shape_->colorspace;
    frame->color_range = shape_->color_range;
    if (isHdr(shape_->color_trc)) return frame;
    av_frame_remove_side_data(frame.get(), AV_FRAME_DATA_MASTERING_DISPLAY_METADATA);
    av_frame_remove_side_data(frame.get(), AV_FRAME_DATA_CONTENT_LIGHT_LEVEL);
    return frame;
  }

  Owned<AVFrame> convertNext() {
    for (;;) {
      if (converted_) {
        auto frame = converted_->take();
        if (frame || converted_->waiting()) return frame;
        converted_.reset();
      }
      const AVFrame* next = source_->peek();
      if (!next) return nullptr;
      if (!nextSample_) nextSample_ = av_rescale_q(std::max<int64_t>(0, next->pts), source_->timeBase, timeBase);
      if (alike(*next, *shape_)) return source_->take();
      converted_ = filter(isAudio(*next) ? audioConversion(*shape_) : pictureConversion(*next, *shape_),
                          std::make_unique<Run>(*source_), settings_);
    }
  }

  const Frames source_;
  const Owned<AVFrame> shape_;
  const GraphSettings settings_;
  Frames converted_;
  std::optional<int64_t> nextSample_;
};

template <typename Picture>
Owned<AVFrame> pictureShape(const Picture& like, AVColorSpace matrix) {
  auto shape = own(av_frame_alloc());
  shape->format = like.format;
  shape->width = like.width;
  shape->height = like.height;
  shape->sample_aspect_ratio = like.sample_aspect_ratio;
  shape->colorspace = matrix;
  shape->color_range = like.color_range;
  shape->color_primaries = like.color_primaries;
  shape->color_trc = like.color_trc;
  return shape;
}

}  // namespace

Owned<AVFrame> shapeOf(const AVFrame& frame) {
  if (isAudio(frame)) return audioShape(static_cast<AVSampleFormat>(frame.format), frame.sample_rate, frame.ch_layout);
  return pictureShape(frame, frame.colorspace);
}

Owned<AVFrame> shapeOf(const AVCodecParameters& video) { return pictureShape(video, video.color_space); }

Frames conform(Frames source, Owned<AVFrame> shape, const GraphSettings& settings) {
  return std::make_unique<Conformed>(std::move(source), std::move(shape), settings);
}

Frames toneMapped(Frames source, int threads) {
  auto shape = shapeOf(source->shape());
  if (!isHdr(shape->color_trc)) return source;
  shape->format = (shape->width | shape->height) & 1 ? AV_PIX_FMT_YUV444P : AV_PIX_FMT_YUV420P;
  shape->color_range = AVCOL_RANGE_MPEG;
  makeStandardRange(*shape);
  return conform(std::move(source), std::move(shape), {"bicubic", threads});
}

Frames steady(Frames source) {
  auto shape = shapeOf(source->shape());
  return conform(std::move(source), std::move(shape));
}

}  // namespace framereel

#include "image/scaler.h"

#include "core/error.h"

namespace framereel {
namespace {

constexpr char kCannotConvert[] = "Cannot convert the picture";
constexpr int kAlgorithms = SWS_FAST_BILINEAR | SWS_BILINEAR | SWS_BICUBIC | SWS_X | SWS_POINT | SWS_AREA |
                            SWS_BICUBLIN | SWS_GAUSS | SWS_SINC | SWS_LANCZOS | SWS_SPLINE;

}  // namespace

void Scaler::configure(const Picture& source, PixelSpec spec, Size size) {
  auto context = own(sws_alloc_context());
  applyOptions(context.get(), {{"sws_flags", flags_}});
  int64_t flags = 0;
  check(av_opt_get_int(context.get(), "sws_flags", 0, &flags), code::kInternal, kCannotConvert);
  if (!(flags & kAlgorithms)) flags |= SWS_BICUBIC;
  // The quick paths between RGB and YUV are up to three levels off.
  if (isYuv(source.format) != isYuv(spec.format)) flags |= SWS_ACCURATE_RND | SWS_FULL_CHR_H_INT;
  const bool sourceFull = source.fullRange || !isYuv(source.format), full = spec.fullRange || !isYuv(spec.format);
  const std::pair<const char*, int64_t> settings[] = {
      {"sws_flags", flags},          {"srcw", source.size.width}, {"srch", source.size.height},
      {"src_format", source.format}, {"src_range", sourceFull},   {"dstw", size.width},
      {"dsth", size.height},         {"dst_format", spec.format}, {"dst_range", full}};
  for (const auto& [name, value] : settings) {
    check(av_opt_set_int(context.get(), name, value, 0), code::kEncodeFailed, kCannotConvert);
  }
  check(sws_init_context(context.get(), nullptr, nullptr), code::kEncodeFailed, kCannotConvert);
  const AVColorSpace matrix = isYuv(spec.format) ? knownMatrix(spec.matrix) : source.matrix;
  if (isYuv(source.format) != isYuv(spec.format) && matrix != AVCOL_SPC_SMPTE170M) {
    const int* weights = sws_getCoefficients(matrix);
    check(sws_setColorspaceDetails(context.get(), weights, sourceFull, weights, full, 0, 1 << 16, 1 << 16),
          code::kEncodeFailed, kCannotConvert);
  }
  output_ = allocatePicture(spec.format, size);
  context_ = std::move(context);
}

Picture Scaler::convert(const Picture& source, PixelSpec spec, Size size) {
  const auto wanted = std::make_tuple(source.format, source.size, source.fullRange, source.matrix, spec.format, size);
  if (!context_ || wanted != configuredFor_) configure(source, spec, size);
  configuredFor_ = wanted;
  check(
      sws_scale(context_.get(), source.planes, source.strides, 0, source.size.height, output_->data, output_->linesize),
      code::kEncodeFailed, kCannotConvert);
  Picture picture = viewOf(*output_);
  picture.fullRange = spec.fullRange;
  picture.matrix = knownMatrix(spec.matrix);
  return picture;
}

void checkScalerFlags(const std::string& flags) {
  const auto source = allocatePicture(AV_PIX_FMT_GRAY8, {16, 16});
  memset(source->data[0], 0, static_cast<size_t>(source->linesize[0]) * source->height);
  try {
    Scaler(flags).convert(viewOf(*source), {}, {32, 32});
  } catch (const Error& error) {
    throw Error(code::kInvalidOption,
                error.subject.empty() ? "Bad value for sws_flags=" + flags + ": " + error.what() : error.what(),
                "sws_flags");
  }
}

}  // namespace framereel

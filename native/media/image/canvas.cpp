#include "image/canvas.h"

#include <algorithm>
#include <cstring>

#include "core/error.h"

namespace framereel {
namespace {

constexpr char kCannotDraw[] = "Cannot draw the picture";

bool hasPackedAlpha(AVPixelFormat format) { return format == AV_PIX_FMT_RGBA || format == AV_PIX_FMT_BGRA; }
bool isPackedRgb(AVPixelFormat format) {
  return format == AV_PIX_FMT_RGB24 || format == AV_PIX_FMT_BGR0 || hasPackedAlpha(format);
}
bool isYuv420(AVPixelFormat format) { return format == AV_PIX_FMT_YUV420P || format == AV_PIX_FMT_YUVJ420P; }
bool isBt601(AVColorSpace matrix) { return knownMatrix(matrix) == AVCOL_SPC_SMPTE170M; }

void layOverWhite(const uint8_t* in, uint8_t* out, int width) {
  for (int x = 0; x < 4 * width; x += 4) {
    for (int channel = x; channel < x + 3; channel++) {
      out[channel] = static_cast<uint8_t>(255 - ((255 - in[channel]) * in[x + 3] + 127) / 255);
    }
    out[x + 3] = 255;
  }
}

int planeRows(AVPixelFormat format, int plane, int height) {
  return plane == 1 || plane == 2 ? AV_CEIL_RSHIFT(height, av_pix_fmt_desc_get(format)->log2_chroma_h) : height;
}

ptrdiff_t offsetOf(AVPixelFormat format, int plane, int stride, Rect rect) {
  return ptrdiff_t{planeRows(format, plane, rect.y)} * stride +
         check(av_image_get_linesize(format, rect.x, plane), code::kInternal, kCannotDraw);
}

Picture cropped(Picture picture, Rect rect) {
  for (int plane = 0; (rect.x || rect.y) && plane < av_pix_fmt_count_planes(picture.format); plane++) {
    picture.planes[plane] += offsetOf(picture.format, plane, picture.strides[plane], rect);
  }
  if (rect.x || rect.y) picture.changedRows = nullptr;
  picture.size = rect.size;
  return picture;
}

void fillBlack(AVFrame& frame, bool fullRange) {
  const ptrdiff_t strides[4] = {frame.linesize[0], frame.linesize[1], frame.linesize[2], frame.linesize[3]};
  check(av_image_fill_black(frame.data, strides, static_cast<AVPixelFormat>(frame.format),
                            fullRange ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG, frame.width, frame.height),
        code::kEncodeFailed, kCannotDraw);
}

// Returns whether any byte changed.
bool paste(const Picture& picture, AVFrame& frame, Rect to) {
  bool changed = false;
  const auto copy = [&](uint8_t* out, const uint8_t* in, size_t length) {
    changed = changed || memcmp(out, in, length);
    if (changed) memcpy(out, in, length);
  };
  for (int plane = 0; plane < av_pix_fmt_count_planes(picture.format); plane++) {
    const int length = check(av_image_get_linesize(picture.format, to.size.width, plane), code::kInternal, kCannotDraw);
    const ptrdiff_t offset = offsetOf(picture.format, plane, frame.linesize[plane], to);
    for (int y = 0; y < planeRows(picture.format, plane, to.size.height); y++) {
      copy(rowOf(frame, plane, y) + offset, picture.row(plane, y), length);
    }
  }
  if (picture.format == AV_PIX_FMT_PAL8) copy(frame.data[1], picture.planes[1], AVPALETTE_SIZE);
  return changed;
}

}  // namespace

Canvas::Canvas(CanvasSpec spec)
    : spec_(std::move(spec)),
      banded_(spec_.pixels.format == AV_PIX_FMT_YUV420P && !spec_.pixels.fullRange && isBt601(spec_.pixels.matrix)),
      frame_(allocatePicture(spec_.pixels.format, spec_.size)),
      toRgba_("bicubic+accurate_rnd"),
      scaler_(spec_.scalerFlags),
      changedBlocks_(static_cast<size_t>(blockColumns()) * ((spec_.size.height + kBlock - 1) / kBlock), 1),
      yuvRows_(3 * spec_.size.width),
      rgbRows_(8 * spec_.size.width + kRowSlack),
      difference_(2 * kBlock * blockColumns()) {
  memset(frame_->buf[0]->data, 0, frame_->buf[0]->size);
}

void Canvas::markSeen() {
  if (changed_) std::fill(changedBlocks_.begin(), changedBlocks_.end(), 0);
  changed_ = false;
}

void Canvas::draw(const Picture& source) {
  // This copies only when an encoder or filter still holds the last picture; libx264 never does.
  check(av_frame_make_writable(frame_.get()), code::kLimitExceeded, kCannotDraw);
  if (spec_.pixels.format == AV_PIX_FMT_PAL8) return drawWhole(source);
  overlay_.lift(*frame_);

  Picture picture = source.scatteredRows && !takesScattered(source) ? gathered(source) : source;
  if (goesThroughRgba(picture)) picture = toRgba_.convert(picture, {AV_PIX_FMT_RGBA}, picture.size);
  const auto [from, to] = place(picture.size, spec_.shape, spec_.size, spec_.fit);
  picture = cropped(picture, from);
  if (!takesDirectly(picture) || to.size != spec_.size) {
    picture = scaler_.convert(hasAlpha(spec_.pixels.format) ? picture : opaque(picture), spec_.pixels, to.size);
    if (to.size != spec_.size) picture = framed(picture, to);
  }
  banded_ ? drawBands(picture) : drawWhole(picture);
  blank_ = false;
  noisy_ = picture.noisy;
  if (std::exchange(source_, source.size) != source.size) placeDots();
  overlay_.lay(dots_, *frame_, spec_.pixels.fullRange);
}

void Canvas::setFigures(std::vector<Figure> figures) {
  if (figures == figures_ || source_.empty()) return;
  figures_ = std::move(figures);
  check(av_frame_make_writable(frame_.get()), code::kLimitExceeded, kCannotDraw);
  overlay_.lift(*frame_);
  placeDots();
  overlay_.lay(dots_, *frame_, spec_.pixels.fullRange);
}

void Canvas::placeDots() {
  const auto noteChanged = [this] {
    for (const Dot& dot : dots_) changedBlocks_[dot.y / kBlock * blockColumns() + dot.x / kBlock] = changed_ = true;
  };
  noteChanged();
  dots_ = dotsOf(figures_, source_, place(source_, spec_.shape, spec_.size, spec_.fit));
  noteChanged();
}

bool Canvas::goesThroughRgba(const Picture& picture) const {
  if (isPackedRgb(picture.format)) return false;
  const bool otherMatrix = isYuv(spec_.pixels.format) && picture.matrix != knownMatrix(spec_.pixels.matrix);
  return (isYuv(picture.format) && otherMatrix) || (hasAlpha(picture.format) && !hasAlpha(spec_.pixels.format)) ||
         av_pix_fmt_desc_get(picture.format)->flags & (AV_PIX_FMT_FLAG_PAL | AV_PIX_FMT_FLAG_BITSTREAM);
}

bool Canvas::takesDirectly(const Picture& picture) const {
  if (picture.size != spec_.size) return false;
  if (banded_) return isPackedRgb(picture.format) || isYuv420(picture.format);
  return isPackedRgb(picture.format) && picture.format == spec_.pixels.format;
}

// libswscale, and cropping from anywhere but the corner, need rows at even distances.
bool Canvas::takesScattered(const Picture& picture) const {
  const auto [from, to] = place(picture.size, spec_.shape, spec_.size, spec_.fit);
  return banded_ && from == Rect{0, 0, spec_.size} && to == from;
}

Picture Canvas::gathered(const Picture& picture) {
  paste(picture, scratchFor(picture), {0, 0, picture.size});
  return viewOf(*scratch_);
}

AVFrame& Canvas::scratchFor(const Picture& picture) {
  if (!scratch_ || scratch_->format != picture.format || viewOf(*scratch_).size != picture.size) {
    scratch_ = allocatePicture(picture.format, picture.size);
  }
  return *scratch_;
}

Picture Canvas::opaque(const Picture& picture) {
  if (!hasPackedAlpha(picture.format)) return picture;
  int y = 0;
  while (y < picture.size.height && kernels_.isOpaque(picture.row(0, y), picture.size.width)) y++;
  if (y == picture.size.height) return picture;
  AVFrame& flattened = scratchFor(picture);
  for (y = 0; y < picture.size.height; y++) layOverWhite(picture.row(0, y), rowOf(flattened, 0, y), picture.size.width);
  return viewOf(flattened);
}

Picture Canvas::framed(const Picture& picture, Rect to) {
  if (!framed_) framed_ = allocatePicture(spec_.pixels.format, spec_.size);
  fillBlack(*framed_, spec_.pixels.fullRange);
  paste(picture, *framed_, to);
  Picture whole = viewOf(*framed_);
  whole.fullRange = spec_.pixels.fullRange;
  return whole;
}

void Canvas::drawWhole(const Picture& picture) {
  if (!paste(picture, *frame_, {0, 0, spec_.size})) return;
  changed_ = true;
  std::fill(changedBlocks_.begin(), changedBlocks_.end(), 1);
}

void Canvas::drawBands(const Picture& picture) {
  const uint8_t* changedRows = blank_ ? nullptr : picture.changedRows;
  for (int top = 0; top < spec_.size.height; top += kBlock) {
    bool drawn = false;
    for (int y = top; y < std::min(top + kBlock, spec_.size.height); y += 2) {
      if (changedRows && !changedRows[y] && !changedRows[y + 1]) continue;
      drawRowPair(picture, y);
      drawn = true;
    }
    if (drawn) noteChangedBlocks(top / kBlock);
  }
}

// Rows are converted in scratch memory, which stays in the cache, and compared while they are copied.
void Canvas::drawRowPair(const Picture& picture, int y) {
  const int width = spec_.size.width, half = width / 2;
  const YuvRows scratch{&yuvRows_[0], &yuvRows_[width], &yuvRows_[2 * width], &yuvRows_[2 * width + half]};
  const uint8_t* rows[4] = {scratch.top, scratch.bottom, scratch.u, scratch.v};
  if (isPackedRgb(picture.format)) {
    const uint8_t* rgb[2] = {picture.row(0, y), picture.row(0, y + 1)};
    for (int i = 0; i < 2 && hasPackedAlpha(picture.format); i++) {
      if (kernels_.isOpaque(rgb[i], width)) continue;
      layOverWhite(rgb[i], &rgbRows_[i * 4 * width], width);
      rgb[i] = &rgbRows_[i * 4 * width];
    }
    const int red = picture.format == AV_PIX_FMT_BGRA || picture.format == AV_PIX_FMT_BGR0 ? 2 : 0;
    kernels_.rgbToYuv(rgb[0], rgb[1], {picture.format == AV_PIX_FMT_RGB24 ? 3 : 4, red, 2 - red}, width, scratch);
  } else if (picture.fullRange || picture.format == AV_PIX_FMT_YUVJ420P) {
    kernels_.limitLuma(picture.row(0, y), scratch.top, width);
    kernels_.limitLuma(picture.row(0, y + 1), scratch.bottom, width);
    kernels_.limitChroma(picture.row(1, y / 2), scratch.u, half);
    kernels_.limitChroma(picture.row(2, y / 2), scratch.v, half);
  } else {
    rows[0] = picture.row(0, y);
    rows[1] = picture.row(0, y + 1);
    rows[2] = picture.row(1, y / 2);
    rows[3] = picture.row(2, y / 2);
  }
  uint8_t *luma = difference_.data(), *chroma = luma + difference_.size() / 2;
  kernels_.copyAndCompare(rows[0], rowOf(*frame_, 0, y), luma, width);
  kernels_.copyAndCompare(rows[1], rowOf(*frame_, 0, y + 1), luma, width);
  kernels_.copyAndCompare(rows[2], rowOf(*frame_, 1, y / 2), chroma, half);
  kernels_.copyAndCompare(rows[3], rowOf(*frame_, 2, y / 2), chroma, half);
}

void Canvas::noteChangedBlocks(int band) {
  const uint8_t *luma = difference_.data(), *chroma = luma + difference_.size() / 2;
  const int columns = blockColumns();
  for (int column = 0; column < columns; column++) {
    uint64_t bits[3];
    memcpy(bits, luma + column * kBlock, kBlock);
    memcpy(bits + 2, chroma + column * kBlock / 2, kBlock / 2);
    if (bits[0] | bits[1] | bits[2]) changedBlocks_[band * columns + column] = changed_ = true;
  }
  std::fill(difference_.begin(), difference_.end(), 0);
}

}  // namespace framereel

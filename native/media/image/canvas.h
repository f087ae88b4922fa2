#pragma once

#include "image/kernels.h"
#include "image/overlay.h"
#include "image/scaler.h"

namespace framereel {

struct CanvasSpec {
  PixelSpec pixels;
  Size size;
  // Pictures are fitted to this shape. It differs from `size` only when the video is stretched.
  Size shape;
  Fit fit = Fit::kContain;
  std::string scalerFlags;
};

// The one picture that the encoder or filter sees. Drawing on it notes which blocks changed.
// Where its pixel format has no alpha, pictures are laid over white.
class Canvas {
 public:
  static constexpr int kBlock = 16;

  explicit Canvas(CanvasSpec spec);

  void draw(const Picture& picture);
  // These lie over every picture from now on.
  void setFigures(std::vector<Figure> figures);

  AVFrame& frame() { return *frame_; }
  const AVFrame& frame() const { return *frame_; }
  bool noisy() const { return noisy_; }
  bool changed() const { return changed_; }
  // One byte a block, row by row: non-zero when it changed since markSeen.
  const std::vector<uint8_t>& changedBlocks() const { return changedBlocks_; }
  int blockColumns() const { return (spec_.size.width + kBlock - 1) / kBlock; }
  void markSeen();

 private:
  bool goesThroughRgba(const Picture& picture) const;
  bool takesDirectly(const Picture& picture) const;
  bool takesScattered(const Picture& picture) const;
  Picture gathered(const Picture& picture);
  AVFrame& scratchFor(const Picture& picture);
  Picture opaque(const Picture& picture);
  Picture framed(const Picture& picture, Rect to);
  void drawBands(const Picture& picture);
  void drawRowPair(const Picture& picture, int y);
  void noteChangedBlocks(int band);
  void drawWhole(const Picture& picture);
  void placeDots();

  const CanvasSpec spec_;
  const bool banded_;
  const Kernels& kernels_ = kernels();
  Owned<AVFrame> frame_, scratch_, framed_;
  Scaler toRgba_, scaler_;
  bool changed_ = true, blank_ = true, noisy_ = false;
  std::vector<uint8_t> changedBlocks_, yuvRows_, rgbRows_, difference_;
  // The size of the last picture.
  Size source_;
  std::vector<Figure> figures_;
  std::vector<Dot> dots_;
  Overlay overlay_;
};

}  // namespace framereel

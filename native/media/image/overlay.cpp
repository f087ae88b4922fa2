#include "image/overlay.h"

extern "C" {
#include <libavutil/intreadwrite.h>
}

#include <array>

namespace framereel {
namespace {

// One component of a picture, of 8 to 16 bits.
class Samples {
 public:
  Samples(AVFrame& frame, int component)
      : frame_(frame), layout_(av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format))->comp[component]) {}

  unsigned read(int x, int y) const { return layout_.depth > 8 ? AV_RL16(at(x, y)) : *at(x, y); }
  void write(int x, int y, unsigned value) const {
    if (layout_.depth > 8) AV_WL16(at(x, y), static_cast<uint16_t>(value));
    if (layout_.depth == 8) *at(x, y) = static_cast<uint8_t>(value);
  }
  unsigned valueOf(int level) const { return static_cast<unsigned>(level) << (layout_.depth - 8 + layout_.shift); }

 private:
  uint8_t* at(int x, int y) const { return rowOf(frame_, layout_.plane, y) + x * layout_.step + layout_.offset; }

  AVFrame& frame_;
  const AVComponentDescriptor layout_;
};

bool hasOwnBytes(const AVPixFmtDescriptor& format) {
  constexpr uint64_t kOther = AV_PIX_FMT_FLAG_BE | AV_PIX_FMT_FLAG_PAL | AV_PIX_FMT_FLAG_FLOAT;
  const AVComponentDescriptor& first = format.comp[0];
  const bool packedTightly = first.step * 8 < format.nb_components * 16 && !(format.flags & AV_PIX_FMT_FLAG_PLANAR);
  return !(format.flags & kOther) && (first.depth == 8 || (first.depth > 8 && first.depth <= 16 && !packedTightly));
}

// Always by BT.601: a mark need not have its exact colour.
std::array<int, 3> levelsOf(uint32_t rgb, bool isRgb, bool fullRange) {
  const int red = rgb >> 16, green = rgb >> 8 & 0xff, blue = rgb & 0xff;
  if (isRgb) return {red, green, blue};
  const int luma = (299 * red + 587 * green + 114 * blue) / 1000, chromaRange = fullRange ? 255 : 224;
  return {fullRange ? luma : 16 + luma * 219 / 255, 128 + (blue - luma) * chromaRange / 452,
          128 + (red - luma) * chromaRange / 358};
}

}  // namespace

void Overlay::lay(const std::vector<Dot>& dots, AVFrame& frame, bool fullRange) {
  const AVPixFmtDescriptor& format = *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format));
  if (!hasOwnBytes(format)) return;
  for (int component = 0; component < (format.nb_components < 3 ? 1 : 3); component++) {
    const Samples samples(frame, component);
    const int xShift = component ? format.log2_chroma_w : 0, yShift = component ? format.log2_chroma_h : 0;
    for (const Dot& dot : dots) {
      const int x = dot.x >> xShift, y = dot.y >> yShift;
      if (x << xShift != dot.x || y << yShift != dot.y) continue;
      const unsigned below = samples.read(x, y);
      const unsigned above =
          samples.valueOf(levelsOf(dot.rgb, format.flags & AV_PIX_FMT_FLAG_RGB, fullRange)[component]);
      covered_.push_back({component, x, y, below});
      samples.write(x, y, (above * dot.opacity + below * (255 - dot.opacity) + 127) / 255);
    }
  }
}

void Overlay::lift(AVFrame& frame) {
  for (; !covered_.empty(); covered_.pop_back()) {
    const Covered& sample = covered_.back();
    Samples(frame, sample.component).write(sample.x, sample.y, sample.value);
  }
}

}  // namespace framereel

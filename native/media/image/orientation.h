// EXIF orientation, numbered 1 to 8 as in the standard.
#pragma once

#include "image/frame.h"
#include "image/scaler.h"

namespace framereel {

// From the TIFF structure in an image's EXIF block. 1, for upright, when it says nothing or is damaged.
int readExifOrientation(const uint8_t* exif, size_t size);

class Orienter {
 public:
  // The result lasts until the next call.
  Picture upright(const Picture& stored, int orientation);

 private:
  Scaler toRgba_{"bicubic+accurate_rnd"};
  Owned<AVFrame> turned_;
};

}  // namespace framereel

#pragma once

#include "image/marks.h"
#include "image/scaler.h"

namespace framereel {

// Dots that lie on a picture and can be taken off it again. It leaves alone a format whose samples share bytes.
class Overlay {
 public:
  void lay(const std::vector<Dot>& dots, AVFrame& frame, bool fullRange);
  void lift(AVFrame& frame);

 private:
  struct Covered {
    int component, x, y;
    unsigned value;
  };

  std::vector<Covered> covered_;
};

}  // namespace framereel

#pragma once

#include "display/connection.h"
#include "image/layout.h"

namespace framereel {

// The mouse pointer, which is no part of what an X server gives as a picture. It needs the XFIXES extension.
class Pointer {
 public:
  Pointer(Connection& connection, xcb_window_t window);

  // Asks the server where it is, since no event tells of every move. Returns whether it looks different now.
  bool follow();
  void noteNewShape() { shapeKnown_ = false; }
  // In the window's coordinates.
  Rect place() const { return place_; }
  // `row` is BGR0, and shows `line` of the window.
  void drawOn(uint8_t* row, Rect line) const;

 private:
  void fetchShape();

  Connection& connection_;
  const xcb_window_t window_;
  bool shapeKnown_ = false;
  // Its corner is relative to the hot spot.
  Rect shape_, place_;
  // Premultiplied ARGB.
  std::vector<uint32_t> pixels_;
};

}  // namespace framereel

#pragma once

#include "display/connection.h"
#include "image/layout.h"

namespace framereel {

// A mirror of an area of an X drawable, of which only the rows that are asked for are read again. They come through
// shared memory where the server can map ours, and otherwise through the socket.
class RowReader {
 public:
  // Throws for a visual whose pixels are not colours.
  RowReader(Connection& connection, xcb_visualid_t visual);

  // `wanted` has a byte for each row. False when the server refuses, as for a window that has just been hidden.
  bool read(xcb_drawable_t drawable, Rect area, const Bytes& wanted);
  void copyAsBgr0(int y, uint8_t* out) const;

 private:
  struct Unmapper {
    size_t length;
    void operator()(uint8_t* memory) const;
  };

  void findPixelLayout(xcb_visualid_t visual);
  void reserve(size_t bytes);
  bool share(size_t bytes);
  uint8_t* mirror() const { return shared_ ? shared_.get() : unshared_.get(); }

  Connection& connection_;
  int pixelBytes_ = 0, rowAlignment_ = 1;
  bool bigEndian_ = false, mayShare_ = false;
  // Of blue, green and red.
  uint32_t masks_[3] = {};
  int width_ = 0;
  size_t stride_ = 0, capacity_ = 0;
  uint32_t segment_ = 0;
  std::unique_ptr<uint8_t, Unmapper> shared_{nullptr, {0}};
  std::unique_ptr<uint8_t[]> unshared_;
};

}  // namespace framereel

#include "display/pointer.h"

#include <xcb/xfixes.h>

#include <algorithm>

namespace framereel {

Pointer::Pointer(Connection& connection, xcb_window_t window) : connection_(connection), window_(window) {
  xcb_xfixes_select_cursor_input(connection.xcb(), connection.screen().root,
                                 XCB_XFIXES_CURSOR_NOTIFY_MASK_DISPLAY_CURSOR);
}

void Pointer::fetchShape() {
  const auto image =
      connection_.reply<xcb_xfixes_get_cursor_image_reply_t>(xcb_xfixes_get_cursor_image(connection_.xcb()));
  shape_ = {};
  if (!image || image->length < uint32_t{image->width} * image->height) return;
  shape_ = {-image->xhot, -image->yhot, {image->width, image->height}};
  const uint32_t* pixels = xcb_xfixes_get_cursor_image_cursor_image(image.get());
  pixels_.assign(pixels, pixels + size_t{image->width} * image->height);
}

bool Pointer::follow() {
  const bool newShape = !std::exchange(shapeKnown_, true);
  if (newShape) fetchShape();
  const auto at = connection_.reply<xcb_query_pointer_reply_t>(xcb_query_pointer(connection_.xcb(), window_));
  const Rect place = at && at->same_screen ? Rect{at->win_x + shape_.x, at->win_y + shape_.y, shape_.size} : Rect{};
  return !(std::exchange(place_, place) == place) || newShape;
}

void Pointer::drawOn(uint8_t* row, Rect line) const {
  const Rect shown = intersection(place_, line);
  for (int x = shown.x; x < shown.right(); x++) {
    const uint32_t pixel = pixels_[static_cast<size_t>(line.y - place_.y) * place_.size.width + (x - place_.x)];
    uint8_t* out = row + 4 * (x - line.x);
    for (int channel = 0; channel < 3; channel++) {
      const uint32_t behind = (out[channel] * (255 - (pixel >> 24)) + 127) / 255;
      out[channel] = static_cast<uint8_t>(std::min(255u, (pixel >> 8 * channel & 255) + behind));
    }
  }
}

}  // namespace framereel

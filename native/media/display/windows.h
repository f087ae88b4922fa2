#pragma once

#include "display/connection.h"
#include "image/layout.h"

namespace framereel {

struct WindowInfo {
  xcb_window_t id;
  // On the screen.
  Rect bounds;
};

// The windows inside this one, down to `depth` levels, each level after the one above.
std::vector<xcb_window_t> descendantsOf(Connection& connection, xcb_window_t window, int depth);

// The visible windows of applications, without the frames that a window manager puts around them.
std::vector<WindowInfo> applicationWindows(Connection& connection);

}  // namespace framereel

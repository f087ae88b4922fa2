#pragma once

#include <optional>

#include "display/pointer.h"
#include "display/row_reader.h"
#include "display/snapshot_maker.h"

namespace framereel {

struct ViewSpec {
  // 0 for the whole screen.
  xcb_window_t window = 0;
  std::optional<Rect> area;
  bool pointer = false;
};

// A screen or a window, or an area of one, that is read again only where the server reports damage.
// The server frees what this asks of it when the connection closes.
class View {
 public:
  View(Connection& connection, const ViewSpec& spec);

  // Takes in the server's events. Throws NO_SUCH_WINDOW when the window has closed.
  void update();
  // Asks the server something, which shows that it still answers. Returns whether the pointer has moved.
  bool poll();
  bool drawsPointer() const { return pointer_.has_value(); }
  bool mayHaveChanged() const { return damaged_ || !damage_ || pointerMoved_; }
  // Null when nothing has changed, or the window is hidden or has yet to repaint.
  std::shared_ptr<const Snapshot> grab();
  // Whether the window has been asked to repaint and is being given time for it.
  bool awaitsRepaint() const { return repaintDue_.has_value(); }
  // Without the Composite extension, what covers a window is read in its place.
  bool showsCoveredParts() const { return isScreen() || redirected_; }
  // A rootless server, as on a Wayland desktop, keeps no picture of its screen.
  bool hasPicture();

 private:
  bool isScreen() const { return window_ == connection_.screen().root; }
  void checkArea(Size whole) const;
  void startExtensions();
  void noteExposure(int64_t pixels);
  void touch(Rect rect);
  void takeDamage(unsigned request);
  std::shared_ptr<const Snapshot> read(xcb_drawable_t drawable, int border);

  Connection& connection_;
  const ViewSpec spec_;
  const xcb_window_t window_;
  std::optional<RowReader> reader_;
  std::optional<Pointer> pointer_;
  SnapshotMaker maker_;
  uint32_t damage_ = 0, region_ = 0, pixmap_ = 0;
  int damageEvent_ = -1, cursorEvent_ = -1;
  bool redirected_ = false, damaged_ = true, pointerMoved_ = false;
  // What is read, in the window's coordinates, and a byte for each of its rows that has to be read again.
  Rect shown_;
  Bytes touched_;
  // A part that was covered holds what covered it, until the program has painted as many pixels as were exposed.
  int64_t unpainted_ = 0;
  std::optional<Moment> repaintDue_;
};

}  // namespace framereel

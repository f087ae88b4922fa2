#include "display/view.h"

#include <xcb/composite.h>
#include <xcb/damage.h>

#include <algorithm>
#include <cstdio>

#include "core/error.h"
#include "display/windows.h"

namespace framereel {
namespace {

// How long a program gets to begin repainting what was exposed, and then to finish. Many paint only a part of it.
constexpr auto kRepaintPatience = std::chrono::milliseconds(1000), kRepaintLength = std::chrono::milliseconds(80);

std::string nameOfWindow(xcb_window_t window) {
  char name[16];
  snprintf(name, sizeof name, "0x%x", window);
  return name;
}

}  // namespace

View::View(Connection& connection, const ViewSpec& spec)
    : connection_(connection), spec_(spec), window_(spec.window ? spec.window : connection.screen().root) {
  xcb_connection_t* xcb = connection.xcb();
  const uint32_t events = XCB_EVENT_MASK_STRUCTURE_NOTIFY | (isScreen() ? 0 : XCB_EVENT_MASK_EXPOSURE);
  xcb_change_window_attributes(xcb, window_, XCB_CW_EVENT_MASK, &events);
  const auto state = connection.reply<xcb_get_window_attributes_reply_t>(xcb_get_window_attributes(xcb, window_));
  const auto size = connection.reply<xcb_get_geometry_reply_t>(xcb_get_geometry(xcb, window_));
  if (!state || !size) throw Error(code::kNoSuchWindow, "it has no window " + nameOfWindow(window_));
  if (state->_class == XCB_WINDOW_CLASS_INPUT_ONLY)
    throw Error(code::kNoSuchWindow, "its window " + nameOfWindow(window_) + " only takes input, and has no picture");
  checkArea({size->width, size->height});
  reader_.emplace(connection, state->visual);
  // With a GPU, a browser draws into a child window.
  const uint32_t exposure = XCB_EVENT_MASK_EXPOSURE;
  for (const xcb_window_t child : descendantsOf(connection, window_, isScreen() ? 0 : 2))
    xcb_change_window_attributes(xcb, child, XCB_CW_EVENT_MASK, &exposure);
  startExtensions();
}

bool View::hasPicture() {
  if (!isScreen()) return true;
  const auto corner = xcb_get_image(connection_.xcb(), XCB_IMAGE_FORMAT_Z_PIXMAP, window_, 0, 0, 1, 1, ~0u);
  return connection_.reply<xcb_get_image_reply_t>(corner) != nullptr;
}

void View::checkArea(Size whole) const {
  if (!spec_.area || intersection(*spec_.area, {0, 0, whole}) == *spec_.area) return;
  const auto [x, y, size] = *spec_.area;
  throw Error(code::kInvalidArgument, "the area " + size.text() + "+" + std::to_string(x) + "+" + std::to_string(y) +
                                          " reaches outside the " + (isScreen() ? "screen" : "window") + ", which is " +
                                          whole.text());
}

// A server serves an extension only after it has been told which version the client speaks.
void View::startExtensions() {
  xcb_connection_t* xcb = connection_.xcb();
  const auto* fixes = connection_.extension(xcb_xfixes_id);
  const auto* damage = fixes ? connection_.extension(xcb_damage_id) : nullptr;
  const bool composite = !isScreen() && connection_.extension(xcb_composite_id);
  if (fixes) connection_.reply<xcb_xfixes_query_version_reply_t>(xcb_xfixes_query_version(xcb, 4, 0));
  if (damage) connection_.reply<xcb_damage_query_version_reply_t>(xcb_damage_query_version(xcb, 1, 1));
  if (composite) connection_.reply<xcb_composite_query_version_reply_t>(xcb_composite_query_version(xcb, 0, 4));

  if (fixes && spec_.pointer) {
    pointer_.emplace(connection_, window_);
    cursorEvent_ = fixes->first_event + XCB_XFIXES_CURSOR_NOTIFY;
  }
  xcb_void_cookie_t redirecting{};
  if (composite) redirecting = xcb_composite_redirect_window_checked(xcb, window_, XCB_COMPOSITE_REDIRECT_AUTOMATIC);
  if (damage) {
    xcb_damage_create(xcb, damage_ = xcb_generate_id(xcb), window_, XCB_DAMAGE_REPORT_LEVEL_NON_EMPTY);
    xcb_xfixes_create_region(xcb, region_ = xcb_generate_id(xcb), 0, nullptr);
    // A new damage object reports the whole window, which would pass for the program's repaint.
    xcb_damage_subtract(xcb, damage_, XCB_NONE, XCB_NONE);
    damageEvent_ = damage->first_event + XCB_DAMAGE_NOTIFY;
  }
  redirected_ = composite && connection_.succeeds(redirecting);
  pixmap_ = xcb_generate_id(xcb);
}

void View::update() {
  while (const auto event = connection_.nextEvent()) {
    const int type = event->response_type & 0x7f;
    if (type == XCB_DESTROY_NOTIFY && reinterpret_cast<xcb_destroy_notify_event_t&>(*event).window == window_)
      throw Error(code::kNoSuchWindow, "the window has closed");
    if (type == XCB_EXPOSE && redirected_) {
      const auto& exposed = reinterpret_cast<xcb_expose_event_t&>(*event);
      noteExposure(int64_t{exposed.width} * exposed.height);
    }
    if (type == cursorEvent_) pointer_->noteNewShape();
    if (type == damageEvent_ || type == XCB_CONFIGURE_NOTIFY || type == XCB_MAP_NOTIFY) damaged_ = true;
  }
  if (repaintDue_ && Moment::clock::now() >= *repaintDue_) damaged_ = true;
}

void View::noteExposure(int64_t pixels) {
  if (!repaintDue_) {
    unpainted_ = 0;
    repaintDue_ = Moment::clock::now() + (damage_ ? kRepaintPatience : 3 * kRepaintLength);
  }
  unpainted_ += pixels;
}

bool View::poll() {
  if (!pointer_) {
    connection_.sync();
    return false;
  }
  const Rect before = pointer_->place();
  if (!pointer_->follow()) return false;
  touch(before);
  touch(pointer_->place());
  return pointerMoved_ = true;
}

void View::touch(Rect rect) {
  const Rect part = intersection(rect, shown_);
  if (!part.size.empty()) std::fill_n(&touched_[part.y - shown_.y], part.size.height, 1);
}

void View::takeDamage(unsigned request) {
  const auto region = connection_.reply<xcb_xfixes_fetch_region_reply_t>(xcb_xfixes_fetch_region_cookie_t{request});
  if (!region) return touch(shown_);
  const xcb_rectangle_t* rects = xcb_xfixes_fetch_region_rectangles(region.get());
  const int count = xcb_xfixes_fetch_region_rectangles_length(region.get());
  for (int i = 0; i < count; i++) {
    touch({rects[i].x, rects[i].y, {rects[i].width, rects[i].height}});
    if (repaintDue_) unpainted_ -= int64_t{rects[i].width} * rects[i].height;
  }
  if (repaintDue_ && count) repaintDue_ = std::min(*repaintDue_, Moment::clock::now() + kRepaintLength);
}

std::shared_ptr<const Snapshot> View::grab() {
  xcb_connection_t* xcb = connection_.xcb();
  damaged_ = pointerMoved_ = false;
  // The damage is taken before the pixels, so whatever is drawn in between is reported again.
  unsigned damageRequest = 0;
  if (damage_) {
    xcb_damage_subtract(xcb, damage_, XCB_NONE, region_);
    damageRequest = xcb_xfixes_fetch_region(xcb, region_).sequence;
  }
  // A window gets a new pixmap whenever it is resized or shown again, so it is named anew each time.
  if (redirected_) xcb_composite_name_window_pixmap(xcb, window_, pixmap_);
  const xcb_drawable_t drawable = redirected_ ? pixmap_ : window_;
  const auto windowRequest = xcb_get_geometry(xcb, window_), drawableRequest = xcb_get_geometry(xcb, drawable);
  const auto window = connection_.reply<xcb_get_geometry_reply_t>(windowRequest);
  const auto geometry = connection_.reply<xcb_get_geometry_reply_t>(drawableRequest);
  update();

  // A pixmap has the window's border around the picture.
  const int border = redirected_ && window ? window->border_width : 0;
  const Rect whole{0, 0, geometry ? Size{geometry->width - 2 * border, geometry->height - 2 * border} : Size{}};
  const Rect shown = intersection(spec_.area.value_or(whole), whole);
  checkSizeLimits(shown.size.width, shown.size.height);
  if (!(std::exchange(shown_, shown) == shown) || !damage_) touched_.assign(shown.size.height, 1);
  if (damage_) takeDamage(damageRequest);
  if (repaintDue_ && (unpainted_ <= 0 || Moment::clock::now() >= *repaintDue_)) repaintDue_.reset();

  auto snapshot = shown.size.empty() || repaintDue_ ? nullptr : read(drawable, border);
  if (redirected_ && geometry) xcb_free_pixmap(xcb, pixmap_);
  return snapshot;
}

std::shared_ptr<const Snapshot> View::read(xcb_drawable_t drawable, int border) {
  if (!reader_->read(drawable, {shown_.x + border, shown_.y + border, shown_.size}, touched_)) return nullptr;
  auto snapshot = maker_.make(shown_.size, touched_, [&](int y, uint8_t* out) {
    reader_->copyAsBgr0(y, out);
    if (pointer_) pointer_->drawOn(out, {shown_.x, shown_.y + y, {shown_.size.width, 1}});
  });
  std::fill(touched_.begin(), touched_.end(), 0);
  return snapshot;
}

}  // namespace framereel

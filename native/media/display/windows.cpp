#include "display/windows.h"

namespace framereel {

std::vector<xcb_window_t> descendantsOf(Connection& connection, xcb_window_t window, int depth) {
  std::vector<xcb_window_t> found, level{window};
  for (; depth > 0 && !level.empty(); depth--) {
    std::vector<xcb_query_tree_cookie_t> requests;
    for (const xcb_window_t parent : std::exchange(level, {}))
      requests.push_back(xcb_query_tree(connection.xcb(), parent));
    for (const auto request : requests) {
      const auto tree = connection.reply<xcb_query_tree_reply_t>(request);
      if (!tree || tree->length < tree->children_len) continue;
      const xcb_window_t* children = xcb_query_tree_children(tree.get());
      level.insert(level.end(), children, children + tree->children_len);
    }
    found.insert(found.end(), level.begin(), level.end());
  }
  return found;
}

std::vector<WindowInfo> applicationWindows(Connection& connection) {
  // A window manager nests its frames two deep at most.
  constexpr int kDepth = 3;
  xcb_connection_t* xcb = connection.xcb();
  const xcb_window_t root = connection.screen().root;
  std::vector<std::pair<xcb_window_t, xcb_get_property_cookie_t>> classes;
  for (const xcb_window_t id : descendantsOf(connection, root, kDepth))
    classes.emplace_back(id, xcb_get_property(xcb, false, id, XCB_ATOM_WM_CLASS, XCB_ATOM_ANY, 0, 0));

  std::vector<WindowInfo> windows;
  for (const auto& [id, request] : classes) {
    const auto named = connection.reply<xcb_get_property_reply_t>(request);
    if (!named || named->type == XCB_ATOM_NONE) continue;
    const auto state = connection.reply<xcb_get_window_attributes_reply_t>(xcb_get_window_attributes(xcb, id));
    if (!state || state->map_state != XCB_MAP_STATE_VIEWABLE) continue;
    const auto size = connection.reply<xcb_get_geometry_reply_t>(xcb_get_geometry(xcb, id));
    const auto at = connection.reply<xcb_translate_coordinates_reply_t>(xcb_translate_coordinates(xcb, id, root, 0, 0));
    if (size && at) windows.push_back({id, {at->dst_x, at->dst_y, {size->width, size->height}}});
  }
  return windows;
}

}  // namespace framereel

#include "display/row_reader.h"

#include <sys/mman.h>
#include <unistd.h>
#include <xcb/shm.h>

#include <algorithm>
#include <cstring>

#include "core/error.h"

namespace framereel {

void RowReader::Unmapper::operator()(uint8_t* memory) const { munmap(memory, length); }

RowReader::RowReader(Connection& connection, xcb_visualid_t visual) : connection_(connection) {
  findPixelLayout(visual);
  if (pixelBytes_ < 2 || !masks_[0] || !masks_[1] || !masks_[2])
    throw Error(code::kDisplayUnavailable, "its screen has a palette, and 16 or 24 bits a pixel are needed");
  // Only by descriptor: from another container, the number of a SysV segment may name somebody else's memory.
  if (!connection.passesDescriptors() || !connection.extension(xcb_shm_id)) return;
  const auto version = connection.reply<xcb_shm_query_version_reply_t>(xcb_shm_query_version(connection.xcb()));
  mayShare_ = version && (version->major_version > 1 || version->minor_version >= 2);
}

void RowReader::findPixelLayout(xcb_visualid_t visual) {
  const xcb_setup_t* setup = xcb_get_setup(connection_.xcb());
  bigEndian_ = setup->image_byte_order == XCB_IMAGE_ORDER_MSB_FIRST;
  int depth = 0;
  for (auto depths = xcb_screen_allowed_depths_iterator(&connection_.screen()); depths.rem; xcb_depth_next(&depths)) {
    for (auto each = xcb_depth_visuals_iterator(depths.data); each.rem; xcb_visualtype_next(&each)) {
      if (each.data->visual_id != visual) continue;
      depth = depths.data->depth;
      masks_[0] = each.data->blue_mask;
      masks_[1] = each.data->green_mask;
      masks_[2] = each.data->red_mask;
    }
  }
  for (auto each = xcb_setup_pixmap_formats_iterator(setup); each.rem; xcb_format_next(&each)) {
    if (each.data->depth != depth || each.data->bits_per_pixel > 32) continue;
    pixelBytes_ = each.data->bits_per_pixel / 8;
    rowAlignment_ = std::max(1, each.data->scanline_pad / 8);
  }
}

bool RowReader::share(size_t bytes) {
  xcb_connection_t* xcb = connection_.xcb();
  if (shared_) xcb_shm_detach(xcb, segment_);
  shared_.reset();
  Descriptor file(memfd_create("framereel", MFD_CLOEXEC));
  if (file.get() < 0 || ftruncate(file.get(), static_cast<off_t>(bytes))) return false;
  void* memory = mmap(nullptr, bytes, PROT_READ, MAP_SHARED, file.get(), 0);
  if (memory == MAP_FAILED) return false;
  shared_ = {static_cast<uint8_t*>(memory), {bytes}};
  segment_ = xcb_generate_id(xcb);
  // A socket that is forwarded loses the descriptor, and the server says so.
  if (!connection_.succeeds(xcb_shm_attach_fd_checked(xcb, segment_, file.release(), false))) shared_.reset();
  return shared_ != nullptr;
}

void RowReader::reserve(size_t bytes) {
  if (bytes <= capacity_) return;
  mayShare_ = mayShare_ && share(bytes);
  if (!mayShare_) unshared_ = std::make_unique<uint8_t[]>(bytes);
  capacity_ = bytes;
}

bool RowReader::read(xcb_drawable_t drawable, Rect area, const Bytes& wanted) {
  width_ = area.size.width;
  stride_ = (static_cast<size_t>(width_) * pixelBytes_ + rowAlignment_ - 1) / rowAlignment_ * rowAlignment_;
  reserve(stride_ * area.size.height);

  struct Request {
    unsigned sequence;
    size_t offset, length;
  };
  std::vector<Request> requests;
  xcb_connection_t* xcb = connection_.xcb();
  for (auto from = wanted.begin(); (from = std::find(from, wanted.end(), 1)) != wanted.end();) {
    const auto to = std::find(from, wanted.end(), 0);
    const int top = static_cast<int>(from - wanted.begin()), rows = static_cast<int>(to - from);
    const size_t offset = top * stride_;
    const unsigned sequence =
        shared_
            ? xcb_shm_get_image(xcb, drawable, area.x, area.y + top, width_, rows, ~0u, XCB_IMAGE_FORMAT_Z_PIXMAP,
                                segment_, offset)
                  .sequence
            : xcb_get_image(xcb, XCB_IMAGE_FORMAT_Z_PIXMAP, drawable, area.x, area.y + top, width_, rows, ~0u).sequence;
    requests.push_back({sequence, offset, rows * stride_});
    from = to;
  }

  bool whole = true;
  for (const Request& request : requests) {
    if (shared_) {
      whole = connection_.reply<xcb_shm_get_image_reply_t>(request) && whole;
      continue;
    }
    const auto image = connection_.reply<xcb_get_image_reply_t>(request);
    whole = whole && image && static_cast<size_t>(xcb_get_image_data_length(image.get())) >= request.length;
    if (whole) memcpy(mirror() + request.offset, xcb_get_image_data(image.get()), request.length);
  }
  return whole;
}

void RowReader::copyAsBgr0(int y, uint8_t* out) const {
  const uint8_t* in = mirror() + y * stride_;
  if (pixelBytes_ == 4 && !bigEndian_ && masks_[0] == 0xff && masks_[2] == 0xff0000) {
    memcpy(out, in, static_cast<size_t>(width_) * 4);
    return;
  }
  int shifts[3];
  uint64_t scales[3];
  for (int channel = 0; channel < 3; channel++) {
    shifts[channel] = __builtin_ctz(masks_[channel]);
    scales[channel] = (uint64_t{255} << 32) / (masks_[channel] >> shifts[channel]);
  }
  for (int x = 0; x < width_; x++, in += pixelBytes_, out += 4) {
    uint32_t pixel = 0;
    for (int i = 0; i < pixelBytes_; i++) pixel = pixel << 8 | in[bigEndian_ ? i : pixelBytes_ - 1 - i];
    for (int channel = 0; channel < 3; channel++)
      out[channel] =
          static_cast<uint8_t>((((pixel & masks_[channel]) >> shifts[channel]) * scales[channel] + (1u << 31)) >> 32);
    out[3] = 0;
  }
}

}  // namespace framereel

#pragma once

#include "image/fast_jpeg.h"
#include "image/fast_png.h"
#include "image/orientation.h"
#include "image/snapshot.h"

namespace framereel {

// Any PNG, JPEG or WebP as it is stored, through libavcodec. It is also the reference for the fast decoders.
class LibavDecoder {
 public:
  Picture decode(const Frame& frame);

 private:
  void takeImage(const Frame& frame, const std::string& format);

  Owned<AVCodecContext> context_;
  FrameHeader openedFor_;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
  Owned<AVFrame> decoded_ = own(av_frame_alloc());
};

// Picks the quickest way to a frame's pixels, and turns them upright.
class FrameDecoder {
 public:
  // The picture lasts until the next call, and no longer than `frame`. Throws DAMAGED_FRAME.
  Picture decode(const Frame& frame);

 private:
  FastPngDecoder png_;
  FastJpegDecoder jpeg_;
  SnapshotDecoder snapshots_;
  LibavDecoder libav_;
  Orienter orienter_;
};

}  // namespace framereel

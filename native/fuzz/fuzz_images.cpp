// Any bytes as an image: the header readers, the decoders and the canvas.
#include "core/error.h"
#include "core/log.h"
#include "image/canvas.h"
#include "image/decoder.h"

using namespace framereel;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  captureLibavLog(false);
  try {
    Frame frame;
    frame.assign(readImageHeader(data, size), data, size);
    if (frame.header.size.width * frame.header.size.height > 1 << 16) return 0;
    FrameDecoder decoder;
    const Size canvas = size % 2 ? evenSize(frame.header.size) : Size{34, 18};
    Canvas({{}, canvas, canvas, static_cast<Fit>(size % 3), "bicubic"}).draw(decoder.decode(frame));
  } catch (const Error&) {
    // Refusing is fine.
  }
  return 0;
}

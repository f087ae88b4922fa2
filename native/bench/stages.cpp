// Milliseconds of CPU a frame for each stage, on one thread, as JSON. Usage: stages image...
#include <cstdio>
#include <ctime>
#include <fstream>
#include <iterator>

#include "core/log.h"
#include "encode/encoder.h"
#include "image/decoder.h"

using namespace framereel;

int main(int count, char** paths) {
  captureLibavLog(false);
  const auto timed = [&](double& total, const auto& work) {
    const std::clock_t start = std::clock();
    work();
    total += 1000.0 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / (count - 1);
  };
  const Options options{{"preset", "ultrafast"}, {"threads", "1"}};
  Encoder encoder({"libx264", "", options, true}, [](AVPacket&) {});
  FrameDecoder decoder;
  LibavDecoder reference;
  std::optional<Canvas> canvas;
  double libav = 0, decode = 0, convert = 0, encode = 0;
  for (int i = 1; i < count; i++) {
    std::ifstream file(paths[i], std::ios::binary);
    const std::vector<uint8_t> bytes(std::istreambuf_iterator<char>(file), {});
    Frame frame;
    frame.assign(readImageHeader(bytes.data(), bytes.size()), bytes.data(), bytes.size());
    if (const Size size = frame.header.size; !canvas) {
      canvas.emplace(CanvasSpec{{}, size, size, Fit::kContain, "bicubic"});
      encoder.open(size, {30, 1}, {0, 1}, true);
    }
    Picture picture;
    timed(libav, [&] { reference.decode(frame); });
    timed(decode, [&] { picture = decoder.decode(frame); });
    timed(convert, [&] { canvas->draw(picture); });
    timed(encode, [&] { encoder.encode(*canvas, i, false); });
  }
  printf(R"({"libav":%f,"decode":%f,"convert":%f,"encode":%f})", libav, decode, convert, encode);
}

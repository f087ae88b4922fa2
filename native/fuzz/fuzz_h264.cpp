// The readers of H.264 parameter sets and slice headers.
#include "bitstream/h264_bits.h"
#include "core/error.h"
#include "encode/h264_repeater.h"
#include "require.h"

using namespace framereel;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  std::vector<uint8_t> payload(data, data + size), stream;
  payload.push_back(0x80);
  h264::appendEscaped(stream, payload);
  const auto units = h264::splitAnnexB(stream.data(), stream.size());
  REQUIRE(units.size() == 1 && h264::unescape(units[0]) == payload);

  auto repeater = H264Repeater::forStream(data, size);
  if (!repeater) return 0;
  const auto repeat = repeater->repeatFrame();
  REQUIRE(repeater->renumber(repeat.data(), repeat.size()).size() >= repeat.size() - 2);
  try {
    repeater->renumber(data, size);
  } catch (const Error&) {
    // Refusing is fine.
  }
  return 0;
}

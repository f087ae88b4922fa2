// Any bytes as an upload: probed, joined with a cut, and converted. Each either works or gives a coded error.
#include <cstring>

#include "container/summary.h"
#include "core/log.h"
#include "job/mux.h"
#include "job/remux.h"
#include "require.h"

using namespace framereel;

namespace {

template <typename Work>
void attempt(Work work) {
  try {
    work();
  } catch (const Error& error) {
    REQUIRE(strcmp(error.code, code::kInternal));
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  constexpr int64_t kSecond = 1000000;
  captureLibavLog(false);
  const Cancelled never{false};
  const Job job{never};
  const Source source{"", "the bytes", std::make_shared<const Bytes>(data, data + size)};
  const Output nowhere{{"matroska", "", [](const uint8_t*, size_t) {}, {}, {}, {}, 0}};
  CodecSpec pictures, samples;
  pictures.name = "mpeg4";
  samples.name = "pcm_s16le";
  attempt([&] {
    const Summary summary = summarize(source, false, never);
    // Large pictures would only make the run slow.
    if (int64_t{summary.size().width} * summary.size().height > 1 << 16) return;
    // A cut this far in has to be sought.
    const auto late = static_cast<int64_t>(summary.milliseconds()) * 750;
    attempt([&] {
      RemuxSpec spec{{{source, {}, 0, kSecond}, {source, {}, late, late + kSecond}}, nowhere};
      spec.fitMismatches = true;
      spec.video.encoder = pictures;
      spec.audio.encoder = samples;
      remux(spec, job);
    });
    MuxSpec spec;
    spec.inputs = {std::make_shared<const Media>(inspect(source, false, never))};
    spec.outputs = {nowhere};
    spec.limits.time = kSecond;
    if (summary.hasVideo())
      spec.streams.push_back({TrackUse{0, summary.videoTrack, late}, 0, pictures, "", {}, {}, {}});
    for (const Summary::Audio& audio : summary.audioTracks)
      spec.streams.push_back({TrackUse{0, audio.track, late}, 0, samples, "", {}, {}, {}});
    mux(spec, job);
  });
  return 0;
}

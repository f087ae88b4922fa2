// Any bytes as an upload: joined with cuts, converted, read by range and live. Each works or gives a coded error.
#include <algorithm>
#include <cstring>

#include "core/log.h"
#include "job/pictures.h"
#include "job/run.h"
#include "require.h"

using namespace framereel;

namespace {

constexpr int64_t kSecond = 1000000;

template <typename Work>
void attempt(Work work) {
  try {
    work();
  } catch (const Error& error) {
    REQUIRE(strcmp(error.code, code::kInternal));
  }
}

CodecSpec encoderFor(AVMediaType type) {
  CodecSpec encoder;
  encoder.name = type == AVMEDIA_TYPE_VIDEO ? "mpeg4" : "pcm_s16le";
  return encoder;
}

// Every track of pictures or audio, from `start` on, into nothing.
void convert(const InputSpec& input, int64_t start, StreamSpec::Wish wish, const Job& job = {}) {
  std::vector<JobInput> inputs;
  RenditionSpec rendition{{{{"matroska", "", [](const uint8_t*, size_t) {}, {}, {}, {}, 0}}}};
  rendition.maxTime = 2 * kSecond;
  for (const Track& track : inputs.emplace_back(input).media->tracks) {
    if (!track.isVideo() && track.type() != AVMEDIA_TYPE_AUDIO) continue;
    StreamSpec& stream = rendition.streams.emplace_back(StreamSpec{{TrackUse{0, track.index, start}}, track.type()});
    stream.wish = wish;
    stream.encoder = encoderFor(track.type());
  }
  if (!rendition.streams.empty()) run(inputs, {{}, {rendition}}, job);
}

// The same bytes as a caller's function gives them. A live source comes in small chunks.
Source fetched(const Source& source, bool live) {
  const auto size = static_cast<int64_t>(source.bytes->size());
  Source result{"", source.name};
  result.size = live ? kNever : size;
  result.fetch = [bytes = source.bytes, size, live](int64_t offset, int64_t length, int64_t) {
    REQUIRE(offset >= 0 && (live ? offset <= size : offset + length <= size));
    const int64_t end = std::min(size, offset + (live ? 700 : length));
    return Bytes(bytes->begin() + offset, bytes->begin() + end);
  };
  return result;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  captureLibavLog(false);
  const Source source{"", "the bytes", std::make_shared<const Bytes>(data, data + size)};
  attempt([&] {
    const Summary summary = summarize(std::make_shared<Input>(source), false);
    // Large pictures would only make the run slow.
    if (int64_t{summary.size().width} * summary.size().height > 1 << 16) return;
    // A cut this far in has to be sought.
    const auto late = static_cast<int64_t>(summary.milliseconds()) * 750;
    InputSpec join{{{source, {}, 0, kSecond}, {source, 0, late, late + kSecond}}, true};
    join.fitsMismatches = true;
    attempt([&] { convert(join, 0, StreamSpec::Wish::kAny); });
    attempt([&] { convert({{{source}}}, late, StreamSpec::Wish::kEncode); });
    attempt([&] {
      PicturesSpec spec;
      spec.source = fetched(source, false);
      spec.at = {{0, late}};
      spec.encoder.name = "rawvideo";
      makePictures(spec, [](const AVPacket& picture, Size, int64_t) { REQUIRE(picture.size > 0); }, {});
    });
    Job live;
    live.live = true;
    convert({{{fetched(source, true)}}}, 0, StreamSpec::Wish::kAny, live);
  });
  return 0;
}

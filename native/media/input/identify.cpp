#include "input/identify.h"

#include <algorithm>

#include "core/files.h"
#include "input/demuxer.h"
#include "subtitles/subtitle_file.h"

namespace framereel {

int64_t identify(const Source& start) {
  Input input(start);
  if (formatOf(input.source.demuxer).has(trait::kSubtitleFile)) return kMaxSubtitleBytes;
  const File file = openForReading(start.path);
  const AVInputFormat* format = nullptr;
  if (av_probe_input_buffer2(file.get(), &format, "", nullptr, 0, 0) > AVPROBE_SCORE_RETRY) return kNever;
  // Random bytes look a little like some formats, and so does a real file with litter at its start.
  Demuxer demuxer(input);
  demuxer.analyse();
  const AVFormatContext& context = demuxer.context();
  const auto known = [](const AVStream* stream) {
    return stream->codecpar->width > 0 || stream->codecpar->sample_rate > 0;
  };
  if (formatOf(context).has(trait::kSubtitleFile)) return kNever;
  if (std::any_of(context.streams, context.streams + context.nb_streams, known)) return kNever;
  throw Error(code::kInputUnreadable, input.label + " holds no video and no audio");
}

}  // namespace framereel

#include "container/summary.h"

#include <algorithm>
#include <cstring>
#include <deque>

#include "container/demuxer.h"
#include "core/error.h"

namespace framereel {
namespace {

constexpr size_t kMaxReorder = 16;
// Larger timestamps come only from damaged files, and sums of them would overflow.
constexpr int64_t kMaxTimestamp = int64_t{1} << 48;

std::vector<uint8_t> rotationOf(const AVStream& stream) {
#if LIBAVFORMAT_VERSION_INT >= AV_VERSION_INT(60, 15, 100)
  const AVPacketSideData* matrix = av_packet_side_data_get(
      stream.codecpar->coded_side_data, stream.codecpar->nb_coded_side_data, AV_PKT_DATA_DISPLAYMATRIX);
  return matrix ? std::vector(matrix->data, matrix->data + matrix->size) : std::vector<uint8_t>();
#else
  const uint8_t* matrix = av_stream_get_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, nullptr);
  return matrix ? std::vector(matrix, matrix + 9 * sizeof(int32_t)) : std::vector<uint8_t>();
#endif
}

Track trackOf(const AVStream& stream) {
  Track track{stream.index, stream.time_base, own(avcodec_parameters_alloc()), readTags(stream.metadata),
              rotationOf(stream)};
  check(avcodec_parameters_copy(track.parameters.get(), stream.codecpar), code::kInternal, "Cannot copy parameters");
  if (stream.sample_aspect_ratio.num) track.parameters->sample_aspect_ratio = stream.sample_aspect_ratio;
  return track;
}

// Returns the index of the caption stream, or -1.
int sortStreams(const AVFormatContext& context, Summary& summary) {
  int captions = -1;
  bool hasVideo = false;
  for (unsigned i = 0; i < context.nb_streams; i++) {
    const AVStream& stream = *context.streams[i];
    const AVMediaType type = stream.codecpar->codec_type;
    if (stream.disposition & AV_DISPOSITION_ATTACHED_PIC) continue;
    if (type == AVMEDIA_TYPE_VIDEO && !std::exchange(hasVideo, true)) {
      summary.tracks.insert(summary.tracks.begin(), trackOf(stream));
    } else if (type == AVMEDIA_TYPE_AUDIO) {
      summary.tracks.push_back(trackOf(stream));
    } else if (type == AVMEDIA_TYPE_SUBTITLE && captions < 0 && isTextCodec(stream.codecpar->codec_id)) {
      captions = stream.index;
    } else if (type == AVMEDIA_TYPE_VIDEO || type == AVMEDIA_TYPE_SUBTITLE) {
      summary.otherTracks.push_back(std::string(avcodec_get_name(stream.codecpar->codec_id)) + " " +
                                    av_get_media_type_string(type));
    }
  }
  if (!hasVideo) throw Error(code::kInputUnreadable, inQuotes(summary.path) + " holds no video");
  return captions;
}

std::string formatName(const AVFormatContext& context, const Summary& summary) {
  const std::string names = context.iformat->name, first = names.substr(0, names.find(','));
  const std::string* brand = findOption(summary.metadata, "major_brand");
  if (first == "mov") return brand && brand->rfind("qt", 0) != 0 ? "mp4" : "mov";
  const std::string& path = summary.path;
  const bool webm = first == "matroska" && path.size() > 5 && path.compare(path.size() - 5, 5, ".webm") == 0;
  return webm ? "webm" : first;
}

// The times of the video's packets, gathered one by one.
struct VideoTimes {
  int64_t first = INT64_MAX, last = INT64_MIN, lastDuration = 0, shortestStep = 0, frames = 0;
  int reorderDepth = 0;
  std::deque<int64_t> recent;

  void add(int64_t time, int64_t duration) {
    frames++;
    first = std::min(first, time);
    if (time >= last) last = time, lastDuration = duration;
    int later = 0;
    for (const int64_t other : recent) {
      later += other > time;
      const int64_t step = std::abs(other - time);
      if (step && (!shortestStep || step < shortestStep)) shortestStep = step;
    }
    reorderDepth = std::max(reorderDepth, later);
    recent.push_back(time);
    if (recent.size() > kMaxReorder) recent.pop_front();
  }
};

AVRational rateOf(const AVStream& stream, const VideoTimes& times, bool exactTimes) {
  // Millisecond timestamps hide the rate, so there the header knows better.
  const AVRational declared = stream.avg_frame_rate.num > 0 ? stream.avg_frame_rate : stream.r_frame_rate;
  const int64_t step = times.shortestStep ? times.shortestStep : times.lastDuration;
  if ((!exactTimes || !step) && declared.num > 0 && declared.den > 0) return declared;
  AVRational rate{0, 1};
  if (step > 0 && step < INT_MAX)
    av_reduce(&rate.num, &rate.den, stream.time_base.den, step * stream.time_base.num, INT_MAX);
  return rate;
}

}  // namespace

void throwIfCancelled(const Cancelled& cancelled) {
  if (cancelled) throw Error(code::kAborted, "The work was stopped");
}

Summary summarize(const std::string& path, bool decode, const Cancelled& cancelled) {
  Demuxer input(path);
  AVFormatContext& context = input.context();
  // An MP4's header says all that a copy needs, except the size of MPEG-4 video.
  if (decode || !input.isMov() || context.nb_streams != 1 || !context.streams[0]->codecpar->width) input.analyse();
  Summary summary;
  summary.path = path;
  summary.metadata = readTags(context.metadata);
  summary.format = formatName(context, summary);
  const int captionStream = sortStreams(context, summary);
  const AVStream& video = *context.streams[summary.video().index];

  VideoTimes times;
  int64_t audioEnd = INT64_MIN;
  while (const AVPacket* packet = input.next()) {
    throwIfCancelled(cancelled);
    const AVStream& stream = *context.streams[packet->stream_index];
    const int64_t time = packet->pts != AV_NOPTS_VALUE ? packet->pts : packet->dts;
    if (time == AV_NOPTS_VALUE) continue;
    if (std::abs(time) > kMaxTimestamp || packet->duration > kMaxTimestamp) {
      throw Error(code::kInputUnreadable, inQuotes(path) + " is damaged: it has an impossible timestamp");
    }
    if (&stream == &video) {
      times.add(time, packet->duration);
    } else if (stream.codecpar->codec_type == AVMEDIA_TYPE_AUDIO) {
      // Where its last packet starts: the padding that ends an audio track must not lengthen the video.
      audioEnd = std::max(audioEnd, av_rescale_q(time, stream.time_base, video.time_base));
    } else if (stream.index == captionStream) {
      Cue cue{decodeCaption(stream.codecpar->codec_id, packet->data, packet->size),
              av_rescale_q(time, stream.time_base, kMilliseconds),
              av_rescale_q(time + packet->duration, stream.time_base, kMilliseconds)};
      if (!cue.text.empty()) summary.captions.push_back(std::move(cue));
    }
  }
  if (!times.frames) throw Error(code::kNoFrames, inQuotes(path) + " holds no whole frame");

  summary.cut = input.cut();
  summary.frames = times.frames;
  summary.reorderDepth = std::max(times.reorderDepth, std::min<int>(kMaxReorder, video.codecpar->video_delay));
  summary.rate = rateOf(video, times, input.isMov());
  const int64_t frameStep = summary.rate.num ? av_rescale_q(1, av_inv_q(summary.rate), video.time_base) : 1;
  int64_t lastDuration = times.lastDuration > 0 && !times.reorderDepth ? times.lastDuration : frameStep;
  // libavformat does not give the last duration of a fragmented file, but it does give the total.
  const int64_t rest =
      video.duration > 0 && video.duration < kMaxTimestamp ? video.duration - (times.last - times.first) : 0;
  if (input.isMov() && !summary.cut && !summary.reorderDepth && rest > 0) lastDuration = rest;
  summary.start = times.first;
  summary.videoEnd = times.last + std::max<int64_t>(1, lastDuration);
  summary.end = audioEnd > summary.videoEnd + frameStep ? audioEnd : summary.videoEnd;

  for (unsigned i = 0; i < context.nb_chapters; i++) {
    const AVChapter& chapter = *context.chapters[i];
    const AVDictionaryEntry* title = av_dict_get(chapter.metadata, "title", nullptr, 0);
    const bool filler = input.isMov() && i == 0 && context.nb_chapters > 1 && (!title || !*title->value);
    if (filler) continue;
    summary.chapters.push_back({title ? title->value : "",
                                av_rescale_q(chapter.start, chapter.time_base, kMilliseconds),
                                av_rescale_q(chapter.end, chapter.time_base, kMilliseconds)});
  }
  const int64_t origin = av_rescale_q(summary.start, video.time_base, kMilliseconds);
  for (auto* cues : {&summary.chapters, &summary.captions}) {
    for (Cue& cue : *cues) cue.start = av_sat_sub64(cue.start, origin), cue.end = av_sat_sub64(cue.end, origin);
  }
  return summary;
}

}  // namespace framereel

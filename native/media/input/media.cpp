#include "input/media.h"

extern "C" {
#include <libavutil/display.h>
}

#include <algorithm>
#include <cmath>
#include <cstring>
#include <set>

#include "audio/packets.h"
#include "core/codecs.h"

namespace framereel {
namespace {

constexpr size_t kMatrixBytes = 9 * sizeof(int32_t);

Bytes rotationOf(const AVStream& stream) {
#if LIBAVFORMAT_VERSION_INT >= AV_VERSION_INT(60, 15, 100)
  return sideDataOf(*stream.codecpar, AV_PKT_DATA_DISPLAYMATRIX);
#else
  const uint8_t* matrix = av_stream_get_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, nullptr);
  return matrix ? Bytes(matrix, matrix + kMatrixBytes) : Bytes();
#endif
}

AVRational constantRateOf(const AVStream& stream) {
  const AVRational average = stream.avg_frame_rate, base = stream.r_frame_rate;
  if (base.num <= 0 || base.den <= 0) return {0, 1};
  // With no average to compare, a "rate" this high is only the clock's.
  if (average.num <= 0 || average.den <= 0) return av_q2d(base) <= 120 ? base : AVRational{0, 1};
  return std::abs(av_q2d(average) / av_q2d(base) - 1) < 0.002 ? base : AVRational{0, 1};
}

void readEdits(AVStream& stream, Track& track) {
  bool shown = false, keyframeHidden = false;
  for (int i = 0; i < track.packets; i++) {
    const int flags = avformat_index_get_entry(&stream, i)->flags;
    if (!(flags & AVINDEX_DISCARD_FRAME)) {
      // Each further edit begins again at the keyframe before it.
      track.mustEncode = track.mustEncode || keyframeHidden || (track.hiddenTail && flags & AVINDEX_KEYFRAME);
      shown = true;
      continue;
    }
    (shown ? track.hiddenTail : track.hiddenLead) = true;
    keyframeHidden = keyframeHidden || (shown && flags & AVINDEX_KEYFRAME);
  }
}

Track trackOf(AVStream& stream, bool indexed, const std::string& header) {
  Track track;
  track.index = stream.index;
  track.timeBase = stream.time_base;
  track.parameters = copyOf(*stream.codecpar);
  if (!header.empty()) setExtradata(*track.parameters, reinterpret_cast<const uint8_t*>(header.data()), header.size());
  if (track.type() == AVMEDIA_TYPE_SUBTITLE) track.styles = std::make_shared<const StyleSheet>(*track.parameters);
  track.metadata = readTags(stream.metadata);
  track.disposition = stream.disposition;
  if (track.type() == AVMEDIA_TYPE_VIDEO) {
    track.rotation = rotationOf(stream);
    track.rate = constantRateOf(stream);
    AVCodecParameters& video = *track.parameters;
    dropImpossibleColours(video.format, video.color_space, video.color_primaries, video.color_trc);
    if (stream.sample_aspect_ratio.num) track.parameters->sample_aspect_ratio = stream.sample_aspect_ratio;
  }
  if (track.isCover() && stream.attached_pic.size) track.cover = own(av_packet_clone(&stream.attached_pic));
  // Its header also names the rate that the audio once had, which says nothing of the packets.
  if (track.codec() == AV_CODEC_ID_OPUS) track.parameters->sample_rate = kOpusRate;
  if (!indexed || track.isCover()) return track;
  track.packets = avformat_index_get_entries_count(&stream);
  track.empty = !track.packets;
  const int64_t start = stream.start_time == AV_NOPTS_VALUE ? 0 : stream.start_time;
  if (stream.duration > 0) {
    track.end = std::clamp<int64_t>(toMicroseconds(av_sat_add64(start, stream.duration), stream.time_base), 0, kNever);
  }
  if (track.type() == AVMEDIA_TYPE_VIDEO) readEdits(stream, track);
  return track;
}

// An MP4's header says all that a copy needs of the commonest codecs.
bool headerSuffices(Demuxer& demuxer) {
  if (!demuxer.isMov()) return false;
  const AVFormatContext& context = demuxer.context();
  return std::all_of(context.streams, context.streams + context.nb_streams, [&](const AVStream* stream) {
    const AVCodecParameters& codec = *stream->codecpar;
    // Decoding would tell nothing of a codec that nothing knows.
    if (codec.codec_id == AV_CODEC_ID_NONE) return true;
    if (codec.codec_type == AVMEDIA_TYPE_AUDIO) {
      return codec.codec_id == AV_CODEC_ID_AAC && codec.extradata_size && codec.sample_rate > 0 &&
             codec.ch_layout.nb_channels > 0;
    }
    return codec.codec_type != AVMEDIA_TYPE_VIDEO ||
           (codec.width > 0 && (codec.codec_id == AV_CODEC_ID_H264 || codec.codec_id == AV_CODEC_ID_HEVC));
  });
}

std::string formatName(const AVFormatContext& context, const Media& media) {
  const std::string names = context.iformat->name, first = names.substr(0, names.find(','));
  const std::string* brand = findOption(media.metadata, "major_brand");
  if (first == "mov") return brand && brand->rfind("qt", 0) != 0 ? "mp4" : "mov";
  return media.input->structure().webm ? "webm" : first;
}

// What the caller says of the source, in place of its header.
void overrule(Track& track, const Source& source) {
  if (source.isRetimed()) track.end = kNever;
  if (!track.isVideo()) return;
  if (source.rotation) track.rotation = *source.rotation ? matrixOf(*source.rotation) : Bytes();
  if (source.rate.num) track.rate = source.rate;
  if (source.videoTimeScale != 1) track.rate = av_div_q(track.rate, av_d2q(source.videoTimeScale, 100000));
}

void readAdtsConfig(Demuxer& demuxer, Track& track) {
  if (track.codec() != AV_CODEC_ID_AAC || track.parameters->extradata_size || !track.parameters->sample_rate) return;
  const AVPacket* first = demuxer.firstOf(*demuxer.context().streams[track.index]);
  if (const auto header = first ? readAdts(first->data, first->size) : std::nullopt) track.adtsConfig = header->config;
}

void readClock(Demuxer& demuxer, Media& media) {
  const AVFormatContext& context = demuxer.context();
  int64_t origin = kNever, end = 0;
  for (const Track& track : media.tracks) {
    if (track.isCover() || track.empty || (track.type() != AVMEDIA_TYPE_VIDEO && track.type() != AVMEDIA_TYPE_AUDIO))
      continue;
    const auto start = demuxer.startOf(*context.streams[track.index]);
    // What comes before zero is the encoder delay.
    if (start) origin = std::min(origin, std::max<int64_t>(0, toMicroseconds(*start, track.timeBase)));
    end = std::max(end, track.end);
  }
  media.origin = origin == kNever ? 0 : origin;
  media.duration = end > 0 && end < kNever ? end - media.origin : std::clamp<int64_t>(context.duration, 0, kNever / 4);
  // A fragmented MP4's tracks count their lengths from zero. For a short one, counting the packets is more exact.
  if (media.duration || !demuxer.structure().fragmented || demuxer.bytes() < kWorthSeeking) return;
  for (const Track& track : media.tracks) {
    const int64_t ticks = std::max<int64_t>(0, context.streams[track.index]->duration);
    media.duration =
        std::max(media.duration, std::min(toMicroseconds(ticks, track.timeBase), kNever / 4) - media.origin);
  }
}

}  // namespace

Media describe(std::shared_ptr<Input> input, Demuxer& demuxer, bool decode) {
  if (decode || !headerSuffices(demuxer)) demuxer.analyse();
  AVFormatContext& context = demuxer.context();
  Media media;
  media.input = input;
  media.metadata = readTags(context.metadata);
  media.format = formatName(context, media);
  media.still = formatOf(media.format).has(trait::kStill) && !input->source.imageSequence;
  media.bytes = input->isLive() ? 0 : demuxer.bytes();
  const bool indexed = demuxer.isMov() && !demuxer.structure().fragmented;
  for (unsigned i = 0; i < context.nb_streams; i++)
    media.tracks.push_back(trackOf(*context.streams[i], indexed, input->webVttHeader));
  media.cutShort = demuxer.cut();
  media.mayEndAnywhere = input->isLive() || (demuxer.isMatroska() && demuxer.structure().statesNoLength);
  for (Track& track : media.tracks) {
    track.still = media.still;
    overrule(track, input->source);
    readAdtsConfig(demuxer, track);
    if (media.cutShort) track.end = kNever;
  }
  readClock(demuxer, media);
  if (input->source.isRetimed()) media.duration = 0;
  const bool guessed = context.duration > 0 && context.duration_estimation_method == AVFMT_DURATION_FROM_BITRATE;
  // The header of a broadcast counts the leaps of its clock in.
  if (!guessed && !formatOf(media.format).has(trait::kClockLeaps))
    input->source.limits.checkDuration(media.duration, input->label);
  for (unsigned i = 0; i < context.nb_chapters; i++) {
    const AVChapter& chapter = *context.chapters[i];
    const AVDictionaryEntry* title = av_dict_get(chapter.metadata, "title", nullptr, 0);
    const bool filler = demuxer.isMov() && i == 0 && context.nb_chapters > 1 && (!title || !*title->value);
    const auto time = [&](int64_t ticks) {
      return std::clamp(av_rescale_q(ticks, chapter.time_base, kMilliseconds), -kNever, kNever);
    };
    if (!filler) media.chapters.push_back({title ? title->value : "", time(chapter.start), time(chapter.end)});
  }
  return media;
}

void Media::noteCutShort() const {
  if (!input->source.salvage && !mayEndAnywhere) {
    throw Error(code::kInputUnreadable,
                input->label + " is cut short: set salvage to use what there is, or finish it with recover first");
  }
  input->cutShort = true;
}

bool Track::hasSideAlpha() const { return std::any_of(metadata.begin(), metadata.end(), isAlphaTag); }

// The RGBA of images and GIFs is mostly opaque, so only the formats of video count.
bool Track::isTransparent() const {
  const AVPixFmtDescriptor* pixels = av_pix_fmt_desc_get(static_cast<AVPixelFormat>(parameters->format));
  if (type() != AVMEDIA_TYPE_VIDEO || still) return false;
  return hasSideAlpha() || (pixels && !strncmp(pixels->name, "yuva", 4));
}

void dropImpossibleColours(int pixelFormat, AVColorSpace& matrix, AVColorPrimaries& primaries,
                           AVColorTransferCharacteristic& transfer) {
  // libav stores whatever number a file has, which C++ may not even read as the enum.
  const auto isKnown = [](const auto& field, unsigned count, auto nameOf) {
    unsigned number = 0;
    memcpy(&number, &field, sizeof number);
    return number < count && nameOf(field) && strcmp(nameOf(field), "reserved");
  };
  if (!isKnown(matrix, AVCOL_SPC_NB, av_color_space_name)) matrix = AVCOL_SPC_UNSPECIFIED;
  if (matrix == AVCOL_SPC_RGB && pixelFormat >= 0 && !isRgb(pixelFormat)) matrix = AVCOL_SPC_UNSPECIFIED;
  if (!isKnown(primaries, AVCOL_PRI_NB, av_color_primaries_name)) primaries = AVCOL_PRI_UNSPECIFIED;
  if (!isKnown(transfer, AVCOL_TRC_NB, av_color_transfer_name)) transfer = AVCOL_TRC_UNSPECIFIED;
}

Bytes sideDataOf([[maybe_unused]] const AVCodecParameters& stream, [[maybe_unused]] AVPacketSideDataType type) {
#if LIBAVFORMAT_VERSION_INT >= AV_VERSION_INT(60, 15, 100)
  const AVPacketSideData* found = av_packet_side_data_get(stream.coded_side_data, stream.nb_coded_side_data, type);
  if (found) return Bytes(found->data, found->data + found->size);
#endif
  return {};
}

int degreesOf(const Bytes& displayMatrix) {
  int32_t matrix[9];
  if (displayMatrix.size() < kMatrixBytes) return 0;
  memcpy(matrix, displayMatrix.data(), kMatrixBytes);
  const double counterclockwise = av_display_rotation_get(matrix);
  return std::isnan(counterclockwise) ? 0 : static_cast<int>(std::lround(360 - counterclockwise)) % 360;
}

Bytes matrixOf(int degrees) {
  int32_t matrix[9];
  av_display_rotation_set(matrix, degrees);
  const auto* bytes = reinterpret_cast<const uint8_t*>(matrix);
  return Bytes(bytes, bytes + kMatrixBytes);
}

Options contentTags(Options tags) {
  static const std::set<std::string> kStale{"major_brand",  "minor_version", "compatible_brands", "encoder",
                                            "ENCODER",      "DURATION",      "duration",          "vendor_id",
                                            "handler_name", "rotate"};
  const auto stale = [&](const auto& tag) { return kStale.count(tag.first); };
  tags.erase(std::remove_if(tags.begin(), tags.end(), stale), tags.end());
  return tags;
}

}  // namespace framereel

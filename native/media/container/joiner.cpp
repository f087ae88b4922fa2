#include "container/joiner.h"

#include <algorithm>
#include <cstring>

#include "container/demuxer.h"
#include "core/error.h"
#include "encode/h264_bits.h"

namespace framereel {
namespace {

// Tags that describe the old file rather than its content.
Options contentTags(Options tags) {
  const std::set<std::string> staleNames{"major_brand", "minor_version", "compatible_brands", "encoder",     "ENCODER",
                                         "DURATION",    "duration",      "vendor_id",         "handler_name"};
  const auto stale = [&](const auto& tag) { return staleNames.count(tag.first); };
  tags.erase(std::remove_if(tags.begin(), tags.end(), stale), tags.end());
  return tags;
}

// What the caller asked for wins over what the first input says.
OutputSpec withTagsOf(const Summary& first, OutputSpec output) {
  const Options tags = contentTags(first.metadata), videoTags = contentTags(first.video().metadata);
  output.metadata.insert(output.metadata.begin(), tags.begin(), tags.end());
  output.videoMetadata.insert(output.videoMetadata.begin(), videoTags.begin(), videoTags.end());
  return output;
}

void keepRotation([[maybe_unused]] AVStream& stream, [[maybe_unused]] const std::vector<uint8_t>& matrix) {
  // Later versions copy it with the codec's parameters.
#if LIBAVFORMAT_VERSION_INT < AV_VERSION_INT(60, 15, 100)
  if (matrix.empty()) return;
  memcpy(allocated(av_stream_new_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, matrix.size())), matrix.data(),
         matrix.size());
#endif
}

std::vector<uint8_t> inBandHeaders(const AVCodecParameters& video) {
  if (video.extradata_size && video.extradata[0] == 0) return {video.extradata, video.extradata + video.extradata_size};
  return h264::parameterSetsOfRecord(video.extradata, video.extradata_size);
}

}  // namespace

Joiner::Joiner(OutputSpec output, const Summary& first, JoinLayout layout)
    : muxer_(withTagsOf(first, std::move(output))),
      layout_(std::move(layout)),
      audioEnds_(first.tracks.size(), INT64_MIN) {
  heldFrame_->pts = heldFrame_->dts = 0;
  addTracks(first);
  // MP4 would move its first chapter to the start, so an untitled one goes there.
  if (isMovFamily(muxer_.spec().format) && !layout_.chapters.empty() && layout_.chapters[0].start > 0) {
    muxer_.addChapter("", 0, layout_.chapters[0].start);
  }
  for (const Cue& chapter : layout_.chapters) muxer_.addChapter(chapter.text, chapter.start, chapter.end);
  if (first.rate.num) frameStep_ = std::max<int64_t>(1, av_rescale_q(1, av_inv_q(first.rate), layout_.timeBase));
  muxer_.start();
}

void Joiner::addTracks(const Summary& first) {
  const std::string& format = muxer_.spec().format;
  for (const Track& track : first.tracks) {
    const AVCodecID codec = track.parameters->codec_id;
    if (!avformat_query_codec(muxer_.context().oformat, codec, FF_COMPLIANCE_NORMAL)) {
      throw Error(code::kIncompatibleInputs, "Cannot copy the " + std::string(avcodec_get_name(codec)) + " of " +
                                                 inQuotes(first.path) + " into " + format +
                                                 ": choose another extension");
    }
    if (&track != &first.video()) {
      if (track.parameters->sample_rate <= 0)
        throw Error(code::kInputUnreadable, "The audio of " + inQuotes(first.path) + " has no sample rate");
      setTags(&muxer_.addStream(*track.parameters, {1, track.parameters->sample_rate}).metadata,
              contentTags(track.metadata));
      continue;
    }
    // AVI stores one chunk for every tick.
    const bool tickPerFrame = format == "avi" && first.rate.num;
    AVStream& stream = muxer_.addStream(*track.parameters, tickPerFrame ? av_inv_q(first.rate) : layout_.timeBase);
    stream.avg_frame_rate = first.rate;
    stream.codecpar->video_delay = layout_.reorderDepth;
    if (layout_.headersInBand && format == "mp4") stream.codecpar->codec_tag = MKTAG('a', 'v', 'c', '3');
    keepRotation(stream, track.rotation);
  }
  if (!layout_.captions.empty() && (isMovFamily(format) || isMatroskaFamily(format))) {
    captionStream_ = &muxer_.addStream(
        *captionParameters(isMovFamily(format) ? AV_CODEC_ID_MOV_TEXT : AV_CODEC_ID_WEBVTT), kMilliseconds);
    captionStream_->disposition = AV_DISPOSITION_DEFAULT;
  }
}

void Joiner::append(const Summary& input, const Cancelled& cancelled) {
  Demuxer demuxer(input.path);
  if (!demuxer.isMov()) demuxer.analyse();
  const auto headers = layout_.headersInBand ? inBandHeaders(*input.video().parameters) : std::vector<uint8_t>();
  while (AVPacket* packet = demuxer.next()) {
    throwIfCancelled(cancelled);
    if (packet->pts == AV_NOPTS_VALUE) packet->pts = packet->dts;
    if (packet->pts == AV_NOPTS_VALUE) continue;
    packet->flags &= ~AV_PKT_FLAG_DISCARD;
    for (size_t track = 0; track < input.tracks.size(); track++) {
      if (input.tracks[track].index != packet->stream_index) continue;
      track ? copyAudio(*packet, input, track) : copyVideo(*packet, input, headers);
      break;
    }
  }
  const int64_t videoEnd =
      offset_ + av_rescale_q(input.videoEnd - input.start, input.video().timeBase, layout_.timeBase);
  releaseHeldFrame(layout_.reorderDepth ? frameStep_ : videoEnd - heldFrame_->pts);
  offset_ += av_rescale_q(input.end - input.start, input.video().timeBase, layout_.timeBase);
}

// Decoding times are made anew, as the show times in order and delayed by the reorder depth. They then
// rise steadily across inputs with and without B-frames, and across containers that store none.
void Joiner::copyVideo(AVPacket& packet, const Summary& input, const std::vector<uint8_t>& headers) {
  packet.pts = offset_ + av_rescale_q(packet.pts - input.start, input.video().timeBase, layout_.timeBase);
  showTimes_.push(packet.pts);
  if (frames_ < layout_.reorderDepth) {
    packet.dts = (frames_ - layout_.reorderDepth) * frameStep_;
  } else {
    packet.dts = std::max(showTimes_.top(), lastDts_ + 1);
    showTimes_.pop();
  }
  frames_++;
  lastDts_ = packet.dts;
  packet.pts = std::max(packet.pts, packet.dts);
  if (!headers.empty() && packet.flags & AV_PKT_FLAG_KEY) {
    const int size = packet.size;
    check(av_grow_packet(&packet, static_cast<int>(headers.size())), code::kLimitExceeded, "Cannot grow a packet");
    memmove(packet.data + headers.size(), packet.data, size);
    memcpy(packet.data, headers.data(), headers.size());
  }
  releaseHeldFrame(layout_.reorderDepth ? frameStep_ : packet.dts - heldFrame_->dts);
  av_packet_move_ref(heldFrame_.get(), &packet);
}

void Joiner::releaseHeldFrame(int64_t duration) {
  if (heldFrame_->data) {
    writeCaptionsUntil(av_rescale_q(heldFrame_->dts, layout_.timeBase, kMilliseconds));
    heldFrame_->duration = std::max<int64_t>(1, duration);
    muxer_.write(*heldFrame_, 0, layout_.timeBase);
  }
  av_packet_unref(heldFrame_.get());
  heldFrame_->pts = heldFrame_->dts = 0;
}

// Players run audio packets back to back whatever their timestamps say. The padding around each input would
// add up to a drift, so a packet that mostly overlaps what was written is left out.
void Joiner::copyAudio(AVPacket& packet, const Summary& input, size_t track) {
  const Track& audio = input.tracks[track];
  const AVRational samples{1, audio.parameters->sample_rate};
  int64_t duration = av_get_audio_frame_duration2(audio.parameters.get(), packet.size);
  if (duration <= 0) duration = av_rescale_q(packet.duration, audio.timeBase, samples);
  int64_t time = av_rescale_q(offset_, layout_.timeBase, samples) + av_rescale_q(packet.pts, audio.timeBase, samples) -
                 av_rescale_q(input.start, input.video().timeBase, samples);
  int64_t& end = audioEnds_[track];
  if (time + duration / 2 < end) return;
  if (time - duration / 2 <= end) time = end;
  if (offset_) av_packet_free_side_data(&packet);  // Priming samples can be skipped only at the very start.
  packet.pts = packet.dts = time;
  packet.duration = duration;
  end = time + std::max<int64_t>(1, duration);
  muxer_.write(packet, static_cast<int>(track), samples);
}

void Joiner::writeCaptionsUntil(int64_t milliseconds) {
  for (; captionStream_ && nextCaption_ < layout_.captions.size(); nextCaption_++) {
    const Cue& cue = layout_.captions[nextCaption_];
    if (cue.start > milliseconds) return;
    const std::string bytes = encodeCaption(captionStream_->codecpar->codec_id, cue.text);
    fillPacket(*scratch_, reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
    scratch_->pts = scratch_->dts = cue.start;
    scratch_->duration = cue.end - cue.start;
    scratch_->flags = AV_PKT_FLAG_KEY;
    muxer_.write(*scratch_, captionStream_->index, kMilliseconds);
  }
}

void Joiner::finish() {
  writeCaptionsUntil(INT64_MAX);
  muxer_.finish();
}

}  // namespace framereel

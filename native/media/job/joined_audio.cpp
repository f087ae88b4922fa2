#include <algorithm>
#include <set>

#include "audio/sync.h"
#include "core/catalog.h"
#include "job/compatibility.h"
#include "job/conform.h"
#include "job/copied.h"
#include "job/decoded.h"
#include "job/graph.h"
#include "job/joined.h"

namespace framereel {
namespace {

// Generous enough that encoding once more is not heard.
CodecSpec likeSource(const AVCodec& encoder, const AVCodecParameters& source) {
  CodecSpec settings;
  settings.name = encoder.name;
  if (encoder.id == AV_CODEC_ID_VORBIS)
    settings.options = {{"flags", "+qscale"}, {"global_quality", std::to_string(6 * FF_QP2LAMBDA)}};
  if (encoder.id == AV_CODEC_ID_AAC || encoder.id == AV_CODEC_ID_OPUS) {
    const int64_t perChannel = std::min(96000, source.sample_rate * 3);
    settings.options = {{"b", std::to_string(perChannel * source.ch_layout.nb_channels)}};
  }
  if (encoder.id == AV_CODEC_ID_MP3) {
    const int64_t generous = int64_t{source.sample_rate} * 5 / 2 * source.ch_layout.nb_channels;
    settings.options = {{"b", std::to_string(std::min<int64_t>(320000, std::max(source.bit_rate, generous)))}};
  }
  if ((encoder.id == AV_CODEC_ID_AC3 || encoder.id == AV_CODEC_ID_MP2) && source.bit_rate > 0)
    settings.options = {{"b", std::to_string(source.bit_rate)}};
  return settings;
}

// Silence follows a clip's audio up to the end of its pictures, and so would fill a jump in their clock.
void checkSilenceAfter(const Clip& clip, size_t track) {
  const Summary& input = *clip.summary;
  const int64_t audioEnd = track < input.audioTracks.size() ? input.audioTracks[track].end : 0;
  const int64_t silence = clip.timeOf(clip.end) - std::max(audioEnd, clip.timeOf(clip.start));
  input.source.limits.checkGap(std::min(silence, input.longestFrame), input.source.label());
}

}  // namespace

std::unique_ptr<Feed> joinedAudio(const ConcatList& list, size_t track, const Runner& runner) {
  std::vector<Span> spans;
  int64_t longestPacket = 0;
  for (size_t i = 0; i < list.clips.size(); i++) {
    const Clip& clip = list.clips[i];
    if (list.clips.size() > 1) checkSilenceAfter(clip, track);
    if (track >= clip.summary->audioTracks.size()) continue;
    const Summary::Audio& audio = clip.summary->audioTracks[track];
    const bool open = i + 1 == list.clips.size() && !clip.cut && !list.spec.audioEndsWithPictures;
    spans.push_back(
        {clip.summary, audio.track, clip.timeOf(clip.start), open ? kNever : clip.timeOf(clip.end), list.starts[i]});
    longestPacket = std::max(longestPacket, audio.longestPacket);
  }
  const Span like = spans.front();
  const auto parameters = audioParameters(like, list.job);
  const bool held = list.fits(like.source(), *like.media, list.spec.audio);
  bool alike = true;
  const bool canEncode = !list.spec.audio.encoder.name.empty();
  for (const Clip& clip : list.clips) {
    const Summary& input = *clip.summary;
    if (track < input.audioTracks.size() + input.emptyAudioTracks) continue;
    const bool own = &input == &list.first();
    const Summary& other = own ? static_cast<const Summary&>(*like.media) : input;
    const Summary& reference = own ? input : static_cast<const Summary&>(*like.media);
    list.mismatch(other.source,
                  "its number of audio tracks is " + std::to_string(other.audioTracks.size()) + ", but that of " +
                      reference.source.label() + " is " + std::to_string(reference.audioTracks.size()),
                  list.spec.audio);
  }
  std::set<const Media*> compared;
  for (const Span& span : spans) {
    if (!compared.insert(span.media.get()).second) continue;
    const std::string difference = audioDifference(*parameters, like.media->source, *audioParameters(span, list.job));
    if (!difference.empty()) list.mismatch(span.media->source, difference, list.spec.audio), alike = false;
    if (span.source().mustEncode && canEncode) alike = false;
  }
  const bool seams = list.clips.size() > 1 || list.clips[0].cut;
  if (list.clips.size() > 1) spans.push_back({nullptr, 0, 0, kNever, list.starts.back()});

  const AVCodecID codec = parameters->codec_id;
  const AudioSync::Abilities abilities = formatOf(runner.destination().format).audioAbilities(codec);
  // A copy's seam costs the first few milliseconds of a clip, which is little beside a video. But an MP3 loses the
  // frames that borrow from the first, and where audio is all there is, its every sample counts.
  const bool exact = abilities.paddingAnywhere || (codec != AV_CODEC_ID_MP3 && list.first().hasVideo());
  const bool joinsWell = (exact || list.spec.audio.copy) && AudioSync::joinsWell(*parameters, longestPacket, abilities);
  const AVCodec* sameEncoder = findAudioEncoder(avcodec_get_name(codec));
  const bool canTranscode = canEncode && avcodec_find_decoder(codec);
  std::unique_ptr<Feed> feed;
  const bool copiable = held && alike && !list.spec.audio.always;
  // A rough seam is better than no join.
  const bool seamsAllow = !seams || joinsWell || !canTranscode;
  if (copiable && seamsAllow) {
    feed = copiedAudio(inTurn(std::move(spans)), like, runner.destination(), list.job);
  } else {
    CodecSpec settings = list.spec.audio.encoder;
    if (held && sameEncoder && !list.spec.audio.always) settings = likeSource(*sameEncoder, *parameters);
    Frames frames = decodedAudio(inTurn(std::move(spans)), list.job);
    if (!list.spec.audio.filter.empty()) frames = filter(list.spec.audio.filter, steady(std::move(frames)));
    feed = encodedAudio(std::move(frames), settings, runner.destination(), list.job);
    feed->labels.metadata = contentTags(like.source().metadata);
  }
  feed->labels.metadata.insert(feed->labels.metadata.end(), list.spec.audio.metadata.begin(),
                               list.spec.audio.metadata.end());
  return feed;
}

}  // namespace framereel

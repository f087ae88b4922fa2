#include <algorithm>

#include "audio/placer.h"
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
  return settings;
}

}  // namespace

std::unique_ptr<Feed> joinedSound(const Lineup& lineup, size_t track, const Runner& runner) {
  std::vector<Span> spans;
  int64_t longestPacket = 0;
  for (size_t i = 0; i < lineup.clips.size(); i++) {
    const Clip& clip = lineup.clips[i];
    if (track >= clip.summary->sounds.size()) continue;
    const Summary::Sound& sound = clip.summary->sounds[track];
    const bool open = i + 1 == lineup.clips.size() && !clip.cut && !lineup.spec.soundEndsWithPictures;
    spans.push_back(
        {clip.summary, sound.track, clip.timeOf(clip.start), open ? kNever : clip.timeOf(clip.end), lineup.starts[i]});
    longestPacket = std::max(longestPacket, sound.longestPacket);
  }
  const Span like = spans.front();
  const auto parameters = soundParameters(like, lineup.job);
  const bool held = lineup.fits(like.source(), like.media->source, runner, lineup.spec.sound);
  bool alike = true;
  for (const Clip& clip : lineup.clips) {
    const Summary& input = *clip.summary;
    if (track < input.sounds.size() + input.emptySounds) continue;
    const bool own = &input == &lineup.first();
    const Summary& other = own ? static_cast<const Summary&>(*like.media) : input;
    const Summary& reference = own ? input : static_cast<const Summary&>(*like.media);
    lineup.mismatch(other.source,
                    "its number of audio tracks is " + std::to_string(other.sounds.size()) + ", but that of " +
                        reference.source.label() + " is " + std::to_string(reference.sounds.size()),
                    lineup.spec.sound);
  }
  for (const Span& span : spans) {
    const std::string difference = soundDifference(*parameters, like.media->source, *soundParameters(span, lineup.job));
    if (!difference.empty()) lineup.mismatch(span.media->source, difference, lineup.spec.sound), alike = false;
  }
  const bool seams = lineup.clips.size() > 1 || lineup.clips[0].cut;
  if (lineup.clips.size() > 1) spans.push_back({nullptr, 0, 0, kNever, lineup.starts.back()});

  const AVCodecID codec = parameters->codec_id;
  const bool joinsWell =
      SoundPlacer::joinsWell(*parameters, longestPacket, SoundPlacer::abilitiesOf(runner.destination().format, codec));
  const AVCodec* sameEncoder = findSoundEncoder(avcodec_get_name(codec));
  const bool canRecode = !lineup.spec.sound.encoder.name.empty() && avcodec_find_decoder(codec);
  std::unique_ptr<Feed> feed;
  if (held && alike && !lineup.spec.sound.always && (!seams || joinsWell || !canRecode)) {
    feed = copiedSound(inTurn(std::move(spans)), like, runner.destination(), lineup.job);
  } else {
    CodecSpec settings = lineup.spec.sound.encoder;
    if (held && sameEncoder && !lineup.spec.sound.always) settings = likeSource(*sameEncoder, *parameters);
    Frames frames = decodedSound(inTurn(std::move(spans)), lineup.job);
    if (!lineup.spec.sound.filter.empty()) frames = filter(lineup.spec.sound.filter, steady(std::move(frames)));
    feed = encodedSound(std::move(frames), settings, runner.destination(), lineup.job);
    feed->labels.metadata = contentTags(like.source().metadata);
  }
  feed->labels.metadata.insert(feed->labels.metadata.end(), lineup.spec.sound.metadata.begin(),
                               lineup.spec.sound.metadata.end());
  return feed;
}

}  // namespace framereel

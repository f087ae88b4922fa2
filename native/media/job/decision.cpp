#include "job/decision.h"

#include <algorithm>

#include "audio/sync.h"
#include "core/catalog.h"
#include "job/compatibility.h"
#include "output/copy_rule.h"

namespace framereel {
namespace {

using Reason = Decision::Reason;
using Treatment = Decision::Treatment;

// Generous enough that encoding once more is not heard.
CodecSpec likeSource(const AVCodec& encoder, const AVCodecParameters& source) {
  CodecSpec settings;
  settings.name = encoder.name;
  if (encoder.id == AV_CODEC_ID_VORBIS)
    settings.options = {{"flags", "+qscale"}, {"global_quality", std::to_string(6 * FF_QP2LAMBDA)}};
  if (encoder.id == AV_CODEC_ID_AAC || encoder.id == AV_CODEC_ID_OPUS) {
    const int64_t perChannel = std::min<int64_t>(96000, int64_t{source.sample_rate} * 3);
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

// Whether the encoder can make frames that stand between those of this video.
bool canSplice(const std::string& encoder, const AVCodecParameters& video) {
  const AVCodec* codec = findVideoEncoder(encoder);
  if (!codec || codec->id != video.codec_id || video.format < 0) return false;
  return StreamEncoder(encoder).nearestPixelFormat(static_cast<AVPixelFormat>(video.format)) == video.format;
}

class Decider {
 public:
  Decider(const StreamSpec& stream, const JobInput& input, const RenditionSpec& rendition)
      : stream_(stream), input_(input), rendition_(rendition) {}

  Decision decide() const {
    if (stream_.wish == StreamSpec::Wish::kEncode) return encode(Reason::kAsked);
    const bool staysCover = stream_.labels.disposition > 0 && stream_.labels.disposition & AV_DISPOSITION_ATTACHED_PIC;
    if (track_.isCover())
      return staysCover || suitsFormat() ? Decision{Treatment::kCopy, Reason::kFits} : encode(Reason::kFormat);
    if (!suitsFormat()) return encode(Reason::kFormat);
    if (!copyAsked_ && !copiesExactly()) return encode(Reason::kCut);
    if (join_) return track_.isVideo() ? joinVideo() : joinAudio();
    if (track_.mustEncode && canEncode_) return encode(Reason::kSourceChanges);
    return {Treatment::kCopy, Reason::kFits};
  }

 private:
  Decision encode(Reason reason) const { return {Treatment::kEncode, reason, stream_.encoder}; }

  void allowMismatch(const Input& input, const std::string& difference) const {
    if (!join_->fitsMismatches) refuseToJoin(input, difference);
  }

  bool suitsFormat() const {
    const Copy verdict = judgeCopy(output_.spec, track_);
    // A join's sources in the target's own format were made that way on purpose.
    const bool ownFormat = join_ && join_->hasSeams() && input_.media->format == output_.spec.format;
    if (verdict != Copy::kImpossible)
      return verdict == Copy::kFine || copyAsked_ || ownFormat || (join_ && !canEncode_);
    if (!join_) return copyAsked_;
    // Whoever joins videos expects it to be quick.
    const bool refuses = copyAsked_ || (track_.isVideo() && join_->cuts().size() > 1);
    if (join_->fitsMismatches || !refuses) return false;
    const bool losesRotation = degreesOf(track_.rotation) && canHold(output_.spec, *track_.parameters);
    throw Error(code::kIncompatibleInputs, "Cannot copy the " + std::string(losesRotation ? "rotated " : "") +
                                               avcodec_get_name(track_.codec()) + " of " + input_.media->input->label +
                                               " into " + output_.spec.format +
                                               ": choose another extension, or set mismatch to 'encode'");
  }

  // Whether a copy would show and sound just as it should, with its cut, offset and loop.
  bool copiesExactly() const {
    // A copy begins at a keyframe, and nothing can be put before it.
    if (use_.start > 0 || use_.offset > 0) return false;
    // Each round would bring its encoder delay along.
    if (!track_.isVideo()) return !use_.loopUntil;
    // Only an edit list can go on hiding frames, and only at the ends of a file.
    const bool hasEditList = !output_.spec.sink && isMovFamily(output_.spec.format);
    if (!join_ && (track_.hiddenLead || track_.hiddenTail) && (use_.loopUntil || !hasEditList)) return false;
    // Reordered frames at the end of a cut need those after it.
    const bool cutAtEnd = use_.end < kNever || rendition_.maxTime < kNever || stream_.maxFrames < INT64_MAX;
    const auto reorders = [](const Cut& cut) { return cut.summary->reorderDepth > 0; };
    return !cutAtEnd || !(join_ ? std::any_of(join_->cuts().begin(), join_->cuts().end(), reorders)
                                : track_.parameters->video_delay > 0);
  }

  Decision joinVideo() const {
    if (use_.track != join_->first().videoTrack) return encode(Reason::kCut);
    if (join_->videoMismatch) allowMismatch(*join_->videoMismatch->first, join_->videoMismatch->second);
    const std::vector<Cut>& cuts = join_->cuts();
    if (std::all_of(cuts.begin(), cuts.end(), std::mem_fn(&Cut::copiesAll))) return {Treatment::kCopy, Reason::kFits};
    const Reason reason = join_->videoMismatch ? Reason::kSeams : Reason::kCut;
    const CodecSpec& atCuts = stream_.cutEncoder;
    const bool splices = canSplice(atCuts.name, *track_.parameters);
    const auto copiesSome = [](const Cut& cut) { return cut.copyFrom < cut.copyTo; };
    if (splices && std::any_of(cuts.begin(), cuts.end(), copiesSome)) return {Treatment::kSplice, reason, atCuts};
    // With nothing to match, another format gets its own codec.
    if (atCuts.name != stream_.encoder.name && input_.media->format != output_.spec.format && !copyAsked_)
      return encode(reason);
    return {Treatment::kEncode, splices ? reason : Reason::kNoEncoderForCuts, atCuts};
  }

  void checkHasAudio(const Summary& source, const Summary& like) const {
    const auto isEmptyAudio = [](const Track& track) { return track.type() == AVMEDIA_TYPE_AUDIO && track.empty; };
    const size_t empty = std::count_if(source.tracks.begin(), source.tracks.end(), isEmptyAudio);
    if (source.audioTracks.size() + empty >= like.audioTracks.size()) return;
    const bool isFirst = &source == &join_->first();
    const Summary &other = isFirst ? like : source, &reference = isFirst ? source : like;
    allowMismatch(*other.input, "its number of audio tracks is " + std::to_string(other.audioTracks.size()) +
                                    ", but that of " + reference.input->label + " is " +
                                    std::to_string(reference.audioTracks.size()));
  }

  Decision joinAudio() const {
    const std::vector<Cut>& cuts = join_->cuts();
    const auto hasIt = [&](const Cut& cut) { return join_->trackIn(cut, use_.track); };
    const Summary& like = *std::find_if(cuts.begin(), cuts.end(), hasIt)->summary;
    const auto parameters = audioParameters(track_);
    bool alike = true;
    int64_t longestPacket = 0;
    for (const Cut& cut : cuts) {
      const Track* own = hasIt(cut);
      if (!own) {
        checkHasAudio(*cut.summary, like);
        continue;
      }
      const std::string difference = audioDifference(*parameters, *like.input, *audioParameters(*own));
      if (!difference.empty()) allowMismatch(*cut.summary->input, difference);
      alike = alike && difference.empty() && !(own->mustEncode && canEncode_);
      for (const Summary::Audio& audio : cut.summary->audioTracks) {
        if (audio.track == own->index) longestPacket = std::max(longestPacket, audio.longestPacket);
      }
    }
    const AVCodecID codec = track_.codec();
    const AudioSync::Abilities abilities = AudioSync::abilitiesOf(output_.spec.format, codec);
    // A copy's seam costs the first few milliseconds of a span, which is little beside a video. But an MP3 loses the
    // frames that borrow from the first, and where audio is all there is, its every sample counts.
    const auto isVideo = [](const StreamSpec& stream) { return stream.type == AVMEDIA_TYPE_VIDEO; };
    const bool besideVideo =
        join_->first().hasVideo() && std::any_of(rendition_.streams.begin(), rendition_.streams.end(), isVideo);
    const bool exact = abilities.paddingAnywhere || (codec != AV_CODEC_ID_MP3 && besideVideo);
    const bool joinsWell = (exact || copyAsked_) && AudioSync::joinsWell(*parameters, longestPacket, abilities);
    // A rough seam is better than no join.
    if (alike && (!join_->hasSeams() || joinsWell || !canEncode_)) return {Treatment::kCopy, Reason::kFits};
    const AVCodec* same = findAudioEncoder(avcodec_get_name(codec));
    return same ? Decision{Treatment::kEncode, Reason::kSeams, likeSource(*same, *parameters)} : encode(Reason::kSeams);
  }

  const StreamSpec& stream_;
  const JobInput& input_;
  const RenditionSpec& rendition_;
  const TrackUse& use_ = *stream_.origin.use;
  const Track& track_ = input_.trackOf(use_);
  const Join* const join_ = input_.join ? &*input_.join : nullptr;
  const Output& output_ = rendition_.outputs.at(stream_.output);
  const bool copyAsked_ = stream_.wish == StreamSpec::Wish::kCopy;
  const bool canEncode_ = !stream_.encoder.name.empty() && avcodec_find_decoder(track_.codec());
};

}  // namespace

Decision decide(const StreamSpec& stream, const JobInput& input, const RenditionSpec& rendition) {
  return Decider(stream, input, rendition).decide();
}

}  // namespace framereel

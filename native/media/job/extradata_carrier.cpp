#include "job/extradata_carrier.h"

#include <algorithm>

namespace framereel {

ExtradataCarrier::ExtradataCarrier(Feed& feed, const VideoLayout& layout, const Carriers& carriers,
                                   const std::function<Owned<AVCodecParameters>()>& ofEncoded)
    : mayRestart_(carriers.sampleEntries && carriers.canRestart && !layout.extradataVaries) {
  AVCodecParameters& video = *feed.parameters;
  repeatsExtradata_ = video.codec_id == AV_CODEC_ID_MPEG4 && (layout.extradataVaries || !carriers.globalHeader);
  if (!hasNalUnits(video.codec_id)) return;
  const bool merged = layout.extradataVaries && carriers.sampleEntries && merge(layout, ofEncoded, video.codec_id);
  const bool inBand = layout.extradataVaries && !merged;
  standalone_ = inBand || formatOf(carriers.format).has(trait::kAnnexB);
  if (merged || standalone_) {
    const Bytes sets = merged ? table_->extradata() : NalPacking(video).parameterSets();
    setExtradata(video, sets.data(), sets.size());
  }
  if (!carriers.sampleEntries) return;

  const bool hevc = video.codec_id == AV_CODEC_ID_HEVC;
  const uint32_t complete = hevc ? MKTAG('h', 'v', 'c', '1') : MKTAG('a', 'v', 'c', '1');
  const uint32_t open = hevc ? MKTAG('h', 'e', 'v', '1') : MKTAG('a', 'v', 'c', '3');
  // A stream cannot be taken back, so there a source that may bring more parameter sets goes on saying so.
  const bool unchecked = video.codec_tag == open && !merged && !carriers.canRestart && layout.parameterSets.empty();
  // The muxer of .m4v has no other tag.
  if (carriers.format != "ipod") feed.labels.codecTag = inBand || unchecked ? open : complete;
  if (inBand) {
    feed.warnings.emplace_back(code::kOptionNotice,
                               "The sources have more kinds of parameter sets than one track can number, so Apple's "
                               "players may refuse the video: set c:v to encode it");
  }
}

bool ExtradataCarrier::merge(const VideoLayout& layout, const std::function<Owned<AVCodecParameters>()>& ofEncoded,
                             AVCodecID codec) {
  ParameterSetTable table(codec);
  const auto add = [&](const ParameterSets& sets) { return table.add(sets); };
  if (!std::all_of(layout.parameterSets.begin(), layout.parameterSets.end(), add)) return false;
  if (layout.encoder && !add(ParameterSets(*ofEncoded()))) return false;
  table_.emplace(std::move(table));
  return true;
}

void ExtradataCarrier::begin(const AVCodecParameters& video, bool surveyed) {
  video_ = &video;
  packing_.reset();
  if (!hasNalUnits(video.codec_id)) return;
  packing_.emplace(video);
  watching_ = mayRestart_ && !surveyed;
  if (table_ || watching_) sets_.emplace(video);
  if (table_) table_->use(*sets_);
}

bool ExtradataCarrier::carry(AVPacket& packet, const Input& input) {
  if (repeatsExtradata_ && isKeyframe(packet)) {
    Bytes bytes(video_->extradata, video_->extradata + video_->extradata_size);
    bytes.insert(bytes.end(), packet.data, packet.data + packet.size);
    replaceBytes(packet, bytes);
  }
  if (!packing_ || !(table_ || standalone_ || watching_ || packing_->lengthBytes())) return true;
  const auto nals = packing_->split(packet.data, packet.size);
  // Lengths that do not add up are the damage that shows without decoding.
  if (nals.empty()) return false;
  if (watching_ && sets_->update(nals)) throw ParametersChanged(input);
  if (standalone_) replaceBytes(packet, packing_->standalone(nals, isKeyframe(packet)));
  if (!table_) return true;
  if (sets_->update(nals)) table_->use(*sets_);
  replaceBytes(packet, table_->renumbered(nals));
  return packet.size > 0;
}

}  // namespace framereel

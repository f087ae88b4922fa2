#include "input/input.h"

#include <algorithm>

#include "input/demuxer.h"
#include "subtitles/style_sheet.h"
#include "subtitles/subtitle_file.h"

namespace framereel {
namespace {

std::unique_ptr<ByteSource> bytesOf(const Source& source, const std::string& label) {
  if (source.bytes) return bytesInMemory(source.bytes);
  if (!source.fetch) return bytesOfFile(source.path, label);
  return source.size == kNever ? liveBytes(source.fetch, label) : remoteBytes(source.fetch, source.size);
}

std::string readStart(ByteSource& bytes, int64_t size) {
  std::string text(static_cast<size_t>(std::min(size, bytes.size())), '\0');
  text.resize(bytes.readAt(0, reinterpret_cast<uint8_t*>(text.data()), text.size()));
  return text;
}

// A huge one is refused before it is read.
std::optional<SubtitleFile> readSubtitleFile(ByteSource& bytes, const std::string& label) {
  if (!beginsSubtitleFile(readStart(bytes, 512))) return std::nullopt;
  if (bytes.size() > kMaxSubtitleBytes)
    throw Error(code::kLimitExceeded, "The subtitles " + label + " are past the limit of 64 MiB");
  return parseSubtitleFile(readStart(bytes, bytes.size()));
}

}  // namespace

Input::Input(Source given)
    : source(std::move(given)),
      label(source.name.empty() ? inQuotes(source.path) : source.name),
      bytes_(bytesOf(source, label)) {
  if (!bytes_->size()) throw Error(code::kInputUnreadable, label + " is empty");
  if (isLive() || formatOf(source.demuxer).has(trait::kRaw)) {
    structure_ = {bytes_->size()};
    structure_.statesNoLength = true;
    structure_.fragmented = source.demuxer == "mov";
    structure_.transportStream = source.demuxer == "mpegts";
    return;
  }
  if (const auto subtitles = readSubtitleFile(*bytes_, label)) {
    source.demuxer = subtitles->format;
    if (source.demuxer == "webvtt") webVttHeader = webVttDefinitions(subtitles->text);
    bytes_ = bytesInMemory(std::make_shared<const Bytes>(subtitles->text.begin(), subtitles->text.end()));
  }
  structure_ = structureOf(*bytes_, source.salvage || bytes_->access() == ByteSource::Access::kLocal);
  // libavformat takes a very short one for another format.
  if (structure_.transportStream) source.demuxer = "mpegts";
}

Input::~Input() = default;

void Input::keep(std::unique_ptr<Demuxer> demuxer) {
  // Each may have a large index.
  constexpr size_t kMostKept = 3;
  if (keepsNothing_) return bytes_->release();
  idle_.push_front(std::move(demuxer));
  if (idle_.size() > kMostKept) idle_.pop_back();
}

std::unique_ptr<Demuxer> Input::takeDemuxer(const std::function<bool(Demuxer&)>& suits) {
  const auto found = std::find_if(idle_.begin(), idle_.end(), [&](const auto& idle) { return suits(*idle); });
  if (found == idle_.end()) return nullptr;
  auto taken = std::move(*found);
  idle_.erase(found);
  return taken;
}

void Input::keepNothing() {
  keepsNothing_ = true;
  idle_.clear();
  bytes_->release();
}

void Input::noteDamage(int status) {
  if (status == AVERROR(ENOMEM)) throw std::bad_alloc();
  if (!source.salvage) throwLibavError(status, code::kInputUnreadable, label + " is damaged");
  damaged = true;
}

void Input::addWarnings(Options& warnings) const {
  if (cutShort) warnings.emplace_back(code::kInputCutShort, label + " is cut short, and was read to where it ends");
  if (structure_.followed) {
    warnings.emplace_back(code::kTrackLeftOut, label +
                                                   " is several files laid end to end, and all but the first are left "
                                                   "out: give them to concat one by one");
  }
  if (damaged)
    warnings.emplace_back(code::kDamagedFrame, label + " is damaged, and what cannot be read of it is left out");
}

}  // namespace framereel

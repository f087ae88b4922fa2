#pragma once

#include <deque>

#include "container/clock.h"
#include "container/notes.h"
#include "container/source.h"
#include "container/structure.h"
#include "core/cancel.h"

namespace framereel {

// A smaller source is read through as quickly, and that cannot miss anything.
#ifdef FRAMEREEL_FUZZING
constexpr int64_t kWorthSeeking = 4 << 10;
#else
constexpr int64_t kWorthSeeking = 2 << 20;
#endif

// Reads one source, which may be cut short. It never follows a reference to anything else.
class Demuxer {
 public:
  // Without `format`, the content decides.
  Demuxer(const Source& source, const Cancelled& cancelled, const char* format = nullptr);
  Demuxer(const Demuxer&) = delete;
  Demuxer& operator=(const Demuxer&) = delete;

  // Decodes a little, to learn what the header does not say.
  void analyse();
  // For a caller that wants no more than the header says.
  void skipAnalysis() { analysed_ = true; }
  bool isMov() const { return is("mov"); }
  bool isMatroska() const { return is("matroska"); }
  const FileStructure& structure() const { return structure_; }
  // Whether the file, or what was read of it so far, ends in the middle of something.
  bool cut() const { return structure_.cut; }
  int64_t bytes() const { return reader_.size(); }
  AVFormatContext& context() { return *context_; }
  // The next whole packet, with its pts, valid until the next call. Null at the end.
  AVPacket* next();
  // The time, in the stream's ticks, from which it can be decoded. Call it before `next`.
  std::optional<int64_t> startOf(const AVStream& stream);
  std::vector<Note> notes();

  bool canSeek();
  // Goes to a packet from which the stream can be decoded, and which shows by this time. After false it is at any
  // place.
  bool seekTo(int stream, int64_t ticks);
  // In microseconds: where what was read since the last seek ends.
  int64_t reached() const { return reached_; }
  const Source& source() const { return source_; }

 private:
  static int read(void* self, uint8_t* out, int size);
  static int64_t seek(void* self, int64_t offset, int whence);
  bool is(const std::string& format) const;
  size_t readAt(int64_t offset, uint8_t* out, size_t size);
  void checkInput(int status);
  void checkSizes();
  bool endsEarly() const;
  int readFlv(uint8_t* out, int size);
  bool readPacket();
  bool endsAt(int status);
  bool skipsMp3Tags();
  bool readMended();
  bool jumpTo(const AVStream& stream, int64_t ticks);
  bool enterBefore(const AVStream& stream, int64_t ticks);
  ReadAt readerAt() {
    return [this](int64_t offset, uint8_t* out, size_t size) { return readAt(offset, out, size); };
  }
  const ClockBreaks& findBreaks();

  const Source source_;
  const std::string label_;
  const SourceLimits limits_;
  const Cancelled& cancelled_;
  SourceReader reader_;
  FileStructure structure_;
  int64_t position_ = 0, earliest_ = kNever, reached_ = INT64_MIN;

  CustomIo io_;
  Owned<AVFormatContext> context_;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
  Bytes flvWindow_;
  std::optional<SourceClock> clock_;
  // What `startOf` has read.
  std::deque<Owned<AVPacket>> ahead_;
  bool analysed_ = false, ended_ = false;
};

}  // namespace framereel

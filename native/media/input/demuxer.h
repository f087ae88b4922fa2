#pragma once

#include <deque>

#include "core/cancel.h"
#include "input/clock.h"
#include "input/input.h"
#include "input/structure.h"
#include "subtitles/notes.h"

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
  explicit Demuxer(Input& input);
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
  int64_t bytes() const { return input_.bytes().size(); }
  AVFormatContext& context() { return *context_; }
  // The next whole packet, with its pts, valid until the next call. Null at the end.
  AVPacket* next();
  // Whether `next` still gives the source's first packet.
  bool isAtStart() const { return atStart_; }
  // These two look ahead, so call them before `next`. The first packet at which the stream can be decoded, or null.
  const AVPacket* firstOf(const AVStream& stream);
  // The time, in the stream's ticks, from which it can be decoded.
  std::optional<int64_t> startOf(const AVStream& stream);
  std::vector<Note> notes();

  bool canSeek();
  // Goes to a packet from which the stream can be decoded, and which shows by this time, or further back for the
  // subtitles that are not discarded, and for `leadIn` microseconds of the other streams. After false it is anywhere.
  bool seekTo(int stream, int64_t ticks, int64_t neededFor, int64_t leadIn = 0);
  // Tells the bytes' source how much will be read, between two times in microseconds.
  void expectReading(int64_t from, int64_t until);
  // In microseconds: where what was read since the last seek ends.
  int64_t reached() const { return reached_; }

 private:
  static int read(void* self, uint8_t* out, int size);
  static int64_t seek(void* self, int64_t offset, int whence);
  bool is(const std::string& format) const;
  void checkInput(int status);
  void checkSizes();
  bool endsEarly() const;
  size_t readFlv(uint8_t* out, size_t size);
  bool readPacket();
  bool endsAt(int status);
  bool skipsMp3Tags();
  bool readMended();
  bool jumpTo(const AVStream& stream, int64_t ticks);
  bool enterBefore(const AVStream& stream, int64_t ticks);
  int64_t subtitlesFrom(int64_t time);
  const ClockBreaks& findBreaks();

  Input& input_;
  // An exception cannot pass through libav's frames, so it waits here.
  std::exception_ptr readFailure_;
  FileStructure structure_;
  int64_t position_ = 0, earliest_ = kNever, reached_ = INT64_MIN;

  CustomIo io_;
  Owned<AVFormatContext> context_;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
  Bytes flvWindow_;
  std::optional<SourceClock> clock_;
  // What `firstOf` has read.
  std::deque<Owned<AVPacket>> ahead_;
  bool analysed_ = false, atStart_ = true, ended_ = false;
};

}  // namespace framereel

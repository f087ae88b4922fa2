#pragma once

#include "core/file_lock.h"
#include "recording/packet_tracks.h"
#include "recording/pipeline.h"
#include "recording/spool.h"

namespace framereel {

struct Ending {
  // For packets, in microseconds.
  int64_t slot = 0;
  std::vector<Cue> chapters, captions;
};

// One video's files, from the spool or the partial file to the finished one. Runs on one thread.
class VideoFiles : public FrameSink {
 public:
  VideoFiles(Plan plan, Pace pace, Pipeline::DamageHandler onDamage);

  bool show(const FramePtr& frame) override;
  void holdUntil(int64_t end) override;
  void fitTo(Size size) { plan_.size = size; }
  // Encodes the spool that a killed run left.
  void replay(const std::string& spoolPath) { replaySpool(spoolPath, plan_.rate, pipeline()); }
  bool spooling() const { return spool_.has_value(); }

  void add(const InputChunk& chunk);
  // It is stored with the next flush.
  void add(Note note) { notes_.push_back(std::move(note)); }
  Marks& marks() { return marks_; }

  void flush(bool idle);
  TrackTotals finish(const Ending& ending);
  // Leaves all that was recorded in the partial file.
  void suspend();
  void discard();
  // The file that holds what was recorded so far, or empty.
  std::string leftover();
  // Segments and sequences have no partial file: after a failure, those that were written are what there is to keep.
  bool keepsSegments();

 private:
  Pipeline& pipeline();
  // Null while nothing but the spool has been written.
  Tracks* tracks();
  void lockOutput();
  void encodeSpool();
  void storeNotes();

  Plan plan_;
  const Pace pace_;
  const Pipeline::DamageHandler onDamage_;
  Marks marks_{plan_.rate};
  // They outlive the muxers whose files they guard.
  std::optional<FileLock> spoolLock_, outputLock_;
  std::optional<Spool> spool_;
  std::optional<Pipeline> pipeline_;
  std::optional<PacketTracks> packets_;
  std::vector<Note> notes_;
  size_t storedNotes_ = 0;
  int64_t reached_ = 0;
};

}  // namespace framereel

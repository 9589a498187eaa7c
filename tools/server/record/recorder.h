// Records one view, in segments that each play by themselves.
#pragma once

#include "server/record/segment.h"
#include "server/view/view.h"

namespace wz::server {

struct RecorderSettings {
  /// Names a new file for a segment that starts at this time.
  std::function<std::filesystem::path(WallTime)> name_file;
  /// Segments end with the first key frame after each multiple of this on the wall clock.
  std::chrono::seconds length = 10min;
  /// They also end with the first key frame after this size.
  uint64_t largest_bytes = UINT64_MAX;
  /// If it is set, the recorder's thread calls it after each segment.
  std::function<void()> segment_ended;
};

struct RecorderState {
  std::filesystem::path file;  ///< Empty while none is open.
  std::string error;           ///< Empty unless writing has failed, and not worked since.
  uint64_t bytes = 0;
  uint64_t dropped_frames = 0;
};

/// A new segment also starts when the picture's size changes, and when the camera has been down.
/// After a failure, such as a full disk, it tries again every few seconds. It has a thread of its
/// own, so a disk that is slow holds up nothing else.
class Recorder {
 public:
  Recorder(View& view, RecorderSettings settings);
  /// Writes what is queued, and finishes the file.
  ~Recorder();

  [[nodiscard]] RecorderState state() const { return state_.get(); }

 private:
  bool enqueue(const CodedFrame& frame);
  void run();
  [[nodiscard]] bool ends_segment(const CodedFrame& frame) const;
  void write(const CodedFrame& frame);
  void finish_segment();
  void close_segment();
  void fail(const std::string& cause);

  const std::string name_;
  const RecorderSettings settings_;
  gst::Locked<RecorderState> state_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<CodedFrame> queue_;
  bool stopping_ = false;

  std::optional<Segment> segment_;  // The thread has this and the next.
  Time resting_until_{};

  std::thread thread_;
  View::Subscription subscription_;
};

}  // namespace wz::server

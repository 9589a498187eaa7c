// The frames that have arrived, in any order, and wait for their group to be opened.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "wz/decoder/wzframe/frame_job.h"

namespace wz {

/// A key frame, or an anchor with the fields that it shares with one.
struct ClosingFrame {
  KeyFrame key;
  Arrival arrival;
  std::optional<AnnouncedFrame> anchor = std::nullopt;
  int64_t number = 0;  ///< Set by the inbox.
};

/// Unwraps the frames' numbers, and bounds how many frames and bytes may be unfinished.
class Inbox {
 public:
  /// Beyond this, the oldest frames must do without what they wait for.
  static constexpr size_t kMaxWaitingBytes = size_t{256} << 20;

  [[nodiscard]] std::optional<uint16_t> epoch() const { return epoch_; }
  [[nodiscard]] bool starts_epoch(const KeyFrame& key) const;
  /// The inbox must be empty.
  void start_epoch(const KeyFrame& key);

  /// These two are false, and leave `frame` as it is, if it is a repeat or its group has been
  /// opened.
  bool add(ClosingFrame& frame);
  bool add(int64_t number, AnnouncedFrame& frame);
  /// Absent if it cannot belong to the stream.
  [[nodiscard]] std::optional<int64_t> number_of(const WzFrame& header) const;
  [[nodiscard]] int64_t number_of(const Parity& parity) const {
    return unwrap(parity.frame, newest_);
  }
  /// Null unless this Wyner-Ziv frame is here.
  [[nodiscard]] AnnouncedFrame* find(int64_t number);

  /// Counts a message against a frame, until that is finished.
  void count(int64_t number, size_t bytes);
  [[nodiscard]] bool is_counted(int64_t number) const { return bytes_.contains(number); }
  [[nodiscard]] bool overflows() const;
  /// No frame waits any longer. Returns those whose group will never be closed.
  [[nodiscard]] std::vector<Arrival> give_up();

  /// The earliest, or null.
  [[nodiscard]] const ClosingFrame* next_closing() const {
    return closing_.empty() ? nullptr : &closing_.begin()->second;
  }
  ClosingFrame take_closing() { return std::move(closing_.extract(closing_.begin()).mapped()); }
  /// The earliest frame between, if it lies before `end`.
  [[nodiscard]] std::optional<std::pair<int64_t, AnnouncedFrame>> take_between(int64_t end);

  /// Earlier frames are in a group, shown or dropped.
  [[nodiscard]] int64_t next_unopened() const { return next_unopened_; }
  void opened(int64_t number) { next_unopened_ = number + 1; }
  [[nodiscard]] int64_t next_unfinished() const { return next_unfinished_; }
  void finished_before(int64_t number);

  /// Whether the frame waits for nothing more, as the camera has forgotten it.
  [[nodiscard]] bool is_abandoned(int64_t number) const {
    return number < abandon_before_ || number <= newest_ - kMaxFramesInFlight;
  }
  /// Whether, in a file, it would have come by now.
  [[nodiscard]] bool is_overtaken(int64_t number) const { return number < overtaken_before_; }

 private:
  std::optional<uint16_t> epoch_;
  std::map<int64_t, ClosingFrame> closing_;
  std::map<int64_t, AnnouncedFrame> between_;
  std::map<int64_t, size_t> bytes_;
  int64_t newest_ = 0;  // Of the closing frames.
  int64_t next_unopened_ = 0;
  int64_t next_unfinished_ = 0;
  int64_t abandon_before_ = INT64_MIN;
  int64_t overtaken_before_ = INT64_MIN;
};

}  // namespace wz

// Finds out whether the way back to the camera has room for requests.
#pragma once

#include <bitset>
#include <deque>
#include <optional>

#include "wz/protocol/feedback.h"
#include "wz/transport/recent_minimum.h"

namespace wz {

/// A camera answers every request, in order. The way back is narrow if the answers come one by one
/// and ever later while the frames come on time, or if most never come. A radio that was away
/// delivers its answers all at once, and so is not taken for narrow. For live streams only.
class ReturnPathGauge {
 public:
  /// `transit` is from a key frame's or anchor's timestamp to its arrival.
  void frame_arrived(Duration transit, Time now);
  /// A message of `size` bytes, with at least one request.
  void asked(const Request& first, size_t size, Time now);
  void answered(const Parity& parity, Time now);

  [[nodiscard]] bool narrow() const { return narrow_.has_value(); }
  /// While it is narrow, requests wait for the answers to those before, until this time at most.
  [[nodiscard]] std::optional<Time> blocked_until() const;
  [[nodiscard]] bool frames_are_late() const { return frames_are_late_; }
  /// By how much the last answer took longer than the quickest.
  [[nodiscard]] Duration lateness() const { return late_; }
  /// Whether more than one answer in a row has been late.
  [[nodiscard]] bool queues() const { return narrow() || run_.size() > 1; }
  /// Whether it is narrow, or the last answer was late enough to suggest so.
  [[nodiscard]] bool strained() const {
    return narrow() || (late_ > tolerance() && !frames_are_late_);
  }
  /// A request about a slice that no frame has, which is refused and so times the link. Now and
  /// then it is padded, to see whether a narrow way back has become wider.
  [[nodiscard]] Request probe(uint8_t frame, Time now);

 private:
  struct Message {
    uint8_t frame;
    CodewordId codeword;
    int from;
    size_t size;
    Time sent;
  };
  struct Narrow {
    size_t padding;
    Time next_trial;
  };

  [[nodiscard]] Duration tolerance() const;
  void end_run(Time now);
  void extend_run(Duration spacing, bool is_certain, Time now);
  void become_narrow(Time now);

  std::deque<Message> unanswered_;
  std::bitset<32> lost_;  // Of the latest messages.
  RecentMinimum least_round_trip_;
  RecentMinimum least_transit_;
  Duration frame_late_{};
  bool frames_are_late_ = false;  // By enough to explain the last answer's lateness.
  std::optional<Message> last_answered_;
  Time last_answer_;
  Duration last_round_trip_{};
  Duration late_{};
  // How late each answer was, in a series whose requests each waited behind the one before.
  std::deque<Duration> run_;
  Time run_ended_;
  Duration usual_delay_{};  // The fading peak of the first of each run.
  double demand_ = 0;       // In bytes a second, with headers.
  Time last_asked_;
  std::optional<Narrow> narrow_;
  Duration rest_{};  // Before the first trial.
  Time widened_;
};

}  // namespace wz

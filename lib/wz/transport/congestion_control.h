// Finds the rate that a link carries without a standing queue.
#pragma once

#include <deque>
#include <optional>

#include "wz/base/types.h"
#include "wz/transport/recent_minimum.h"

namespace wz {

/// Judges the way to the decoder alone, by one-way delay. As in SCReAM (RFC 8298), a queue is the
/// delay above its recent minimum, which cancels the offset between the two clocks. As in GCC
/// (draft-ietf-rmcat-gcc), only a rising delay is overuse, and a cut goes below the rate that got
/// through. It is neither of the two, which need a report on every packet.
///
/// A radio that scans or sleeps also delays packets, but then delivers them all at once. So a queue
/// counts only if it never empties: whenever a packet arrives, the next is already overdue. Loss
/// alone counts only when it is heavy, as a radio loses packets at any rate.
class CongestionControl {
 public:
  /// What one report tells of one packet, and the totals so far.
  struct Sample {
    Time when;       ///< When the report was made, on the receiver's clock if it tells.
    Duration delay;  ///< Of the packet, plus the offset between the clocks.
    /// From its sending to that of the next packet. Absent if there was no next.
    std::optional<Duration> gap;
    bool is_forward;       ///< False if the delay may as well have been on the way back.
    int64_t packets_sent;  ///< Up to the highest that has arrived.
    int64_t packets_received;
    int64_t bytes_sent;
    int64_t bytes_received;
  };

  /// Released decoders tell only the round trip, and only of the last packet that came. Their
  /// reports often miss the moments at which the queue is empty, so a queue then needs more
  /// evidence.
  enum class Delay : uint8_t { kOneWay, kRoundTrip };

  explicit CongestionControl(Delay delay = Delay::kOneWay) : one_way_(delay == Delay::kOneWay) {}

  void note(const Sample& sample);

  /// Absent while the link carries all that it is given.
  [[nodiscard]] std::optional<int> most_kbps() const;

 private:
  // A queue, for as long as it stands.
  struct Queue {
    Duration peak;  // Its delay when it was found, or at the last cut.
    Duration trough;
    Time last_change;
    std::optional<double> limit_before;
    bool was_cut = false;
    bool has_drained = false;
  };

  [[nodiscard]] bool shows_queue(const Sample& sample) const;
  [[nodiscard]] std::optional<Duration> standing_delay() const;
  [[nodiscard]] bool loses_over(double share) const;
  [[nodiscard]] double kbps_of(int64_t Sample::*bytes, Duration period) const;
  void follow_queue(Duration delay, Time now);
  void cut(Duration queue, Time now);
  void grow(Duration elapsed, Time now);

  bool one_way_;
  std::deque<Sample, PoolAllocator<Sample>> recent_;
  RecentMinimum base_delay_;
  std::optional<Queue> queue_;
  std::optional<double> limit_;
  double after_queue_ = 0;  // The limit to return to once the queue has drained.
  Time last_cut_;
};

}  // namespace wz

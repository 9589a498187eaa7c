// How many passes a live decoder has time for, which its reports tell the camera.
#pragma once

#include <algorithm>

#include "wz/decoder/rate/round_budget.h"
#include "wz/decoder/rate/round_trip_meter.h"
#include "wz/protocol/group_order.h"

namespace wz {

/// Judges by the time that a group has when it opens, with or without an anchor.
class PassPlanner {
 public:
  struct Opening {
    int span;
    int gop;
    bool anchored;
    Duration frame_interval;
    Duration waited;     ///< Since its closing frame arrived.
    Duration until_due;  ///< Of its closing frame.
  };

  void note(const Opening& group, const RoundTripMeter& meter) {
    const Duration left = group.until_due - group.frame_interval * (group.span - 1);
    const int levels = GroupMember{.future = group.span}.height();
    const Duration round_trip = meter.round_trip();
    // A decoder that is merely busy gains nothing from encoder rate control.
    const bool quick = round_trip <= kQuickRoundTrip;
    const auto passes_within = [&](Duration time, int fewest) {
      const int rounds = rounds_within(time, round_trip);
      return std::clamp(rounds < fewest ? 0 : passes_for(rounds), quick ? 1 : 0, kMostPassesLive);
    };
    if (levels > 0)
      passes_ =
          passes_within(left / (levels + (group.anchored ? 1 : 0)), least_rounds(meter.lossy()));
    // An anchor must be final before the next is predicted, and what fails in it must be sent
    // again.
    const int passes = passes_within(
        std::min((left + group.waited) / (levels + 1), group.frame_interval * group.gop), 2);
    groups_without_time_ = passes == 0 ? groups_without_time_ + 1 : 0;
    anchor_passes_ = groups_without_time_ < kLateGroupsBorne ? std::max(passes, 1) : 0;
  }

  [[nodiscard]] int passes() const { return passes_; }
  [[nodiscard]] int anchor_passes() const { return anchor_passes_; }

 private:
  // On a network, a third pass costs more in packets than it saves.
  static constexpr int kMostPassesLive = 2;
  // One late group, as after a loss, is no reason for a camera to send anchors without parity.
  static constexpr int kLateGroupsBorne = 3;

  int passes_ = kMaxPasses;
  int anchor_passes_ = kMaxPasses;
  int groups_without_time_ = 0;  // In a row, for an anchor.
};

}  // namespace wz

// A decoder's part in a rig, in which the cameras take turns to open their groups.
#pragma once

#include <algorithm>

#include "wz/decoder/inbox.h"
#include "wz/decoder/schedule/rig_link.h"

namespace wz {

/// Without a rig, it is always this decoder's turn.
class RigTurns {
 public:
  explicit RigTurns(std::unique_ptr<RigLink> link) : link_(std::move(link)) {}

  [[nodiscard]] RigLink* link() const { return link_.get(); }

  /// Whether the frame's group may be opened. With `at_once`, the rig is only told.
  [[nodiscard]] bool take_turn(const ClosingFrame& frame, const StreamFormat& format, bool at_once,
                               Time now) {
    if (!link_) return true;
    const auto& [key, arrival, anchor, number] = frame;
    const Duration interval = frame_interval(format.frame_rate);
    GroupOutline group{key.epoch,
                       number,
                       {arrival.presentation, key.captured},
                       key.span,
                       format.gop,
                       interval,
                       key.span > 1 || anchor,
                       anchor.has_value(),
                       arrival.received};
    if (arrival.deadline)
      group.first_due = *arrival.deadline - std::max(key.span - 1, 0) * interval;
    ask_again_ = link_->ask_turn(group, now);
    if (at_once) ask_again_.reset();
    return !ask_again_;
  }

  /// When to ask again at the latest, if the rig has refused.
  [[nodiscard]] std::optional<Time> ask_again() const { return ask_again_; }
  void forget_refusal() { ask_again_.reset(); }

 private:
  std::unique_ptr<RigLink> link_;
  std::optional<Time> ask_again_;
};

}  // namespace wz

// The QP of each group: the one that is set, or the one that keeps to a bit rate.
#pragma once

#include <optional>

#include "wz/encoder/plan/group_plan.h"
#include "wz/encoder/scan/open_group.h"

namespace wz {

class GroupQp {
 public:
  /// The best guess while the group is open.
  [[nodiscard]] int expected(const CodingMode& mode) const { return mode.rate ? last_ : mode.qp; }
  /// The finest that the frames between may get.
  [[nodiscard]] int least(const CodingMode& mode) const {
    return mode.rate ? last_ - RateControl::kRestReach : mode.qp;
  }

  /// An IDR's size is foretold from `picture`, and the others' from their scan. `sent` counts every
  /// byte so far.
  [[nodiscard]] int for_closing(const CodingMode& mode, const GroupPlan& plan, OpenGroup& group,
                                const Picture& picture, Duration frame_interval, uint64_t sent);
  /// The frames between make up for what the key frame took.
  [[nodiscard]] int after_key_frame(size_t bytes) {
    return control_ ? control_->plan_rest(bytes) : last_;
  }

 private:
  std::optional<RateControl> control_;  // While there is a rate to keep to.
  int last_ = 0;
};

}  // namespace wz

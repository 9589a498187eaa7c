#include "wz/encoder/rate/group_qp.h"

#include <algorithm>

namespace wz {

int GroupQp::for_closing(const CodingMode& mode, const GroupPlan& plan, OpenGroup& group,
                         const Picture& picture, Duration frame_interval, uint64_t sent) {
  using namespace std::chrono_literals;
  if (!mode.rate) {
    control_.reset();
    return last_ = mode.qp;
  }
  Duration length = plan.length * frame_interval;
  if (const auto before = group[0].captured.running, now = group.closing().captured.running;
      before && now && *now > *before) {
    length = std::min<Duration>(*now - *before, std::max<Duration>(4 * length, 1s));
  }
  const bool idr = plan.closing == FrameKind::kIdr;
  if (!control_) control_.emplace();
  return last_ = control_->plan_key(*mode.rate,
                                    {length, plan.length, idr,
                                     idr ? FrameCost::intra(picture.luma()) : group.closing().cost,
                                     plan.closing == FrameKind::kWynerZiv},
                                    sent);
}

}  // namespace wz

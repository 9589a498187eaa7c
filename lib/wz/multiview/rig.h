// The two side cameras, and what has been learned about where they stand.
#pragma once

#include <array>
#include <mutex>
#include <optional>

#include "wz/multiview/alignment/aligned_views.h"
#include "wz/multiview/alignment/view_aligner.h"
#include "wz/multiview/sync/sync_meter.h"
#include "wz/multiview/sync/synced_view.h"
#include "wz/multiview/view_stats.h"

namespace wz {

/// Any thread may use it, as two decoders behind a tee share one.
class Rig {
 public:
  Rig(const SideViews& views, const FrameInterpolator& interpolate)
      : views_{{{views[0], interpolate}, {views[1], interpolate}}} {}

  /// Each side warped by its own homography, and given the center's exposure and colour. With time
  /// for one view of two, the one that has had the smaller share in predictions is left out.
  [[nodiscard]] AlignedViews align(const CenterFrame& center);
  /// Each side as it is, but for its size.
  [[nodiscard]] AlignedViews unaligned(const CenterFrame& center);
  /// Both sides warped by the rig's geometry, once there are both and that is known.
  [[nodiscard]] std::optional<RectifiedViews> rectify(const CenterFrame& center);

  /// Notes the left and the right view's share in a prediction that was made from them.
  void credit(const std::array<float, 2>& shares);

  void set_calibration(const std::optional<Calibration>& calibration);
  [[nodiscard]] std::array<ViewStats, 2> stats() const;

 private:
  std::array<SideFrames, 2> pair(const CenterFrame& center);
  [[nodiscard]] std::optional<int> leave_one_out(const CenterFrame& center,
                                                 const std::array<SideFrames, 2>& frames);
  void follow(const CenterFrame& center, const AlignedViews& views, int view,
              const SideFrames& frames);

  std::mutex mutex_;
  std::array<SyncedView, 2> views_;
  std::array<ViewAligner, 2> aligners_;
  std::optional<Calibration> calibration_;
  SlowEstimate<RigGeometry> geometry_;
  uint64_t homographies_at_geometry_ = 0;
  mutable std::mutex stats_mutex_;
  std::array<SyncMeter, 2> sync_meters_;
  std::array<ViewStats, 2> stats_;
  std::optional<int> left_out_;  // Of the last prediction, which therefore says nothing of it.
};

}  // namespace wz

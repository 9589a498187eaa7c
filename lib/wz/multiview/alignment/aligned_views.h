// The side views of a frame, paired in time and warped onto the center's view.
#pragma once

#include <array>
#include <memory>

#include "wz/multiview/alignment/warped_frame.h"
#include "wz/multiview/geometry/rig_geometry.h"
#include "wz/multiview/sync/center_frame.h"

namespace wz {

struct AlignedViews {
  /// Null where a frame is missing or the view is not aligned.
  struct Side {
    std::array<std::shared_ptr<const WarpedFrame>, 2> references;  ///< Past and future.
    std::shared_ptr<const WarpedFrame> present;

    [[nodiscard]] bool has_a_path() const { return present && (references[0] || references[1]); }
    [[nodiscard]] std::shared_ptr<const Picture> interview_reference() const {
      return {present, present ? &present->picture() : nullptr};
    }
  };

  explicit AlignedViews(const CenterFrame& frame)
      : center{Pyramid(frame.past), Pyramid(frame.future)} {}

  [[nodiscard]] bool has_a_view() const { return sides[0].present || sides[1].present; }
  [[nodiscard]] bool has_both_views() const { return sides[0].present && sides[1].present; }
  [[nodiscard]] bool has_a_path() const { return sides[0].has_a_path() || sides[1].has_a_path(); }
  [[nodiscard]] std::array<std::shared_ptr<const Picture>, 2> interview_references() const {
    return {sides[0].interview_reference(), sides[1].interview_reference()};
  }

  std::array<Pyramid, 2> center;  ///< Past and future.
  std::array<Side, 2> sides;      ///< Left and right.
};

/// Views that are warped by the homographies of their geometry.
struct RectifiedViews {
  AlignedViews views;
  RigGeometry geometry;

  [[nodiscard]] const Plane& luma(int view) const {
    return views.sides[view].present->picture().luma();
  }
};

}  // namespace wz

// A side camera's frame as the center would see it, were the scene flat and the exposures equal.
#pragma once

#include <array>

#include "wz/multiview/geometry/homography.h"
#include "wz/multiview/photometry/tone_curve.h"
#include "wz/multiview/sync/side_view.h"
#include "wz/picture/draft.h"
#include "wz/picture/pyramid.h"

namespace wz {

using Tones = std::array<ToneCurve, kPlanes>;
inline Tones unchanged_tones() { return {identity_curve(), identity_curve(), identity_curve()}; }

/// A picture of size `visible` whose sample at p is that of `source` at homography(p), toned.
Picture warp(const Picture& source, const Homography& homography, const Tones& tones, Size visible);

class WarpedFrame {
 public:
  /// `like` is another frame of that camera, warped in the same way. What is known to be the same
  /// in both is not warped again.
  WarpedFrame(const SideFrame& frame, const Homography& homography, const Tones& tones,
              Size visible, const WarpedFrame* like = nullptr);
  WarpedFrame(const WarpedFrame&) = delete;
  WarpedFrame& operator=(const WarpedFrame&) = delete;

  [[nodiscard]] const Picture& picture() const { return *picture_; }
  [[nodiscard]] const Homography& homography() const { return homography_; }
  [[nodiscard]] const Pyramid& pyramid() const { return pyramid_; }
  /// Whether the side camera sees all of the 8x8 block whose top left sample is `corner`. The
  /// COMPETE paper calls the rest the outlier.
  [[nodiscard]] bool covers(Offset corner) const;

  /// Over what the side camera sees.
  struct Likeness {
    float correlation = 0;
    int brightness_gap = 0;  ///< The median difference.
  };
  [[nodiscard]] Likeness likeness(const Pyramid& center) const;
  /// The curves that would give this frame the histograms of `center`.
  [[nodiscard]] Tones tones_toward(const Picture& center) const;

 private:
  Homography homography_;
  Size side_size_;
  Stamps source_stamps_;
  std::shared_ptr<const Picture> picture_;
  Pyramid pyramid_;
};

}  // namespace wz

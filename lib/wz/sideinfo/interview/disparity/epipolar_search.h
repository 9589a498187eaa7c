// Block matching between the rectified side views, along their epipolar lines.
#pragma once

#include <climits>
#include <cmath>

#include "wz/sideinfo/interview/stereo_pair.h"
#include "wz/sideinfo/motion/block_search.h"

namespace wz {

/// A block that the three cameras may all see.
struct Correspondence {
  Vector center;  ///< Its top left sample in the center's picture.
  float disparity = 0;
  int difference = INT_MAX;
};

/// Where the center has the block that lies at `corner` of a warped side view.
inline Vector in_center(const RigGeometry& geometry, int view, Offset corner, float disparity) {
  const Vector at = to_vector(corner);
  return at - geometry.parallax(view, at - geometry.parallax(view, at, disparity), disparity);
}

/// Between the two views, for the block at `center` of the center's picture.
inline int view_difference(const RectifiedViews& rectified, Vector center, float disparity) {
  const auto place = [&](int view) {
    return rounded(center + rectified.geometry.parallax(view, center, disparity));
  };
  return square_difference(rectified.luma(0), place(0), rectified.luma(1), place(1), kBlockSize);
}

/// The best match in the other view for the block at `corner` of `view`. The square that is
/// compared has the block in its middle, and a side of `window`, which is 8 or 16.
inline Correspondence search_epipolar_line(const RectifiedViews& rectified, int view, Offset corner,
                                           int window) {
  const RigGeometry& geometry = rectified.geometry;
  const Offset around{(window - kBlockSize) / 2, (window - kBlockSize) / 2};
  Correspondence best;
  for (int step = static_cast<int>(geometry.furthest); step <= static_cast<int>(geometry.nearest);
       ++step) {
    const auto disparity = static_cast<float>(step);
    const Vector center = in_center(geometry, view, corner, disparity);
    const Offset other = rounded(center + geometry.parallax(1 - view, center, disparity));
    const int difference = square_difference(rectified.luma(view), corner - around,
                                             rectified.luma(1 - view), other - around, window);
    if (difference < best.difference) best = {center, disparity, difference};
  }
  return best;
}

/// Whether searching back from the other view finds the same disparity.
inline bool is_mutual(const RectifiedViews& rectified, int view, const Correspondence& found,
                      int window) {
  const Offset other =
      rounded(found.center + rectified.geometry.parallax(1 - view, found.center, found.disparity));
  return std::abs(search_epipolar_line(rectified, 1 - view, other, window).disparity -
                  found.disparity) <= 2;
}

inline BlockPlaces places_of(const RigGeometry& geometry, int x, int y, float disparity) {
  const Vector at = to_vector({x * kBlockSize, y * kBlockSize});
  return std::array{geometry.parallax(0, at, disparity), geometry.parallax(1, at, disparity)};
}

/// The macroblocks of a side view that can hold what the wanted ones show.
inline Grid<uint8_t> within_reach(const PredictionJob& job, const RigGeometry& geometry) {
  return widened(job.wanted, {1 + static_cast<int>(std::max(geometry.nearest, -geometry.furthest)) /
                                      (2 * kMacroblockSize),
                              1});
}

}  // namespace wz

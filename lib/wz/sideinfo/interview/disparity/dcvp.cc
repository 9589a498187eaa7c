// Disparity-compensated view prediction (DCVP).
#include <algorithm>
#include <cmath>

#include "wz/sideinfo/interview/methods.h"
#include "wz/sideinfo/temporal/mcfi.h"

namespace wz {
namespace {

// How far apart the rig's geometry lets a thing be in the two views.
Size disparity_range(const RigGeometry& geometry, Size visible) {
  Size range{kSubblockSize, kSubblockSize};
  for (int i = 0; i < 8; ++i) {
    const Vector corner = to_vector({i % 2 * visible.width, i / 2 % 2 * visible.height});
    const float disparity = i < 4 ? geometry.nearest : geometry.furthest;
    const Offset apart =
        rounded(geometry.parallax(0, corner, disparity) - geometry.parallax(1, corner, disparity));
    range = {std::max(range.width, std::abs(apart.x)), std::max(range.height, std::abs(apart.y))};
  }
  return {std::min(range.width, visible.width / 4), std::min(range.height, visible.height / 4)};
}

// Where the center stands, from the left camera at 0 to the right at 1.
float center_phase(const RigGeometry& geometry, Size visible) {
  const Vector middle = to_vector({visible.width, visible.height}) * 0.5F;
  const auto baseline = [&](int view) {
    return std::sqrt(geometry.parallax(view, middle, 1).squared_length());
  };
  return baseline(0) / (baseline(0) + baseline(1));
}

}  // namespace

Hypothesis predict_by_dcvp(const PredictionJob& job, const RectifiedViews& rectified) {
  const float phase = center_phase(rectified.geometry, job.visible);
  const Mcfi mcfi(
      rectified.luma(0), rectified.luma(1), phase, job.wanted,
      {.range = disparity_range(rectified.geometry, job.visible), .penalises_length = false});
  const Grid<Offset> disparities = mcfi.refine(mcfi.match_from_second());
  Grid<BlockPlaces> places(disparities.size());
  for_each_wanted_block(job.wanted, [&](int x, int y) {
    const Vector across = to_vector(disparities(x, y));
    places(x, y) = {across * -phase, across * (1 - phase)};
  });
  return synthesise(job, rectified.views, places, McfiPredictor::interpolate_by_mcfi(job));
}

}  // namespace wz

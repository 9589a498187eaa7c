// The hybrid search itself, section 3.B of its paper: feature matching and a search along epipolar
// lines, from a side view's frame to one of the center's references.
#pragma once

#include <optional>

#include "wz/multiview/geometry/features.h"
#include "wz/picture/vector.h"

namespace wz {

/// The paper's limit on a match's distance from its epipolar line, in samples.
inline constexpr int kEpipolarDistance = 2;

struct FeaturedPlane {
  FeaturedPlane(const Plane& plane, Size visible) : luma(plane), features(plane, visible) {}

  const Plane& luma;
  Features features;
};

/// For each 8x8 block of `side` in the macroblocks of `where`, the vector to its match in
/// `reference`. That is disparity and motion together. Nothing if too few features match to give
/// the epipolar lines.
std::optional<Grid<Offset>> search_displacements(const FeaturedPlane& side,
                                                 const FeaturedPlane& reference,
                                                 const Grid<uint8_t>& where);

}  // namespace wz

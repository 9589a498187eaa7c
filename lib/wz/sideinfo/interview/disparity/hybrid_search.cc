// Hybrid search with multi-selection.
#include <algorithm>

#include "wz/sideinfo/interview/disparity/displacement_search.h"
#include "wz/sideinfo/interview/disparity/epipolar_search.h"
#include "wz/sideinfo/interview/methods.h"
#include "wz/sideinfo/temporal/mcfi.h"

namespace wz {
namespace {

// The paper's sigma: the largest difference between the views at which a disparity is a candidate.
constexpr int kSigma = 200;
constexpr int kLocalRange = 2;

// Section 3.C: each proposal is searched around at the block of the center where it lands.
class Selection {
 public:
  Selection(const RectifiedViews& rectified, Size blocks) : rectified_(rectified), best_(blocks) {}

  void propose(Vector center, float disparity) {
    const Offset block = rounded(center * (1.F / kBlockSize));
    if (!best_.size().holds(block.x, block.y)) return;
    const Vector corner = to_vector(block) * kBlockSize;
    for (int step = -kLocalRange; step <= kLocalRange; ++step) {
      const float tried = std::round(disparity) + static_cast<float>(step);
      const int difference = view_difference(rectified_, corner, tried);
      if (difference < std::min(kSigma, best_(block.x, block.y).difference))
        best_(block.x, block.y) = {corner, tried, difference};
    }
  }

  // A displacement that leaves the epipolar line is wrong.
  void propose(int view, Offset corner, Vector to_center) {
    const Vector unit = rectified_.geometry.parallax(view, to_vector(corner), 1);
    const float disparity =
        -(to_center.x * unit.x + to_center.y * unit.y) / std::max(unit.squared_length(), 1e-6F);
    if ((to_center + unit * disparity).squared_length() <= kEpipolarDistance * kEpipolarDistance)
      propose(to_vector(corner) + to_center, disparity);
  }

  [[nodiscard]] const Grid<Correspondence>& best() const { return best_; }

 private:
  const RectifiedViews& rectified_;
  Grid<Correspondence> best_;
};

Grid<Correspondence> select_disparities(const PredictionJob& job, const RectifiedViews& rectified) {
  const Size blocks = job.mean.size().in_units_of(kBlockSize);
  const Grid<uint8_t> where = within_reach(job, rectified.geometry);
  const FeaturedPlane past(job.past.luma(), job.visible);
  const FeaturedPlane future(job.future.luma(), job.visible);
  Selection selection(rectified, blocks);
  for (int view = 0; view < 2; ++view) {
    const FeaturedPlane side(rectified.luma(view), job.visible);
    const auto backward = search_displacements(side, past, where);
    const auto forward = search_displacements(side, future, where);
    Grid<Correspondence> direct(blocks);
    for_each_wanted_block(where, [&](int x, int y) {
      direct(x, y) =
          search_epipolar_line(rectified, view, {x * kBlockSize, y * kBlockSize}, kBlockSize);
    });
    for (int i = 0; i < blocks.area(); ++i) {
      const int x = i % blocks.width;
      const int y = i / blocks.width;
      if (where(x / 2, y / 2) == 0) continue;
      selection.propose(direct(x, y).center, direct(x, y).disparity);
      if (!backward || !forward) continue;
      // Equation 7: steady motion cancels, and leaves the disparity.
      selection.propose(
          view, {x * kBlockSize, y * kBlockSize},
          to_vector((*backward)(x, y)) * (1 - job.phase) + to_vector((*forward)(x, y)) * job.phase);
    }
  }
  return selection.best();
}

bool crosses_border(const AlignedViews& views, int x, int y, const BlockPlaces& places) {
  const auto is_seen = [&](int view) {
    return views.sides[view].present->covers(Offset{x * kBlockSize, y * kBlockSize} +
                                             rounded((*places)[view]));
  };
  return places && !(is_seen(0) && is_seen(1));
}

}  // namespace

// Section 3.D: smoothing, and then the blocks that cross a border or are unreliable.
Hypothesis predict_by_hybrid_search(const PredictionJob& job, const RectifiedViews& rectified) {
  const Grid<Correspondence> selected = select_disparities(job, rectified);
  const Grid<uint8_t> around = widened(job.wanted, {1, 1});
  Grid<Offset> disparities(selected.size());
  for_each_wanted_block(around, [&](int x, int y) {
    disparities(x, y).x = static_cast<int>(selected(x, y).disparity);
  });
  const auto corner_of = [](int x, int y) { return to_vector({x * kBlockSize, y * kBlockSize}); };
  disparities = weighted_vector_median(disparities, around, [&](int x, int y, Offset disparity) {
    return view_difference(rectified, corner_of(x, y), static_cast<float>(disparity.x));
  });

  Grid<BlockPlaces> reliable(selected.size());
  Grid<uint8_t> over_border(selected.size());
  for_each_wanted_block(around, [&](int x, int y) {
    const auto disparity = static_cast<float>(disparities(x, y).x);
    const BlockPlaces own = places_of(rectified.geometry, x, y, disparity);
    over_border(x, y) = crosses_border(rectified.views, x, y, own) ? 1 : 0;
    if (over_border(x, y) == 0 && is_mutual(rectified, 0, {corner_of(x, y), disparity}, kBlockSize))
      reliable(x, y) = own;
  });
  Grid<BlockPlaces> places = fill_from_neighbours(reliable);
  for_each_wanted_block(job.wanted, [&](int x, int y) {
    if (over_border(x, y) != 0 || crosses_border(rectified.views, x, y, places(x, y)))
      places(x, y).reset();
  });
  return synthesise(job, rectified.views, places, McfiPredictor::interpolate_by_mcfi(job));
}

}  // namespace wz

// Disparity-based view synthesis (DBVS).
#include "wz/sideinfo/interview/disparity/epipolar_search.h"
#include "wz/sideinfo/interview/methods.h"
#include "wz/sideinfo/temporal/mcfi.h"

namespace wz {

Hypothesis predict_by_dbvs(const PredictionJob& job, const RectifiedViews& rectified) {
  // One block alone fits too many places on a long line.
  constexpr int kWindow = kMacroblockSize;
  const Size blocks = job.mean.size().in_units_of(kBlockSize);
  Grid<Correspondence> landed(blocks);
  for (int view = 0; view < 2; ++view) {
    Grid<Correspondence> found(blocks);
    for_each_wanted_block(within_reach(job, rectified.geometry), [&](int x, int y) {
      const Correspondence match =
          search_epipolar_line(rectified, view, {x * kBlockSize, y * kBlockSize}, kWindow);
      if (is_mutual(rectified, view, match, kWindow)) found(x, y) = match;
    });
    // Where several land on one block of the center, the best match stays.
    for (int i = 0; i < blocks.area(); ++i) {
      const Correspondence& match = found(i % blocks.width, i / blocks.width);
      const Offset block = rounded(match.center * (1.F / kBlockSize));
      if (blocks.holds(block.x, block.y) && match.difference < landed(block.x, block.y).difference)
        landed(block.x, block.y) = match;
    }
  }
  Grid<BlockPlaces> places(blocks);
  for_each_wanted_block(widened(job.wanted, {1, 1}), [&](int x, int y) {
    if (landed(x, y).difference != INT_MAX)
      places(x, y) = places_of(rectified.geometry, x, y, landed(x, y).disparity);
  });
  return synthesise(job, rectified.views, fill_from_neighbours(places),
                    McfiPredictor::interpolate_by_mcfi(job));
}

}  // namespace wz

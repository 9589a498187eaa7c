// What follows from the camera's word that a block is near the mean of its references.
#pragma once

#include "wz/sideinfo/predictor.h"

namespace wz {

/// The macroblocks in which prediction pays: those with an active block, and those that were
/// skipped although their references differ. There something moves too gently to be worth bits, and
/// the mean would show it twice.
Grid<uint8_t> macroblocks_to_predict(const Picture& past, const Picture& future,
                                     const ActivityMap& activity, int skip_qp);

/// Those with an active block.
Grid<uint8_t> active_macroblocks(const ActivityMap& activity);

/// Sets each skipped block of the `macroblocks` to the mean. Whatever else an anchor did to such a
/// block would add up from one to the next, unseen by the camera.
void restore_skipped_blocks(const ActivityMap& activity, const Picture& mean,
                            const Grid<uint8_t>& macroblocks, Picture& picture);

/// Pulls each skipped block of `prediction` that strays from the mean back toward it.
void limit_skipped_blocks(const PredictionJob& job, Picture& prediction);

}  // namespace wz

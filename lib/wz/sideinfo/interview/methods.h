// The inter-view methods of the papers. docs/methods.md gives their sources and departures.
#pragma once

#include "wz/sideinfo/interview/stereo_pair.h"

namespace wz {

/// The mean of the side views, warped by their homographies.
Hypothesis predict_by_homography(const PredictionJob& job, const AlignedViews& views);

/// Multiview motion estimation, on views that are not warped: the mean of four inner paths
/// (disparity, then motion) and four outer ones (motion, then disparity).
Hypothesis predict_by_mvme(const PredictionJob& job, const AlignedViews& views);

/// Disparity-compensated view prediction: MCFI from the left view to the right.
Hypothesis predict_by_dcvp(const PredictionJob& job, const RectifiedViews& rectified);

/// Disparity-based view synthesis: each block of one side view is sought along its epipolar line in
/// the other, and the point that the pair fixes in space is projected into the center.
Hypothesis predict_by_dbvs(const PredictionJob& job, const RectifiedViews& rectified);

/// Hybrid search with multi-selection: disparities proposed by the center's references and by the
/// side views themselves, of which each block keeps the best.
Hypothesis predict_by_hybrid_search(const PredictionJob& job, const RectifiedViews& rectified);

/// Dense disparity under range and total variation constraints, with an occlusion mask: each
/// sample comes from the view that is nearer to `guide` there. A decoder's guide is the future
/// reference. The frame itself gives the paper's ideal mask.
Hypothesis predict_by_dense_disparity(const PredictionJob& job, const RectifiedViews& rectified,
                                      const Picture& guide);

}  // namespace wz

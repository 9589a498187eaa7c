// Dense flow whose timing is borrowed from the side views: the multiview decoder's predictor.
#pragma once

#include <array>
#include <mutex>

#include "wz/multiview/geometry/epipole_learner.h"
#include "wz/sideinfo/interview/inner_path.h"

namespace wz {

/// Finds each block of each reference in the other reference and in the side views, and sees where
/// the side views have it at the wanted moment. Those tracks compete with the steady ones, sample
/// by sample, with the side views as inter-view references.
///
/// A view that does not show the moving things as the center does gives no motion. One that
/// has only the wanted moment, as in the quincunx layout, lends its samples to the steady tracks,
/// and is passed on to refinement, which has the decoded bands to place it by.
class BorrowedFlow {
 public:
  /// From any thread.
  [[nodiscard]] Hypothesis predict(const PredictionJob& job, const AlignedViews& views);

 private:
  InnerPaths usable_paths(const PredictionJob& job, const AlignedViews& views,
                          std::array<bool, 4>& doubtful);

  std::mutex mutex_;
  std::array<EpipoleLearner, 2> learners_;
};

}  // namespace wz

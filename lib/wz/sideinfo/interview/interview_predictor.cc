#include "wz/sideinfo/interview/interview_predictor.h"

#include <functional>

#include "wz/sideinfo/interview/compete.h"
#include "wz/sideinfo/interview/methods.h"
#include "wz/sideinfo/interview/view_credit.h"

namespace wz {

std::optional<Hypothesis> InterviewPredictor::predict(const PredictionJob& job) {
  const auto when = [&](const AlignedViews& views, bool (AlignedViews::*ready)() const,
                        auto method) {
    return (views.*ready)() ? std::optional(credited(rig_, job, method(job, views))) : std::nullopt;
  };
  const auto when_rectified = [&](auto method) {
    const std::optional<RectifiedViews> rectified = rig_.rectify(job.center());
    return rectified ? std::optional(credited(rig_, job, method(job, *rectified))) : std::nullopt;
  };
  switch (method_.load()) {
    case InterviewMethod::kFlow:
      return when(rig_.align(job.center()), &AlignedViews::has_a_view,
                  std::bind_front(&BorrowedFlow::predict, &flow_));
    case InterviewMethod::kHomography:
      return when(rig_.align(job.center()), &AlignedViews::has_a_view, predict_by_homography);
    case InterviewMethod::kMvme:
      return when(rig_.unaligned(job.center()), &AlignedViews::has_a_path, predict_by_mvme);
    case InterviewMethod::kHybridMvme:
      return when(rig_.align(job.center()), &AlignedViews::has_a_path, predict_by_hybrid_mvme);
    case InterviewMethod::kDcvp:
      return when_rectified(predict_by_dcvp);
    case InterviewMethod::kDbvs:
      return when_rectified(predict_by_dbvs);
    case InterviewMethod::kHybridSearch:
      return when_rectified(predict_by_hybrid_search);
    case InterviewMethod::kDenseDisparity:
      return when_rectified([](const PredictionJob& own, const RectifiedViews& rectified) {
        return predict_by_dense_disparity(own, rectified, own.future);
      });
  }
  return std::nullopt;
}

}  // namespace wz

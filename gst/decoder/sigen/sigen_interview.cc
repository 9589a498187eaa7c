#include "decoder/sigen/sigen_interview.h"

namespace wz::gst {
namespace {

constexpr GEnumValue kInterviewMethods[] = {
    choice(InterviewMethod::kFlow, "flow", "Dense flow, timed by the motion in the side views"),
    choice(InterviewMethod::kHomography, "homography", "The mean of the side views, warped"),
    choice(InterviewMethod::kMvme, "mvme", "Multiview motion estimation along eight paths"),
    choice(InterviewMethod::kHybridMvme, "h-mvme",
           "Multiview motion estimation in the warped views"),
    choice(InterviewMethod::kDcvp, "dcvp",
           "Disparity-compensated view prediction (needs both views)"),
    choice(InterviewMethod::kDbvs, "dbvs", "Epipolar search and view synthesis (needs both views)"),
    choice(InterviewMethod::kHybridSearch, "hybrid",
           "Hybrid search with multi-selection (needs both views)"),
    choice(InterviewMethod::kDenseDisparity, "dense",
           "Dense disparity of bounded total variation (needs both views)"),
    {},
};

}  // namespace

void SigenInterview::class_init(GstBaseTransformClass* klass,
                                Properties<SigenInterview>& properties) {
  init_side_views(klass);
  klass->start = vfunc<&SigenInterview::start>;
  properties.add({"method", "Method", "How the side views are used"}, &Settings::method,
                 enum_type("GstSigenInterviewMethod", kInterviewMethods), Mutable::kInPlaying);
  properties.add(
      {"calibration", "Calibration file",
       "An OpenCV file with the three cameras' matrices, for dcvp, dbvs, hybrid and dense "
       "(empty = learn them from the pictures)"},
      &Settings::calibration, Mutable::kInReady);
  properties.add_stats("Each view's pairing and alignment");
}

bool SigenInterview::start() {
  const std::string path = settings.get().calibration;
  predictor().rig().set_calibration(path.empty() ? std::nullopt
                                                 : std::optional(read_calibration(path)));
  return true;
}

}  // namespace wz::gst

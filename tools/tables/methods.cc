#include "tables/methods.h"

#include "wz/sideinfo/interview/methods.h"
#include "wz/sideinfo/temporal/flow.h"

namespace wz::tool {
namespace {

using Needs = Method::Needs;

const Picture& original(const Clip& clip, const PredictionJob& job) {
  return clip.frames[job.timing.present.presentation / kFrameInterval];
}

class IdealDenseDisparity final : public Predictor {
 public:
  explicit IdealDenseDisparity(const Clip& clip)
      : clip_(clip), rig_(clip.views, interpolate_side_frames) {}

  std::optional<Hypothesis> predict(const PredictionJob& job) override {
    const std::optional<RectifiedViews> rectified = rig_.rectify(job.center());
    if (!rectified) return std::nullopt;
    Picture guide = original(clip_, job);
    guide.extend_edges();
    return predict_by_dense_disparity(job, *rectified, guide);
  }

 private:
  const Clip& clip_;
  Rig rig_;
};

class IdealFusion final : public Predictor {
 public:
  IdealFusion(const Clip& clip, const Method& in_time, const Method& across)
      : clip_(clip), in_time_(in_time.make(clip)), across_(across.make(clip)) {}

  std::optional<Hypothesis> predict(const PredictionJob& job) override {
    std::optional<Hypothesis> in_time = in_time_->predict(job);
    const std::optional<Hypothesis> across = across_->predict(job);
    if (!in_time || !across) return in_time;
    const Plane& truth = original(clip_, job).luma();
    const std::array predictions = {&in_time->prediction.luma(), &across->prediction.luma()};
    return fuse_by_mask(job, *in_time, *across, [&](int x, int y) {
      const auto error = [&](int i) {
        return std::abs(*predictions[i]->at(x, y) - *truth.at(x, y));
      };
      return error(1) < error(0);
    });
  }

 private:
  const Clip& clip_;
  std::shared_ptr<Predictor> in_time_;
  std::shared_ptr<Predictor> across_;
};

}  // namespace

bool Method::suits(const Clip& clip) const {
  return needs == Needs::kNothing ||
         (needs == Needs::kAView ? clip.has_views() : clip.can_be_rectified());
}

Method interview(const std::string& name, InterviewMethod method) {
  using enum InterviewMethod;
  const bool rectifies =
      method == kDcvp || method == kDbvs || method == kHybridSearch || method == kDenseDisparity;
  return {
      name,
      [=](const Clip& clip) { return std::make_shared<InterviewPredictor>(clip.views, method); },
      rectifies ? Needs::kGeometry : Needs::kAView};
}

Method compete(const std::string& name, CompeteWeights weights) {
  const auto make = [=](const Clip& clip) {
    auto predictor = std::make_shared<CompetePredictor>(clip.views);
    predictor->set_weights(weights);
    return predictor;
  };
  return {name, make, Needs::kAView};
}

Method fused(const std::string& name, const Method& in_time, const Method& across,
             FusionMethod rule) {
  const auto make = [=](const Clip& clip) {
    return std::make_shared<FusingPredictor>(Predictors{in_time.make(clip), across.make(clip)},
                                             rule);
  };
  return {name, make, across.needs};
}

Method default_method(const std::string& name) {
  const auto make = [](const Clip& clip) -> std::shared_ptr<Predictor> {
    if (clip.has_views()) return std::make_shared<InterviewPredictor>(clip.views);
    return std::make_shared<FlowPredictor>();
  };
  return {name, make, Needs::kNothing, {}};
}

Method ideal_dense_disparity(const std::string& name) {
  return {name, [](const Clip& clip) { return std::make_shared<IdealDenseDisparity>(clip); },
          Needs::kGeometry};
}

Method ideally_fused(const std::string& name, const Method& in_time, const Method& across) {
  return {name,
          [=](const Clip& clip) { return std::make_shared<IdealFusion>(clip, in_time, across); },
          across.needs};
}

}  // namespace wz::tool

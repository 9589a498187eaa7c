// Carries what each group shows of the predictions' errors over to the next.
#pragma once

#include <memory>
#include <utility>

#include "wz/decoder/noise/frame_class.h"
#include "wz/decoder/noise/noise_model.h"

namespace wz {

class NoiseLearner {
 public:
  /// They never change, so a frame may keep them for as long as it is decoded.
  [[nodiscard]] const std::shared_ptr<const NoiseModels>& models() const { return models_; }
  void set_models(const NoiseModels& models) { models_ = std::make_shared<NoiseModels>(models); }

  void add_frame(FrameClass frame_class, const NoiseModel::TrainingStatistics& training) {
    seen_[frame_class] = true;
    training_[frame_class] += training;
  }

  void end_group() {
    if (seen_ == ByFrameClass<bool>{}) return;
    NoiseModels models = *models_;
    for (int i = 0; i < kFrameClasses; ++i) {
      if (std::exchange(seen_[i], false)) models[i].learn(std::exchange(training_[i], {}));
    }
    set_models(models);
  }

 private:
  std::shared_ptr<const NoiseModels> models_ = std::make_shared<NoiseModels>(fitted_noise_models());
  ByFrameClass<NoiseModel::TrainingStatistics> training_;
  ByFrameClass<bool> seen_{};
};

}  // namespace wz

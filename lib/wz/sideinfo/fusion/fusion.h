// Fuses the hypotheses of several predictors, by blending or by one of the papers' masks.
#pragma once

#include <cstdint>
#include <functional>

#include "wz/sideinfo/predictor.h"

namespace wz {

enum class FusionMethod : uint8_t {
  kBlend,
  /// F-HOMO: each sample from the prediction that is nearer to both references.
  kNearestToReferences,
  /// From the side views where the references differ more than those do.
  kDifferenceMask,
  /// From the side views where something changed, in the references or in those views.
  kForeground,
};

/// Takes from `interview` each luma sample (x, y) of the wanted macroblocks for which
/// `prefers_views` holds, with its chroma and residual, and the rest from `temporal`.
Hypothesis fuse_by_mask(const PredictionJob& job, Hypothesis temporal, const Hypothesis& interview,
                        const std::function<bool(int, int)>& prefers_views);

/// The masks choose between a temporal and an inter-view prediction. Several of a kind are blended
/// first, and if no predictor offers a temporal one, MCFI supplies it.
class FusingPredictor final : public Predictor {
 public:
  explicit FusingPredictor(Predictors predictors, FusionMethod method = FusionMethod::kBlend)
      : predictors_(std::move(predictors)), method_(method) {}

  [[nodiscard]] std::optional<Hypothesis> predict(const PredictionJob& job) override;
  [[nodiscard]] bool predicts_causal() const override { return true; }

 private:
  Predictors predictors_;
  FusionMethod method_;
};

}  // namespace wz

#include "wz/sideinfo/fusion/fusion.h"

#include <algorithm>
#include <cstdlib>

#include "wz/sideinfo/fusion/blend.h"
#include "wz/sideinfo/temporal/mcfi.h"

namespace wz {
namespace {

// A sample has changed if it moved by this many times the references' coding noise.
constexpr float kChange = 4;

class Mask {
 public:
  Mask(const PredictionJob& job, FusionMethod method, const Hypothesis& temporal,
       const Hypothesis& interview)
      : job_(job), method_(method), temporal_(temporal), interview_(interview) {}

  [[nodiscard]] bool prefers_views(int x, int y) const {
    const auto luma = [&](const Picture& picture) -> int { return *picture.luma().at(x, y); };
    const int in_time = std::abs(luma(job_.past) - luma(job_.future));
    const auto from_references = [&](const Picture& prediction) {
      return std::abs(luma(prediction) - luma(job_.past)) +
             std::abs(luma(prediction) - luma(job_.future));
    };
    const auto& [left, right] = interview_.interview_references;
    switch (method_) {
      case FusionMethod::kNearestToReferences:
        return from_references(interview_.prediction) < from_references(temporal_.prediction);
      case FusionMethod::kDifferenceMask:
        return in_time > std::abs(left && right ? luma(*left) - luma(*right)
                                                : 2 * (luma(interview_.residual) - kMidGrey));
      default:
        return static_cast<float>(std::max<int>(in_time, interview_.side_change.width() > 0
                                                             ? interview_.side_change(x, y)
                                                             : 0)) > kChange * job_.coding_noise;
    }
  }

 private:
  const PredictionJob& job_;
  FusionMethod method_;
  const Hypothesis& temporal_;
  const Hypothesis& interview_;
};

// Equation 4 of the noise model paper takes the views' whole difference, and equation 3 half of the
// references'.
void double_residual(const PredictionJob& job, Hypothesis& hypothesis) {
  for_each_wanted(job.wanted, [&](int x, int y) {
    MacroblockSamples residual = fetch(hypothesis.residual, x, y, {});
    for (BlockValues& block : residual) {
      for (float& value : block) value = 2 * (value - kMidGrey);
    }
    write_macroblock(residual, kMidGrey, x, y, hypothesis.residual);
  });
}

}  // namespace

Hypothesis fuse_by_mask(const PredictionJob& job, Hypothesis temporal, const Hypothesis& interview,
                        const std::function<bool(int, int)>& prefers_views) {
  Hypothesis fused = std::move(temporal);
  for_each_wanted(job.wanted, [&](int macroblock_x, int macroblock_y) {
    const auto take = [&](int plane, int x, int y) {
      *fused.prediction[plane].at(x, y) = *interview.prediction[plane].at(x, y);
      *fused.residual[plane].at(x, y) = *interview.residual[plane].at(x, y);
    };
    for (int subblock = 0; subblock < kTileSamples / kBands; ++subblock) {
      const int subblock_x = macroblock_x * kSubblockSize + subblock % kSubblockSize;
      const int subblock_y = macroblock_y * kSubblockSize + subblock / kSubblockSize;
      float share = 0;
      for (int i = 0; i < kBands; ++i) {
        const int x = subblock_x * kSubblockSize + i % kSubblockSize;
        const int y = subblock_y * kSubblockSize + i / kSubblockSize;
        if (!prefers_views(x, y)) continue;
        share += 1.F / kBands;
        for (int p = 0; p < (x % 2 == 0 && y % 2 == 0 ? kPlanes : 1); ++p)
          take(p, x / subsampling(p), y / subsampling(p));
      }
      for (int view = 0; view < 2; ++view) {
        fused.view_shares(subblock_x / 2, subblock_y / 2)[view] +=
            share / kSubblocksPerBlock *
            interview.view_shares(subblock_x / 2, subblock_y / 2)[view];
      }
      fused.error(subblock_x, subblock_y) +=
          share * (interview.error(subblock_x, subblock_y) - fused.error(subblock_x, subblock_y));
    }
  });
  fused.interview_references = interview.interview_references;
  return fused;
}

std::optional<Hypothesis> FusingPredictor::predict(const PredictionJob& job) {
  std::vector<Hypothesis> hypotheses;
  for (const auto& predictor : predictors_) {
    if (job.causal() && !predictor->predicts_causal()) continue;
    if (auto hypothesis = predictor->predict(job)) hypotheses.push_back(std::move(*hypothesis));
  }
  if (hypotheses.empty()) return std::nullopt;
  const std::span interview(
      std::stable_partition(hypotheses.begin(), hypotheses.end(),
                            [](const Hypothesis& hypothesis) { return !hypothesis.from_views; }),
      hypotheses.end());
  if (method_ == FusionMethod::kBlend || interview.empty() || job.causal()) {
    if (hypotheses.size() == 1) return std::move(hypotheses.front());
    Hypothesis first = hypotheses.front();
    Hypothesis blended = blend(job, hypotheses);
    hypotheses.front() = std::move(first);
    blended.parts = std::move(hypotheses);
    return blended;
  }
  const std::span temporal = std::span(hypotheses).first(hypotheses.size() - interview.size());
  const Hypothesis in_time =
      temporal.empty() ? McfiPredictor::interpolate_by_mcfi(job) : blend(job, temporal);
  Hypothesis across = blend(job, interview);
  if (method_ == FusionMethod::kForeground) double_residual(job, across);
  const Mask mask(job, method_, in_time, across);
  return fuse_by_mask(job, in_time, across, std::bind_front(&Mask::prefers_views, &mask));
}

}  // namespace wz

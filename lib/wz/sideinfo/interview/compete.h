// COMPETE: categorised block matching prediction with fidelity weights. From J. Electron. Imaging
// 25(6), 063022 (2016); docs/methods.md lists where this departs from the paper.
#pragma once

#include <array>
#include <atomic>

#include "wz/multiview/rig.h"
#include "wz/sideinfo/predictor.h"
#include "wz/sideinfo/temporal/side_interpolation.h"

namespace wz {

enum class CompeteWeights : uint8_t {
  kFidelity,  ///< In proportion to the reciprocal of each path's block difference.
  kLmmse,     ///< The least-squares fit of the paths to MCTI, over the frame's motion blocks.
};

struct CompeteStats {
  uint64_t no_motion_blocks = 0;
  uint64_t motion_blocks = 0;
  uint64_t outlier_blocks = 0;
};

/// H-MVME, which COMPETE improves on: the plain mean of the same paths, for every block.
Hypothesis predict_by_hybrid_mvme(const PredictionJob& job, const AlignedViews& views);

/// Finds each moving block of the center's references in the warped side views, sees where it went
/// there by the wanted moment, and moves the center's own block the same way. Two views and two
/// references make four paths.
///
/// If the side cameras have a frame only of the wanted moment, as in a quincunx, there is no motion
/// to borrow. A moving block is then mixed from both references and the side frames themselves.
class CompetePredictor final : public Predictor {
 public:
  explicit CompetePredictor(const SideViews& views) : rig_(views, interpolate_side_frames) {}

  /// Nothing while no side view is both paired and aligned.
  [[nodiscard]] std::optional<Hypothesis> predict(const PredictionJob& job) override;

  /// These may be called from any thread.
  [[nodiscard]] Rig& rig() { return rig_; }
  void set_weights(CompeteWeights weights) { weights_ = weights; }
  [[nodiscard]] CompeteStats stats() const;

 private:
  Rig rig_;
  std::atomic<CompeteWeights> weights_ = CompeteWeights::kFidelity;
  std::array<std::atomic<uint64_t>, 3> blocks_{};  // By category.
};

}  // namespace wz

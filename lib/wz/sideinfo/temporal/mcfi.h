// Motion-compensated frame interpolation (MCFI), the translational branch of the BPSI paper.
#pragma once

#include "wz/sideinfo/motion/block_search.h"
#include "wz/sideinfo/predictor.h"

namespace wz {

/// Estimates whole-sample motion between two planes, for the picture `phase` of the way between.
/// Vectors lead from the first plane to the second, whichever way they were searched.
class Mcfi {
 public:
  struct Search {
    Size range;      ///< Each way, in samples.
    int stride = 1;  ///< Above 1, only every so-many-th vector is tried before a descent.
    /// Whether the first search prefers short vectors. Most motion is short, but disparity is not.
    bool penalises_length = true;
  };

  /// `wanted` must outlive it.
  Mcfi(const Plane& first, const Plane& second, float phase, const Grid<uint8_t>& wanted,
       Search search);

  /// For each 16x16 block of the second plane (step 1) or of the first (step 4), on low-passed
  /// samples. Covers the blocks that can reach a wanted macroblock.
  [[nodiscard]] Grid<Offset> match_from_second() const { return match_macroblocks(true); }
  [[nodiscard]] Grid<Offset> match_from_first() const { return match_macroblocks(false); }
  [[nodiscard]] const Grid<uint8_t>& covered() const { return covered_; }

  /// For each 8x8 block of the wanted macroblocks: bidirectional refinement of the result of
  /// match_from_second() at both sizes (step 2), then the weighted vector median (step 3).
  [[nodiscard]] Grid<Offset> refine(const Grid<Offset>& from_second) const;

  /// The summed absolute difference between the two ends of `vector`, for the square at `corner`.
  [[nodiscard]] int bidirectional_difference(Offset corner, int side, Offset vector) const;

 private:
  [[nodiscard]] Grid<Offset> match_macroblocks(bool from_second) const;
  [[nodiscard]] Offset nearest_trajectory(const Grid<Offset>& from_second, int x, int y) const;
  [[nodiscard]] Grid<Offset> refine_bidirectionally(const Grid<Offset>& field, int side) const;

  std::array<Plane, 2> smooth_;
  float phase_;
  const Grid<uint8_t>& wanted_;
  Search search_;
  Grid<uint8_t> covered_;
};

/// The paper's window, widened for references that are more than two frames apart.
Mcfi::Search temporal_search(const PredictionJob& job);

/// Replaces each vector of the wanted macroblocks by the one among its 3x3 neighbours that is
/// nearest to them all, each counting by how well it fits here. `difference(x, y, vector)` is that
/// of block (x, y).
Grid<Offset> weighted_vector_median(const Grid<Offset>& field, const Grid<uint8_t>& wanted,
                                    const std::function<int(int, int, Offset)>& difference);

MacroblockMotion macroblock_motion(const Grid<Offset>& blocks, int x, int y);

class McfiPredictor final : public Predictor {
 public:
  [[nodiscard]] std::optional<Hypothesis> predict(const PredictionJob& job) override {
    return interpolate_by_mcfi(job);
  }
  /// Also the temporal side information that the inter-view papers fall back on.
  static Hypothesis interpolate_by_mcfi(const PredictionJob& job);
};

}  // namespace wz

// Dense motion compensation from sparse matches: the engine of the default predictors.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "wz/sideinfo/motion/macroblock.h"

namespace wz {

/// The side views are those of the wanted moment, aligned to the center. They may be null.
using Sources = std::array<const Picture*, kSources>;
inline bool has_views(const Sources& sources) {
  return sources[kLeft] != nullptr || sources[kRight] != nullptr;
}

/// The claim that what lies around `anchor` in the wanted frame is at these offsets in the sources.
struct Track {
  Vector anchor;
  std::array<Vector, kSources> offsets{};
  uint8_t seen_in = 1 << kPast | 1 << kFuture;  ///< Bit s: source s has an offset.
  float strength = 1;
  /// How far it is assumed to move with nothing to confirm that it is where it is placed.
  float assumed_travel = 0;
  ViewShares motion_shares{};  ///< The cameras that saw the motion.

  [[nodiscard]] bool has(int source) const { return (seen_in >> source & 1) != 0; }
};

/// Lets the tracks around each wanted macroblock compete for its samples. A sample takes from each
/// source of each track according to how well the track's other sources, and `evidence` if given,
/// agree with it nearby. So edges between motions follow the picture rather than the blocks, and a
/// source in which the sample is hidden is outvoted.
///
/// `evidence` is the wanted frame's luma as far as it has been decoded. With it, the prediction is
/// set only in the wanted macroblocks.
Hypothesis densify(const PredictionJob& job, const Sources& sources, std::span<const Track> tracks,
                   const Plane* evidence = nullptr);

}  // namespace wz

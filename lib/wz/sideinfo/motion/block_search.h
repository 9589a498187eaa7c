// Block matching between two planes, coarse to fine, to a fraction of a sample.
#pragma once

#include <array>
#include <optional>

#include "wz/picture/pyramid.h"
#include "wz/sideinfo/motion/macroblock.h"

namespace wz {

/// The summed absolute difference between squares of `side` 8 or 16 in two planes of one size. A
/// square beyond the margin is moved back into it.
int square_difference(const Plane& a, Offset in_a, const Plane& b, Offset in_b, int side);

struct Match {
  Offset whole;        ///< The vector to the nearest sample.
  Vector fine;         ///< The vector, interpolated.
  int difference = 0;  ///< The summed absolute difference at `whole`.
};

/// What an exhaustive search of the smallest levels has found, where it has looked.
struct RoughMotion {
  struct Level {
    Grid<Offset> vectors;
    Grid<uint8_t> searched;
  };
  Level eighth, quarter;
};

/// Finds where 8x8 blocks of one plane went in another of the same size.
class BlockSearch {
 public:
  /// Searches the reduced levels, for the wanted macroblocks and those around them: exhaustively
  /// within `range` samples at a quarter or an eighth of the size, then by refinement. With an
  /// epipole, the coarsest search also follows each block's line of parallax, for a fifth of the
  /// picture's width each way. What `known` holds is not sought again, and it gains the rest.
  BlockSearch(const Pyramid& from, const Pyramid& to, const Grid<uint8_t>& wanted, int range,
              std::optional<Epipole> epipole = std::nullopt, RoughMotion* known = nullptr);

  /// For the block whose top left sample is `corner`, or the nearest that the margin holds.
  [[nodiscard]] Match match(Offset corner) const;

 private:
  const Plane& from_;
  const Plane& to_;
  Offset
      common_;  // The median vector, for blocks whose reduced levels mislead, as fine patterns do.
  Grid<Offset> coarse_;  // For each macroblock, in samples of the half-size level.
};

}  // namespace wz

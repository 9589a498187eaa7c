// The weighted sums from which densify() makes one macroblock.
#pragma once

#include "wz/picture/tile.h"
#include "wz/sideinfo/motion/tracks.h"

namespace wz {

/// A track's say fades to nothing at this distance from its anchor.
inline constexpr float kTrackReach = 12;

inline constexpr int kSampledLine = 7;

/// Tracks that say nearly the same, merged, and how near each sample is to their anchors.
struct Candidate {
  Track track;
  Tile nearness;
};

/// What is the same for all candidates of a macroblock.
struct VoteContext {
  const Sources& sources;
  std::array<float, kSources> weights;
  Vector corner;
  float noise;           ///< The mean squared difference between sources that agree.
  const Tile* evidence;  ///< May be null.
};

/// Sums over candidates and sources, each term times its weight.
struct Votes {
  struct Sums {
    Tile weight{};
    Tile value{};
    // With the sign of the source: minus for the past and the left.
    Tile signed_weight{};
    Tile signed_value{};
  };
  Sums luma;
  Sums chroma;  ///< U and V side by side, in the upper half.
  Tile square{};
  Tile mismatch{};  ///< The distance to the nearest other source.
  Tile travel{};
  std::array<ViewShares, 4> view_shares{};  ///< In the middle of each luma block.
  /// Each source's own sums, in line kSampledLine.
  std::array<VotedLine::Values, kSources> line_weight{};
  std::array<VotedLine::Values, kSources> line_value{};
};

/// Adds `strength` times a tent around `anchor`, measured from the tile's corner.
void add_nearness(Vector anchor, float strength, Tile& nearness);

void cast_votes(const VoteContext& context, const Candidate& candidate, Votes& votes);

/// Divides each sum by its weight, and turns `signed_value` into the residual and `square` into the
/// variance.
void count_votes(Votes& votes);

}  // namespace wz

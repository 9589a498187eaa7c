// The weighted vote by which densify() makes one macroblock.
#pragma once

#include "wz/picture/tile.h"
#include "wz/sideinfo/motion/tracks.h"

namespace wz {

/// A track's say fades to nothing at this distance from its anchor.
inline constexpr float kTrackReach = 12;

inline constexpr int kSampledLine = 7;

/// Where a track has its say, from the macroblock's corner, and how much.
struct Anchor {
  Vector place;
  float strength;
};

/// Tracks that say nearly the same, merged.
struct Candidate {
  Track track;
  std::span<const Anchor> anchors;
  float least_nearness = 0;  ///< What it has in every sample, however far from an anchor.
};

/// What is the same for all candidates of a macroblock.
struct VoteContext {
  const Sources& sources;
  std::array<float, kSources> weights;
  Vector corner;
  float noise;           ///< The mean squared difference between sources that agree.
  const Tile* evidence;  ///< May be null.
};

/// What the candidates have made of a macroblock. In chroma, U and V lie side by side.
struct Outcome {
  Tile luma, chroma;
  /// Half the difference between what came from the future or the right, and from the past or left.
  Tile luma_residual, chroma_residual;
  /// For each 4x4 block: its expected squared error, and how far it is only assumed to have moved.
  std::array<float, 16> error, travel;
  std::array<ViewShares, 4> view_shares;  ///< In the middle of each luma block.
  /// In line kSampledLine, as VotedLine has it.
  std::array<VotedLine::Values, kSources> pull;
};

/// Each source of each candidate votes for its samples, by its nearness and by its support.
void vote(const VoteContext& context, std::span<const Candidate> candidates, Outcome& outcome);

}  // namespace wz

// Finds tracks by block matching.
#pragma once

#include <functional>
#include <vector>

#include "wz/sideinfo/motion/block_search.h"
#include "wz/sideinfo/motion/tracks.h"

namespace wz {

inline constexpr int kLongestRange = 248;
/// How far things are sought between the job's references, in samples.
int motion_range(const PredictionJob& job);

/// Every other block, like the white squares of a chessboard.
inline bool is_white(Offset corner) { return (corner.x + corner.y) / kBlockSize % 2 == 0; }

/// Calls `find(corner, tracks)` for each 8x8 block of the macroblocks in `where`, on all cores, and
/// returns all that it added, in an order that never changes.
std::vector<Track> collect_tracks(const Grid<uint8_t>& where,
                                  const std::function<void(Offset, std::vector<Track>&)>& find);

inline Vector centre_of(Offset corner) {
  return to_vector(corner + Offset{kBlockSize / 2, kBlockSize / 2});
}

/// From 1 for a match as good as noise allows toward 0 for none.
float credibility(const PredictionJob& job, const Match& match);

/// The track of the block at `corner` of the reference `from`, if it goes the way of `across` to
/// the other reference at a steady speed.
Track steady_track(const PredictionJob& job, Source from, Offset corner, const Match& across);

}  // namespace wz

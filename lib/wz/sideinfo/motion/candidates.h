// Merges the tracks around a macroblock into the few candidates that compete for its samples.
#pragma once

#include <span>

#include "wz/sideinfo/motion/votes.h"
#include "wz/transform/quad.h"

namespace wz {

/// The tracks, filed by the macroblock that their anchor is in or nearest to.
class TrackIndex {
 public:
  /// A track, with one lane for each source.
  struct Entry {
    Quad x, y;
    Quad seen;     ///< 1 or 0.
    Quad remarks;  ///< The two motion shares, and the assumed travel.
    Anchor anchor;
  };

  TrackIndex(std::span<const Track> tracks, Size macroblocks);

  /// Those in row `y`, in column `x` and beside it.
  [[nodiscard]] std::span<const Entry> around(int x, int y) const;

 private:
  Size size_;
  PooledVector<int> starts_;
  Buffer<Entry> sorted_;
};

/// The `most` heaviest clusters of like tracks, among them always the one in which nothing moves.
class Candidates {
 public:
  static constexpr int kMost = 12;
  static constexpr int kMostAnchors = 255;

  Candidates(const TrackIndex& index, int x, int y, int most);
  Candidates(const Candidates&) = delete;
  Candidates& operator=(const Candidates&) = delete;

  [[nodiscard]] std::span<const Candidate> get() const { return {candidates_.data(), count_}; }

 private:
  std::array<Candidate, kMost> candidates_;
  size_t count_ = 0;
  std::array<Anchor, kMostAnchors> anchors_;
};

}  // namespace wz

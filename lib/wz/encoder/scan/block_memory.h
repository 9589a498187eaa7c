// The one picture that a camera keeps, with which it compares each frame.
#pragma once

#include <optional>
#include <utility>

#include "wz/encoder/scan/block_scanner.h"
#include "wz/protocol/parity_map.h"

namespace wz {

struct BetweenRule {
  ScanLimits limits{};      ///< The distances from which a block is active.
  bool keep_means = false;  ///< Of the blocks that get parity, each in the slot after its own.
  bool helped_by_views = false;
  /// Where blocks get parity. If it is absent, none can be coded with zero motion.
  std::optional<RegionSet> parity = std::nullopt;
};

/// Holds each block as it was when a key frame or an anchor last coded it. A slow change therefore
/// adds up until it is seen.
class BlockMemory {
 public:
  BlockMemory() = default;
  explicit BlockMemory(Size visible) : picture_(visible) {}

  [[nodiscard]] const Picture& picture() const { return picture_; }
  /// Takes all of `picture`, which gets the old one in exchange.
  void remember(Picture& picture) { std::swap(picture_, picture); }
  void remember(const SparseFrame& frame);
  /// Takes from `picture` each macroblock that holds one of the `blocks`.
  void remember_macroblocks(const MeasuredBlocks& blocks, const Picture& picture);

  /// The blocks of `frame` that are far from the mean of its references.
  [[nodiscard]] ActiveBlocks measure_between(SparseFrame& frame, const SparseFrame& past,
                                             const SparseFrame& future,
                                             const BetweenRule& rule) const;
  /// Adds to `frame` the blocks that it lacks.
  void complete(SparseFrame& frame) const;

 private:
  Picture picture_;
};

}  // namespace wz

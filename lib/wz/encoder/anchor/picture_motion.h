// Tells a camera that moves from things that move before it.
#pragma once

#include <algorithm>
#include <array>

#include "wz/encoder/scan/sparse_frame.h"

namespace wz {

/// Whether the luma blocks that changed by `least_salience`, and by more than a sensor's noise, lie
/// all over the picture.
inline bool whole_picture_moves(const MeasuredBlocks& changed, Size coded,
                                uint32_t least_salience) {
  // Rules of thumb. They hold for the test footage from a moving camera, and for none of the rest.
  constexpr int kRegionsAcross = 6;
  constexpr int kLeastMovingRegions = 29;
  constexpr int kBlocksPerMovingOne = 16;
  constexpr uint32_t kNoise = 6 * 6 * kBlockPixels;

  const Size blocks = coded.in_units_of(kBlockSize);
  std::array<int, size_t{kRegionsAcross} * kRegionsAcross> moving{};
  const int least =
      std::max(blocks.area() / static_cast<int>(moving.size()) / kBlocksPerMovingOne, 1);
  // In 16.16 fixed point, as weak boards divide slowly.
  const int across = (kRegionsAcross << 16) / blocks.width;
  const int down = (kRegionsAcross << 16) / blocks.height;
  for (const auto& [address, level, intra, slot, change] : changed) {
    if (address.plane != 0) break;
    moving[(address.y * down >> 16) * kRegionsAcross + (address.x * across >> 16)] +=
        change.salience >= least_salience && change.energy >= kNoise ? 1 : 0;
  }
  return std::ranges::count_if(moving, [=](int count) { return count >= least; }) >=
         kLeastMovingRegions;
}

}  // namespace wz

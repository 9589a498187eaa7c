// Where in a picture things move, for those who record or detect. It changes nothing that is coded.
#pragma once

#include "wz/picture/block_change.h"

namespace wz {

/// In luma samples.
struct MovingRegion {
  int x, y;
  Size size;
  bool operator==(const MovingRegion&) const = default;
};
using MovingRegions = PooledVector<MovingRegion>;

inline constexpr size_t kMostMovingRegions = 16;
/// The summed squared change from which a luma block moves: ten grey levels in every sample. That
/// is above a sensor's noise, and above what coding changes at usual QPs.
inline constexpr uint32_t kLeastMovingEnergy = 10 * 10 * kBlockPixels;

/// The bounding boxes of the largest clusters of marked macroblocks, largest first. A macroblock
/// that stands alone is taken for noise.
[[nodiscard]] MovingRegions moving_regions(Grid<uint8_t> macroblocks, Size visible);

/// The macroblocks in which luma has moved since `before`. With `candidates`, no others are read.
[[nodiscard]] Grid<uint8_t> moved_macroblocks(const Picture& now, const Picture& before,
                                              const Grid<uint8_t>* candidates);

}  // namespace wz

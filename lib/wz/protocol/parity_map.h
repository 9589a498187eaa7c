// Where a decoder wants parity. A camera codes all other active blocks with zero motion.
#pragma once

#include <array>
#include <cstdint>

#include "wz/picture/block_address.h"
#include "wz/picture/picture.h"

namespace wz {

/// A picture of any size is cut into so many regions, along the edges of macroblocks.
inline constexpr Size kRegionGrid{8, 4};
inline constexpr int kRegions = kRegionGrid.area();

/// Bit i stands for region i, in reading order.
using RegionSet = uint32_t;
inline constexpr RegionSet kAllRegions = UINT32_MAX;

constexpr bool holds_region(RegionSet regions, int region) { return (regions >> region & 1) != 0; }

class RegionFinder {
 public:
  explicit constexpr RegionFinder(Size coded)
      : across_((kRegionGrid.width << 16) / (coded.width / (2 * kBlockSize))),
        down_((kRegionGrid.height << 16) / (coded.height / (2 * kBlockSize))) {}

  [[nodiscard]] constexpr int of_macroblock(int x, int y) const {
    return (y * down_ >> 16) * kRegionGrid.width + (x * across_ >> 16);
  }
  [[nodiscard]] constexpr int of(BlockAddress block) const {
    const int shift = block.plane == 0 ? 1 : 0;
    return of_macroblock(block.x >> shift, block.y >> shift);
  }

 private:
  // In 16.16 fixed point, as weak boards divide slowly.
  int across_;
  int down_;
};

/// The kinds of frame that are steered apart, since motion is harder to follow over a longer time.
enum class Tier : uint8_t {
  kAnchor,
  kFar,  ///< A frame between whose references are over two frames apart.
  kNear,
};
inline constexpr int kTiers = 3;

constexpr Tier tier_between(int span) { return span > 2 ? Tier::kFar : Tier::kNear; }

struct ParityMap {
  std::array<RegionSet, kTiers> regions{};

  RegionSet& operator[](Tier tier) { return regions[static_cast<size_t>(tier)]; }
  RegionSet operator[](Tier tier) const { return regions[static_cast<size_t>(tier)]; }
  bool operator==(const ParityMap&) const = default;
};
inline constexpr ParityMap kParityEverywhere{{kAllRegions, kAllRegions, kAllRegions}};

}  // namespace wz

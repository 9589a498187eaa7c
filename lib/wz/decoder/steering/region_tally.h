// What a frame shows of the worth of parity, region by region.
#pragma once

#include <array>
#include <span>

#include "wz/decoder/wzframe/slice_decoder.h"
#include "wz/protocol/parity_map.h"

namespace wz {

struct RegionTally {
  struct Region {
    float active_blocks = 0;  ///< Either way.
    /// Of those that had parity: how many, what they took, and what zero motion would have taken
    /// for as good a picture.
    float parity_blocks = 0;
    float parity_bits = 0;
    float zero_motion_bits = 0;
  };

  Tier tier = Tier::kNear;
  std::array<Region, kRegions> regions{};
  float overhead_bits = 0;  ///< Of asking at all, however many regions have parity.

  void count_zero_motion(std::span<const BlockAddress> blocks, Size coded);

  struct Frame {
    const Picture& decoded;
    const Picture& skipped;  ///< What zero motion would have predicted.
    float bits_per_block;    ///< Of the activity map.
    bool live;
  };
  void count_parity(const SliceDecoder& slice, const Frame& frame);
};

}  // namespace wz

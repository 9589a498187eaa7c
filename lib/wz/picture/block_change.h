// The camera's SIMD kernels: which blocks have changed, and by how much.
#pragma once

#include <cstdint>
#include <span>

#include "wz/picture/block_samples.h"

namespace wz {

/// Eight rows of samples, which hold a row of blocks.
struct BlockRow {
  const uint8_t* samples;
  ptrdiff_t stride;
};

struct BlockChange {
  uint32_t energy = 0;  ///< The summed squared difference.
  /// The energy, with the part that lies in the block's mean counted kMeanEmphasis more times.
  /// Noise hardly moves a mean, while the eye finds a wrong one at once.
  uint32_t salience = 0;
  bool operator==(const BlockChange&) const = default;
};
inline constexpr int kMeanEmphasis = 4;

/// Reads nothing beyond the blocks.
void compare_blocks(BlockRow now, BlockRow before, std::span<BlockChange> changes);

struct BlockDifference {
  uint32_t energy = 0;
  int32_t sum = 0;  ///< Of the samples' differences, with their signs.
  bool operator==(const BlockDifference&) const = default;
};
/// As compare_blocks().
void subtract_blocks(BlockRow now, BlockRow before, std::span<BlockDifference> differences);
BlockDifference difference_of(const BlockSamples& now, const BlockSamples& before);

/// The summed squared distance of `block` from the rounded mean of `first` and `second`.
uint32_t distance_from_mean(const BlockSamples& block, const BlockSamples& first,
                            const BlockSamples& second);

/// Summed squared distances of a block from each reference, and from their rounded mean.
struct ReferenceDistances {
  uint32_t past, future, mean;
  bool operator==(const ReferenceDistances&) const = default;
};
ReferenceDistances distances_from(const BlockSamples& block, const BlockSamples& past,
                                  const BlockSamples& future);

/// For each of two `amounts`, how many samples differ by that much or more.
std::array<int, 2> count_differences(const BlockSamples& block, const BlockSamples& other,
                                     std::array<uint8_t, 2> amounts);

/// The summed squared distance of a block's samples from their own mean.
uint32_t detail_energy(const BlockSamples& block);

namespace reference {
void compare_blocks(BlockRow now, BlockRow before, std::span<BlockChange> changes);
void subtract_blocks(BlockRow now, BlockRow before, std::span<BlockDifference> differences);
uint32_t distance_from_mean(const BlockSamples& block, const BlockSamples& first,
                            const BlockSamples& second);
}  // namespace reference

}  // namespace wz

// The SIMD kernels of zero-motion blocks. All are exact on every instruction set.
#pragma once

#include <span>

#include "wz/zeromotion/block_mode.h"

namespace wz {

/// Transforms each of `blocks`, less mid-grey, into the same place of `out`.
void transform_blocks(std::span<const BlockSamples* const> blocks, Dct8Coefficients* out);

/// A quantiser in the form that the analysis needs.
struct ResidualLimits {
  Dct8Coefficients weak;    ///< From here on, a coefficient is coded if a strong one follows it.
  Dct8Coefficients strong;  ///< From here on, it is always coded.
  int16_t clip;             ///< Beyond this, a larger coefficient costs hardly more.
  int32_t bias;             ///< By so much must dropping some of the prediction seem better.
};

struct Residual {
  Dct8Coefficients values;
  /// Bit i stands for the coefficient at position i.
  uint64_t weak = 0;
  uint64_t strong = 0;
  uint8_t keep = kKeepAll;
  bool operator==(const Residual&) const = default;
};

struct BlockAnalysis {
  const Dct8Coefficients* block;
  Dct8Coefficients* prediction;
  const ResidualLimits* limits;
  bool keep_all;
};
/// Chooses how much of each prediction to keep, unless it must `keep_all`, and zeroes the rest. One
/// block is a long chain of dependent steps, so several at once are much quicker.
void analyse_blocks(std::span<const BlockAnalysis> blocks, Residual* residuals);

/// Adds the inverse transform of `change` to `samples`. Rounds and clips.
void add_inverse_transform(const Dct8Coefficients& change, BlockSamples& samples);

namespace reference {
Dct8Coefficients transform_block(const BlockSamples& block);
void analyse_block(const Dct8Coefficients& block, Dct8Coefficients& prediction,
                   const ResidualLimits& limits, bool keep_all, Residual& residual);
}  // namespace reference

}  // namespace wz

// The SIMD kernels of zero-motion blocks. All are exact on every instruction set.
#pragma once

#include <span>

#include "wz/zeromotion/block_mode.h"

namespace wz {

/// Transforms each of `blocks`, less mid-grey, into the same place of `out`.
void transform_blocks(std::span<const BlockSamples* const> blocks, Dct8Coefficients* out);

/// A cheap stand-in for a trellis: a weak coefficient is worth its bits only among others, so none
/// is coded more than this many places of the scan after the last strong one.
inline constexpr int kWeakTail = 2;

struct ZeroMotionQuantiser {
  ZeroMotionQuantiser(int qp, bool chroma, bool fine, bool anchor);

  Dct8Coefficients steps;
  Dct8Coefficients reciprocals{};  ///< In 16 bits.
  Dct8Coefficients largest{};      ///< The magnitude of an index whose value still fits 16 bits.
  Dct8Coefficients weak{};    ///< From here on, a coefficient is coded if a strong one follows.
  Dct8Coefficients strong{};  ///< From here on, it is always coded.
  int16_t clip;               ///< Beyond this, a larger coefficient costs hardly more.
  int32_t bias;               ///< By so much must dropping some of the prediction seem better.
};

struct BlockToQuantise {
  const Dct8Coefficients* block;
  Dct8Coefficients* prediction;  ///< It becomes the block as a decoder will have it.
  const ZeroMotionQuantiser* quantiser;
  bool keep_all;
};

struct Residual {
  Dct8Coefficients indices;
  uint64_t nonzero;  ///< Bit i stands for position i.
  uint8_t keep;
  bool operator==(const Residual&) const = default;
};

/// The most blocks that one call takes. Their data stays in the cache.
inline constexpr size_t kZeroMotionBatch = 32;

/// Chooses how much of each prediction to keep, unless it must `keep_all`, and quantises what is
/// left. One block is a long chain of dependent steps, so several at once are much quicker.
void quantise_blocks(std::span<const BlockToQuantise> blocks, Residual* residuals);

/// Adds the inverse transform of `change` to `samples`. Rounds and clips.
void add_inverse_transform(const Dct8Coefficients& change, BlockSamples& samples);

namespace reference {
Dct8Coefficients transform_block(const BlockSamples& block);
Residual quantise_block(const BlockToQuantise& block);
}  // namespace reference

}  // namespace wz

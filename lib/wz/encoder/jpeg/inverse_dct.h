// JPEG's inverse transform.
#pragma once

#include "wz/encoder/jpeg/baseline_scan.h"

namespace wz::jpeg {

/// kHalf gives four rows, each the mean of two, which turns 4:2:2 chroma into 4:2:0.
enum class BlockHeight : uint8_t { kFull = kBlockSize, kHalf = kBlockSize / 2 };

/// Writes the rounded and clipped samples of a block of dequantised coefficients.
void inverse_dct(const Coefficients& block, BlockHeight height, uint8_t* corner, ptrdiff_t stride);

}  // namespace wz::jpeg

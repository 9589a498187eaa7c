// Writes the symbols of zero-motion blocks.
#pragma once

#include <span>

#include "wz/zeromotion/kernels.h"
#include "wz/zeromotion/syntax.h"

namespace wz {

struct ResidualToWrite {
  Origin origin;
  bool fine;
  bool chroma;
  bool may_skip;  ///< The decoder shows the whole prediction if it is told nothing.
};

/// Takes up to kZeroMotionBatch blocks. Bit i of the result says that block i was written and not
/// skipped.
uint32_t write_residuals(std::span<const ResidualToWrite> blocks, const Residual* residuals,
                         BlockContext& context, FastBitWriter& out);

}  // namespace wz

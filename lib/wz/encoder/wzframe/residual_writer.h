// Quantises the residuals of zero-motion blocks, and writes their symbols.
#pragma once

#include <span>

#include "wz/zeromotion/kernels.h"
#include "wz/zeromotion/syntax.h"

namespace wz {

struct ZeroMotionQuantiser {
  static constexpr int kReciprocalBits = 24;

  ZeroMotionQuantiser(int qp, bool chroma, bool fine, bool anchor);

  Dct8Coefficients steps;
  ResidualLimits limits{};
  std::array<uint32_t, kBlockPixels> reciprocals{};
};

struct ResidualToWrite {
  const ZeroMotionQuantiser* quantiser;
  Dct8Coefficients* reference;  ///< If there is one, it gets what the decoder will add to it.
  Origin origin;
  bool fine;
  bool chroma;
  bool may_skip;  ///< The decoder shows the whole prediction if it is told nothing.
};

/// Takes up to 32 blocks. Bit i of the result says that block i was written and not skipped.
uint32_t write_residuals(std::span<const ResidualToWrite> blocks, const Residual* residuals,
                         BlockContext& context, FastBitWriter& out);

}  // namespace wz

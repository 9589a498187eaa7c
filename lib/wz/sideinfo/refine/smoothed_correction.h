// A SIMD kernel that takes the block edges out of the corrections to a prediction.
#pragma once

#include "wz/picture/picture.h"

namespace wz {

/// Adds to `macroblocks` of `prediction` its difference from `decoded`, under a 5x5 binomial blur.
/// The edges of `decoded` are extended. Exact on every instruction set.
void add_smoothed_correction(const Picture& decoded, const Grid<uint8_t>& macroblocks,
                             Picture& prediction);

namespace reference {
/// Both pictures have their edges extended.
void add_smoothed_correction(const Picture& decoded, const Grid<uint8_t>& macroblocks,
                             Picture& prediction);
}  // namespace reference

}  // namespace wz

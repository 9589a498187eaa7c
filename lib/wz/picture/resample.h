// A SIMD kernel that reads a plane between its samples, for motion compensation and warping.
#pragma once

#include <array>

#include "wz/picture/picture.h"
#include "wz/picture/vector.h"

namespace wz {

/// One value for each sample of a block, row by row.
using BlockValues = std::array<float, kBlockPixels>;

/// Interpolates `plane`, whose edges are extended, at the positions (x[i], y[i]) with a bicubic
/// filter. Positions outside the plane read its nearest edge. Results are not clipped to 0..255.
void resample(const Plane& plane, const BlockValues& x, const BlockValues& y, BlockValues& out);

/// Sample (x, y) of a square lies at `origin` + x `across` + y `down`.
struct AffineSquare {
  Vector origin, across, down;
  int side;  ///< 8 or 16.
};

/// The same filter for a whole square, in two passes and several times as fast, rounded into `out`.
/// False, with nothing written, if a line of it is stretched or tilted by a sample or more, or if
/// it is not well inside the plane's margin.
[[nodiscard]] bool resample_square(const Plane& plane, const AffineSquare& square, uint8_t* out,
                                   ptrdiff_t stride);

namespace reference {
void resample(const Plane& plane, const BlockValues& x, const BlockValues& y, BlockValues& out);
}  // namespace reference

}  // namespace wz

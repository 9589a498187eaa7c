// Smooths the steps that skipping, fusion and coarse corrections leave between blocks.
#pragma once

#include "wz/picture/picture.h"

namespace wz {

/// Filters the edges that are `spacing` apart in the macroblocks marked in row `y` of `where`, but
/// only where the picture is flat on both sides and the step is small enough to have come from
/// coding. `noise` is the root mean square error of the references, and `side` a macroblock's in
/// this plane. Call it for every row: it finishes the last two lines of the row above.
void deblock_row(const Grid<uint8_t>& where, int y, int side, float noise, int spacing,
                 Plane& plane);

/// The macroblocks that deblocking may change: `where`, and those to the left of and above them.
[[nodiscard]] Grid<uint8_t> reach_of_deblocking(const Grid<uint8_t>& where);

namespace reference {
/// All rows of all planes.
void deblock(const Grid<uint8_t>& where, float noise, int spacing, Picture& picture);
}  // namespace reference

}  // namespace wz

// Smooths the steps that skipping, fusion and coarse corrections leave between blocks.
#pragma once

#include "wz/picture/picture.h"

namespace wz {

/// Filters the edges that are `spacing` apart in the macroblocks marked in `where`, but only where
/// the picture is flat on both sides and the step is small enough to have come from coding. `noise`
/// is the root mean square error of the references.
void deblock(const Grid<uint8_t>& where, float noise, int spacing, Picture& picture);

/// The macroblocks that deblock() may change: `where`, and those to the left of and above them.
[[nodiscard]] Grid<uint8_t> reach_of_deblocking(const Grid<uint8_t>& where);

namespace reference {
void deblock(const Grid<uint8_t>& where, float noise, int spacing, Picture& picture);
}  // namespace reference

}  // namespace wz

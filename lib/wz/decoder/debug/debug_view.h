// Pictures of the decoder's predictions, shown in place of what it decoded.
#pragma once

#include "wz/decoder/frames.h"
#include "wz/decoder/settings.h"
#include "wz/sideinfo/predictor.h"

namespace wz {

/// A decoded frame as it is shown: replaced by its `debug_view` if it has one, and else in grey if
/// the debug views are tinted.
DecodedFrame as_shown(DecodedFrame frame, Show show, std::shared_ptr<const Picture> debug_view);

/// Red grows with the error that is expected, given as a mean square for each luma 4x4 block.
Picture tinted_by_error(Picture prediction, const Grid<float>& error);

/// In the `predicted` macroblocks: orange from the left camera, blue from the right, and green from
/// the center's own references.
Picture tinted_by_source(const Hypothesis& hypothesis, const Grid<uint8_t>& predicted);

/// Orange where a luma block had parity, and blue where it came with zero motion.
Picture tinted_by_coding(Picture decoded, std::span<const BlockAddress> parity,
                         std::span<const BlockAddress> zero_motion);

}  // namespace wz

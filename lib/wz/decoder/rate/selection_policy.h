// Chooses the coefficients that are worth their bits.
#pragma once

#include <optional>

#include "wz/decoder/wzframe/frame_role.h"
#include "wz/decoder/wzframe/slice_estimate.h"

namespace wz {

struct Choice {
  Selection selection;
  float expected_bits = 0;
};

/// A selection that was made elsewhere, with its expected bits.
Choice priced(const SliceEstimate& estimate, Selection selection);

struct SelectionRule {
  FrameRole role = {};
  uint16_t frame = 0;
};

/// The codeword for pass `pass` of `passes`, or nothing if none pays. Early passes take low band
/// groups, whose errors tell the later ones where to look.
///
/// The choice depends on the stream and the pictures alone, never on timing: a captured stream
/// holds parity only for the codewords that were chosen when it was made.
std::optional<Choice> choose_codeword(const SliceEstimate& estimate, int pass, int passes,
                                      SelectionRule rule);

}  // namespace wz

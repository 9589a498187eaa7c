// The bits of a Wyner-Ziv frame's own message.
#pragma once

#include "wz/protocol/syntax/common_fields.h"

namespace wz {

/// An extended frame's check is left blank.
void put(BitWriter& out, const WzFrame& frame);
/// From after the kind of `message`, which gives the transform.
[[nodiscard]] WzFrame get_wz_frame(BitReader& in, ByteSpan message, Transform transform);

}  // namespace wz

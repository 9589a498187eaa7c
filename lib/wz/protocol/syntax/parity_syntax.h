// The bits of parity, as an answer to requests or as part of its frame.
#pragma once

#include "wz/protocol/syntax/common_fields.h"

namespace wz {

void put(BitWriter& out, const Parity& parity);
/// From after the message's kind.
[[nodiscard]] Parity get_parity(BitReader& in);

void put(BitWriter& out, const InitialParity& initial_parity);
[[nodiscard]] InitialParity get_initial_parity(BitReader& in, int passes);

}  // namespace wz

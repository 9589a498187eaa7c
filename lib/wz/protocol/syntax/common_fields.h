// The fields that several kinds of message have.
#pragma once

#include "wz/protocol/bit_io.h"
#include "wz/protocol/messages.h"

namespace wz {

enum class MessageKind : uint8_t { kKeyFrame = 0, kWzFrame = 1, kParity = 2, kWzFrame8x8 = 3 };
void put(BitWriter& out, MessageKind kind);
[[nodiscard]] MessageKind get_kind(BitReader& in);

/// A check covers the whole message. So its place is kept first, and it is written when the
/// `bytes_after` it are there.
void put_blank_check(BitWriter& out);
void write_check(Bytes& message, size_t bytes_after);
void require_check(BitReader& in, ByteSpan message);

void put(BitWriter& out, const StreamFormat& format);
[[nodiscard]] StreamFormat get_format(BitReader& in);

void put(BitWriter& out, std::optional<WallTime> captured);
[[nodiscard]] std::optional<WallTime> get_captured(BitReader& in);

}  // namespace wz

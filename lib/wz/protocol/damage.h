// Blocks that a decoder has not got right, and wants coded again.
#pragma once

#include <algorithm>
#include <cstdint>

#include "wz/protocol/bit_io.h"
#include "wz/protocol/limits.h"

namespace wz {

/// The active blocks of these slices, in each anchor from `first_frame` to `last_frame`.
struct Damage {
  uint16_t first_frame = 0;
  uint16_t last_frame = 0;
  int first_slice = 0;
  int last_slice = kMaxSlices - 1;
  bool operator==(const Damage&) const = default;
};

/// No frame has so many slices, so this one stands for an anchor's zero-motion blocks.
inline constexpr int kZeroMotionSlice = kMaxSlices - 1;

/// The most that one message names.
inline constexpr int kMaxDamages = 8;

/// Adds to `list` what it lacks of `more`, as far as a message could name it.
inline void add_damage(std::span<const Damage> more, PooledVector<Damage>& list) {
  for (const Damage& damage : more) {
    if (list.size() < kMaxDamages && std::ranges::count(list, damage) == 0) list.push_back(damage);
  }
}

inline void put(BitWriter& out, const Damage& damage) {
  out.put(damage.first_frame, 16);
  out.put_golomb(static_cast<uint16_t>(damage.last_frame - damage.first_frame));
  out.put_golomb(damage.first_slice);
  out.put_golomb(damage.last_slice - damage.first_slice);
}

inline Damage get_damage(BitReader& in) {
  Damage damage;
  damage.first_frame = in.get<uint16_t>(16);
  damage.last_frame = static_cast<uint16_t>(damage.first_frame + in.get_golomb(UINT16_MAX));
  damage.first_slice = in.get_golomb(kMaxSlices - 1);
  damage.last_slice = damage.first_slice + in.get_golomb(kMaxSlices - 1 - damage.first_slice);
  return damage;
}

}  // namespace wz

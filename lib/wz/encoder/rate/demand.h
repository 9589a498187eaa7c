// What the frames between have cost, once decoders have reported them done.
#pragma once

namespace wz {

/// Sums over frames.
struct Demand {
  int frames = 0;
  int helped_by_views = 0;
  double bytes = 0;      ///< Of parity and of zero-motion blocks.
  double key_bytes = 0;  ///< Of the key frame that closed each one's group, if one did.
  double share_active = 0;

  Demand& operator+=(const Demand& other) {
    return *this = {frames + other.frames, helped_by_views + other.helped_by_views,
                    bytes + other.bytes, key_bytes + other.key_bytes,
                    share_active + other.share_active};
  }
};

}  // namespace wz

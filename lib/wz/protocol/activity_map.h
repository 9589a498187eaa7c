// How far each block of a Wyner-Ziv frame is from the mean of its references, as the camera saw.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "wz/picture/picture.h"
#include "wz/protocol/limits.h"
#include "wz/transform/subblocks.h"

namespace wz {

/// A block of level 0 is skipped or coded with zero motion. Parity can be had for the others.
inline constexpr int kMaxActivity = 5;
/// The level of every block in the classic profile and in a dense anchor, which skip none.
inline constexpr int kUnmeasured = kMaxActivity + 1;
/// Each level begins at this many times the distance of the one before.
inline constexpr int kActivityRatio = 8;

/// The summed squared distances at which the levels begin.
class ActivityScale {
 public:
  /// Level 1 begins where a block's distance is four squared steps of `skip_qp`.
  ActivityScale(int skip_qp, int plane);

  /// For `level` from 1 to kMaxActivity.
  [[nodiscard]] uint32_t floor(int level) const { return floors_[level - 1]; }
  [[nodiscard]] uint8_t level_of(uint32_t distance) const {
    uint8_t level = 0;
    for (const uint32_t floor : floors_) level += distance >= floor ? 1 : 0;
    return level;
  }

  /// The middle of an active level, on a logarithmic scale.
  [[nodiscard]] float typical(int level) const {
    return std::sqrt(float{kActivityRatio}) *
           static_cast<float>(floor(level == kUnmeasured ? 1 : level));
  }
  /// The least summed squared error of a prediction at `distance` from the mean, when the block
  /// itself is at `level`: the triangle inequality.
  [[nodiscard]] float proven_error(int level, float distance) const;

 private:
  std::array<uint32_t, kMaxActivity> floors_{};
};

/// Active blocks are cut into the fewest equal slices. Calls `visit(first, end)` for each.
template <class Visit>
void for_each_slice(size_t active_blocks, Visit visit) {
  const auto count = divide_up<size_t>(active_blocks, kSliceBlocks);
  for (size_t i = 0; i < count; ++i)
    visit(i * active_blocks / count, (i + 1) * active_blocks / count);
}

class ActivityMap {
 public:
  /// All at one level.
  explicit ActivityMap(Size coded, uint8_t level = 0);
  /// Any bytes give some map, with no level above `top`.
  ActivityMap(Size coded, ByteSpan bytes, int top = kMaxActivity);

  Grid<uint8_t>& operator[](int plane) { return levels_[plane]; }
  const Grid<uint8_t>& operator[](int plane) const { return levels_[plane]; }
  [[nodiscard]] int level(BlockAddress block) const {
    return levels_[block.plane](block.x, block.y);
  }
  bool operator==(const ActivityMap&) const = default;

  [[nodiscard]] Bytes to_bytes() const& { return ActivityMap(*this).to_bytes(); }
  [[nodiscard]] Bytes to_bytes(int top = kMaxActivity) &&;
  /// Plane by plane in reading order.
  [[nodiscard]] PooledVector<BlockAddress> active_blocks() const;
  /// The same, in their slices.
  [[nodiscard]] PooledVector<PooledVector<BlockAddress>> slices() const;

 private:
  std::array<Grid<uint8_t>, kPlanes> levels_;
};

}  // namespace wz

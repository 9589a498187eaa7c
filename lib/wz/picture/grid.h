// Sizes, and a two-dimensional array of per-block or per-4x4 block values.
#pragma once

#include <algorithm>
#include <cstddef>

#include "wz/base/buffer.h"
#include "wz/base/types.h"

namespace wz {

/// The side of a 4x4 block, the unit of the transform.
inline constexpr int kSubblockSize = 4;
/// The side of a block, the unit of skipping, of requests and of motion search.
inline constexpr int kBlockSize = 8;
inline constexpr int kBlockPixels = kBlockSize * kBlockSize;
inline constexpr int kSubblocksPerBlock = 4;
/// The 32-bit lanes of the widest vector that the kernels use.
inline constexpr int kMaxLanes = 16;

struct Size {
  int width = 0;
  int height = 0;

  bool operator==(const Size&) const = default;
  [[nodiscard]] constexpr int area() const { return width * height; }
  [[nodiscard]] constexpr bool holds(int x, int y) const {
    return x >= 0 && y >= 0 && x < width && y < height;
  }
  /// How many squares of side `unit` cover this size.
  [[nodiscard]] constexpr Size in_units_of(int unit) const {
    return {divide_up(width, unit), divide_up(height, unit)};
  }
};

inline constexpr Size kLeastHdSize{1280, 720};
/// 720p or larger.
constexpr bool is_hd(Size size) { return size.area() >= kLeastHdSize.area(); }

/// Rows of numbers are aligned and padded to the widest vector.
template <class T>
class Grid {
 public:
  Grid() = default;
  explicit Grid(Size size, T value = {})
      : size_(size),
        stride_(round_up(size.width, std::max<int>(1, kMaxLanes * sizeof(float) / sizeof(T)))),
        values_(static_cast<size_t>(stride_ * size.height), value) {}

  /// For a caller that writes each value before it reads it.
  static Grid unset(Size size) {
    Grid grid({size.width, 0});
    grid.size_ = size;
    grid.values_ = Buffer<T>(static_cast<size_t>(grid.stride_ * size.height));
    return grid;
  }

  [[nodiscard]] Size size() const { return size_; }
  [[nodiscard]] int width() const { return size_.width; }
  [[nodiscard]] int height() const { return size_.height; }
  [[nodiscard]] ptrdiff_t stride() const { return stride_; }

  T* row(int y) { return values_.data() + y * stride_; }
  [[nodiscard]] const T* row(int y) const { return values_.data() + y * stride_; }
  T& operator()(int x, int y) { return row(y)[x]; }
  const T& operator()(int x, int y) const { return row(y)[x]; }

  /// The value at the nearest position inside the grid.
  [[nodiscard]] const T& nearest(int x, int y) const {
    return (*this)(std::clamp(x, 0, width() - 1), std::clamp(y, 0, height() - 1));
  }

  bool operator==(const Grid& other) const {
    if (size_ != other.size_) return false;
    for (int y = 0; y < height(); ++y) {
      if (!std::equal(row(y), row(y) + width(), other.row(y))) return false;
    }
    return true;
  }

 private:
  Size size_;
  ptrdiff_t stride_ = 0;
  Buffer<T> values_;
};

/// The sum over block (x, y) of a grid that has one value per 4x4 block.
template <class T>
T block_sum(const Grid<T>& subblocks, int x, int y) {
  return subblocks(2 * x, 2 * y) + subblocks(2 * x + 1, 2 * y) + subblocks(2 * x, 2 * y + 1) +
         subblocks(2 * x + 1, 2 * y + 1);
}

}  // namespace wz

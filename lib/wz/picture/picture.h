// Planes of 8-bit samples, and 4:2:0 pictures made of them.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "wz/base/types.h"
#include "wz/picture/grid.h"

namespace wz {

inline constexpr int kPlanes = 3;
inline constexpr uint8_t kMidGrey = 128;

/// How many luma samples one sample of `plane` spans, each way.
constexpr int subsampling(int plane) { return plane == 0 ? 1 : 2; }

/// Samples with a margin on every side, so that kernels need no edge cases. Planes of one size
/// have one stride, and a row may be read or written up to the next multiple of 64 samples.
class Plane {
 public:
  static constexpr int kMargin = 32;

  Plane() = default;
  /// The samples are unset.
  explicit Plane(Size size);

  [[nodiscard]] Size size() const { return size_; }
  [[nodiscard]] int width() const { return size_.width; }
  [[nodiscard]] int height() const { return size_.height; }
  [[nodiscard]] ptrdiff_t stride() const { return stride_; }

  uint8_t* at(int x, int y) { return samples_.data() + offset(x, y); }
  [[nodiscard]] const uint8_t* at(int x, int y) const { return samples_.data() + offset(x, y); }

  /// Repeats the outermost samples across the margin. Needed before motion is read from a plane.
  void extend_edges();
  /// Repeats the last column and row of the top left `filled` samples across the rest.
  void pad_beyond(Size filled);

 private:
  [[nodiscard]] ptrdiff_t offset(int x, int y) const {
    return (y + kMargin) * stride_ + x + kMargin;
  }

  Size size_;
  ptrdiff_t stride_ = 0;
  Buffer<uint8_t> samples_;
};

/// The size at which a picture is coded: whole blocks in the chroma planes too.
constexpr Size coded_size(Size visible) {
  return {round_up(visible.width, 2 * kBlockSize), round_up(visible.height, 2 * kBlockSize)};
}

/// In all planes.
constexpr int block_count(Size coded) { return coded.in_units_of(kBlockSize).area() * 3 / 2; }

struct Sheet;

/// Y, U and V at the coded size.
class Picture {
 public:
  Picture() = default;
  explicit Picture(Size visible);

  [[nodiscard]] Size size() const { return planes_[0].size(); }
  [[nodiscard]] const Plane& luma() const { return planes_[0]; }
  Plane& operator[](int plane) { return planes_[plane]; }
  const Plane& operator[](int plane) const { return planes_[plane]; }

  void extend_edges();

  /// What is known of its macroblocks, if a Draft made it. A copy may be changed, and so has none.
  [[nodiscard]] const Sheet* sheet() const { return home_.sheet; }

 private:
  friend Sheet;
  struct Home {
    Home() = default;
    Home(const Home& /*unused*/) noexcept {}
    Home& operator=(const Home& /*unused*/) noexcept { return *this; }  // NOLINT(*-self-assignment)
    ~Home() = default;

    const Sheet* sheet = nullptr;
  };

  std::array<Plane, kPlanes> planes_;
  Home home_;
};

/// The rounded mean of two pictures of one size.
Picture average(const Picture& first, const Picture& second);

}  // namespace wz

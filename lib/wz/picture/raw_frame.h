// Frames in the caller's memory, and copies between them and pictures.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "wz/picture/picture.h"

namespace wz {

enum class PixelLayout : uint8_t { kI420, kNv12, kYuy2, kUyvy, kGray8, kY42b };

template <class Sample>
struct BasicRawFrame {
  PixelLayout layout = PixelLayout::kI420;
  Size size;
  std::array<Sample*, kPlanes> data{};
  std::array<ptrdiff_t, kPlanes> stride{};
  bool interlaced = false;  ///< Even and odd rows are two fields, taken at different times.

  [[nodiscard]] Sample* row(int plane, int y) const { return data[plane] + y * stride[plane]; }
};
using RawFrame = BasicRawFrame<const uint8_t>;
using WritableRawFrame = BasicRawFrame<uint8_t>;

/// Converts `frame` to 4:2:0 in `picture`, which was made for the frame's size. It reads each byte
/// once and in rows, as a camera's memory may be uncached. A strip of an interlaced frame must
/// start at a multiple of four rows.
void import_frame(const RawFrame& frame, Picture& picture);

/// Copies the visible part of `picture` to `frame`, which is I420 or GRAY8.
void export_frame(const Picture& picture, const WritableRawFrame& frame);

/// The top left `visible` samples of `picture`, as an I420 frame.
RawFrame view_of(const Picture& picture, Size visible);

namespace reference {
void import_frame(const RawFrame& frame, Picture& picture);
}  // namespace reference

}  // namespace wz

#include "wz/picture/raw_frame.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wz/picture/raw_frame.cc"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace wz::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Each of these starts at sample `x`, goes on while whole vectors remain before `width`, and
// returns how far it came.

template <class D>
HWY_INLINE size_t copy_samples(D d, size_t x, size_t width, const uint8_t* from, uint8_t* to) {
  // The processor's own prefetching stops at each page. Uncached memory ignores the hint.
  constexpr size_t kAhead = 2048;
  for (; x + hn::Lanes(d) <= width; x += hn::Lanes(d)) {
    hwy::Prefetch(from + x + kAhead);
    hn::StoreU(hn::LoadU(d, from + x), d, to + x);
  }
  return x;
}

template <class D>
HWY_INLINE size_t average_samples(D d, size_t x, size_t width, const uint8_t* upper,
                                  const uint8_t* lower, uint8_t* to) {
  for (; x + hn::Lanes(d) <= width; x += hn::Lanes(d))
    hn::StoreU(hn::AverageRound(hn::LoadU(d, upper + x), hn::LoadU(d, lower + x)), d, to + x);
  return x;
}

template <class D>
HWY_INLINE size_t split_pairs(D d, size_t x, size_t width, const uint8_t* pairs, uint8_t* u,
                              uint8_t* v) {
  for (const size_t lanes = hn::Lanes(d); x + lanes <= width; x += lanes) {
    const auto left = hn::LoadU(d, pairs + 2 * x);
    const auto right = hn::LoadU(d, pairs + 2 * x + lanes);
    hn::StoreU(hn::ConcatEven(d, right, left), d, u + x);
    hn::StoreU(hn::ConcatOdd(d, right, left), d, v + x);
  }
  return x;
}

// Stores the luma of two vectors of packed samples, and returns their pairs of U and V.
template <bool LumaFirst, class D>
HWY_INLINE auto take_luma(D d, const uint8_t* packed, uint8_t* luma) {
  const auto left = hn::LoadU(d, packed);
  const auto right = hn::LoadU(d, packed + hn::Lanes(d));
  const auto even = hn::ConcatEven(d, right, left);
  const auto odd = hn::ConcatOdd(d, right, left);
  hn::StoreU(LumaFirst ? even : odd, d, luma);
  return LumaFirst ? odd : even;
}

template <bool LumaFirst, class D>
HWY_INLINE size_t unpack_two_rows(D d, size_t x, size_t width, std::array<const uint8_t*, 2> packed,
                                  std::array<uint8_t*, 2> luma, uint8_t* u, uint8_t* v) {
  for (const size_t lanes = hn::Lanes(d); x + lanes <= width; x += lanes) {
    const size_t half = 2 * x + lanes;
    const auto upper_left = take_luma<LumaFirst>(d, packed[0] + 4 * x, luma[0] + 2 * x);
    const auto upper_right = take_luma<LumaFirst>(d, packed[0] + 2 * half, luma[0] + half);
    const auto lower_left = take_luma<LumaFirst>(d, packed[1] + 4 * x, luma[1] + 2 * x);
    const auto lower_right = take_luma<LumaFirst>(d, packed[1] + 2 * half, luma[1] + half);
    const auto left = hn::AverageRound(upper_left, lower_left);
    const auto right = hn::AverageRound(upper_right, lower_right);
    hn::StoreU(hn::ConcatEven(d, right, left), d, u + x);
    hn::StoreU(hn::ConcatOdd(d, right, left), d, v + x);
  }
  return x;
}

// Common widths leave a rest after the widest vectors, which narrow ones can take.
using Wide = hn::ScalableTag<uint8_t>;
using Narrow = hn::CappedTag<uint8_t, 8>;

// memcpy() would read the row's end first, and some of it twice.
size_t copy_row(size_t width, const uint8_t* from, uint8_t* to) {
  return copy_samples(Narrow(), copy_samples(Wide(), 0, width, from, to), width, from, to);
}

size_t average_rows(size_t width, const uint8_t* upper, const uint8_t* lower, uint8_t* to) {
  const size_t x = average_samples(Wide(), 0, width, upper, lower, to);
  return average_samples(Narrow(), x, width, upper, lower, to);
}

size_t split_chroma(size_t width, const uint8_t* pairs, uint8_t* u, uint8_t* v) {
  return split_pairs(Narrow(), split_pairs(Wide(), 0, width, pairs, u, v), width, pairs, u, v);
}

size_t unpack_rows(bool luma_first, size_t width, std::array<const uint8_t*, 2> packed,
                   std::array<uint8_t*, 2> luma, uint8_t* u, uint8_t* v) {
  if (luma_first) {
    const size_t x = unpack_two_rows<true>(Wide(), 0, width, packed, luma, u, v);
    return unpack_two_rows<true>(Narrow(), x, width, packed, luma, u, v);
  }
  const size_t x = unpack_two_rows<false>(Wide(), 0, width, packed, luma, u, v);
  return unpack_two_rows<false>(Narrow(), x, width, packed, luma, u, v);
}

}  // namespace wz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wz {

HWY_EXPORT(copy_row);
HWY_EXPORT(average_rows);
HWY_EXPORT(split_chroma);
HWY_EXPORT(unpack_rows);

namespace {

// Plain loops finish each row that the vectors have begun, or do it all for the reference.
enum class Loops : uint8_t { kVector, kPlain };

void import_plane(const RawFrame& frame, int plane, Loops loops, Picture& picture) {
  const Size size = frame.size.in_units_of(subsampling(plane));
  const auto width = static_cast<size_t>(size.width);
  for (int y = 0; y < size.height; ++y) {
    const uint8_t* from = frame.row(plane, y);
    uint8_t* to = picture[plane].at(0, y);
    const size_t x = loops == Loops::kVector ? HWY_DYNAMIC_DISPATCH(copy_row)(width, from, to) : 0;
    std::copy(from + x, from + width, to + x);
  }
}

void import_nv12_chroma(const RawFrame& frame, Loops loops, Picture& picture) {
  const Size chroma = frame.size.in_units_of(2);
  const auto width = static_cast<size_t>(chroma.width);
  for (int y = 0; y < chroma.height; ++y) {
    const uint8_t* pairs = frame.row(1, y);
    uint8_t* u = picture[1].at(0, y);
    uint8_t* v = picture[2].at(0, y);
    size_t x = loops == Loops::kVector ? HWY_DYNAMIC_DISPATCH(split_chroma)(width, pairs, u, v) : 0;
    for (; x < width; ++x) {
      u[x] = pairs[2 * x];
      v[x] = pairs[2 * x + 1];
    }
  }
}

// Converts two rows of YUY2 or UYVY, whose mean colour makes one row of chroma. At the bottom of
// the frame, `lower` may be the same row as `upper`.
void import_packed_rows(const RawFrame& frame, int upper, int lower, int chroma_row, Loops loops,
                        Picture& picture) {
  const bool luma_first = frame.layout == PixelLayout::kYuy2;
  const auto width = static_cast<size_t>(frame.size.in_units_of(2).width);
  const std::array packed = {frame.row(0, upper), frame.row(0, lower)};
  const std::array luma = {picture[0].at(0, upper), picture[0].at(0, lower)};
  uint8_t* u = picture[1].at(0, chroma_row);
  uint8_t* v = picture[2].at(0, chroma_row);
  size_t x = loops == Loops::kVector && upper != lower
                 ? HWY_DYNAMIC_DISPATCH(unpack_rows)(luma_first, width, packed, luma, u, v)
                 : 0;
  // Four bytes hold two pixels. With an odd width, the last of them lands in the padding.
  const size_t first_luma = luma_first ? 0 : 1;
  const size_t first_chroma = 1 - first_luma;
  for (std::array<std::array<uint8_t, 4>, 2> bytes{}; x < width; ++x) {
    std::copy_n(packed[0] + 4 * x, 4, bytes[0].begin());
    std::copy_n(upper != lower ? packed[1] + 4 * x : bytes[0].data(), 4, bytes[1].begin());
    for (const size_t row : {0, 1}) {
      luma[row][2 * x] = bytes[row][first_luma];
      luma[row][2 * x + 1] = bytes[row][first_luma + 2];
    }
    u[x] = (bytes[0][first_chroma] + bytes[1][first_chroma] + 1) >> 1;
    v[x] = (bytes[0][first_chroma + 2] + bytes[1][first_chroma + 2] + 1) >> 1;
  }
}

// The same for the chroma of Y42B.
void import_planar_rows(const RawFrame& frame, int upper, int lower, int chroma_row, Loops loops,
                        Picture& picture) {
  const auto width = static_cast<size_t>(frame.size.in_units_of(2).width);
  for (const int p : {1, 2}) {
    const uint8_t* first = frame.row(p, upper);
    const uint8_t* second = frame.row(p, lower);
    uint8_t* to = picture[p].at(0, chroma_row);
    size_t x =
        loops == Loops::kVector ? HWY_DYNAMIC_DISPATCH(average_rows)(width, first, second, to) : 0;
    for (; x < width; ++x) to[x] = (first[x] + second[x] + 1) >> 1;
  }
}

// In interlaced 4:2:0, the rows of chroma belong to the two fields in turn, as those of luma do. If
// the height leaves the bottom field's last row without one, its colour lands in the padding.
void import_422(const RawFrame& frame, Loops loops, Picture& picture) {
  const auto import_rows =
      frame.layout == PixelLayout::kY42b ? import_planar_rows : import_packed_rows;
  const int fields = frame.interlaced ? 2 : 1;
  for (int top = 0; top < frame.size.height; top += 2 * fields) {
    for (int field = 0; field < fields && top + field < frame.size.height; ++field) {
      const int upper = top + field;
      const int lower = upper + fields < frame.size.height ? upper + fields : upper;
      import_rows(frame, upper, lower, top / 2 + field, loops, picture);
    }
  }
}

void clear(Plane& plane) {
  for (int y = 0; y < plane.height(); ++y) std::fill_n(plane.at(0, y), plane.width(), kMidGrey);
}

void import_with(Loops loops, const RawFrame& frame, Picture& picture) {
  switch (frame.layout) {
    case PixelLayout::kI420:
      for (int p = 0; p < kPlanes; ++p) import_plane(frame, p, loops, picture);
      break;
    case PixelLayout::kNv12:
      import_plane(frame, 0, loops, picture);
      import_nv12_chroma(frame, loops, picture);
      break;
    case PixelLayout::kYuy2:
    case PixelLayout::kUyvy:
      import_422(frame, loops, picture);
      break;
    case PixelLayout::kY42b:
      import_plane(frame, 0, loops, picture);
      import_422(frame, loops, picture);
      break;
    case PixelLayout::kGray8:
      import_plane(frame, 0, loops, picture);
      clear(picture[1]);
      clear(picture[2]);
      break;
  }
  for (int p = 0; p < kPlanes; ++p) picture[p].pad_beyond(frame.size.in_units_of(subsampling(p)));
}

}  // namespace

void import_frame(const RawFrame& frame, Picture& picture) {
  import_with(Loops::kVector, frame, picture);
}

void reference::import_frame(const RawFrame& frame, Picture& picture) {
  import_with(Loops::kPlain, frame, picture);
}

void export_frame(const Picture& picture, const WritableRawFrame& frame) {
  const int planes = frame.layout == PixelLayout::kGray8 ? 1 : kPlanes;
  for (int p = 0; p < planes; ++p) {
    const Size size = frame.size.in_units_of(subsampling(p));
    for (int y = 0; y < size.height; ++y) {
      std::copy_n(picture[p].at(0, y), size.width, frame.row(p, y));
    }
  }
}

RawFrame view_of(const Picture& picture, Size visible) {
  RawFrame frame{.size = visible};
  for (int p = 0; p < kPlanes; ++p) {
    frame.data[p] = picture[p].at(0, 0);
    frame.stride[p] = picture[p].stride();
  }
  return frame;
}

}  // namespace wz
#endif

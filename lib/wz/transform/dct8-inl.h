// The butterflies of the 8x8 transform, for the kernels that build on it. Highway reads this file
// once for each instruction set.
#if defined(WZ_DCT8_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WZ_DCT8_INL_H
#undef WZ_DCT8_INL_H
#else
#define WZ_DCT8_INL_H
#endif

#include <hwy/highway.h>

#include "wz/transform/dct8.h"

HWY_BEFORE_NAMESPACE();
namespace wz::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Each 128 bits of a vector hold a row of one block. Vectors are named one by one, as some
// compilers for 32-bit ARM cannot inline across arrays of them.
#define WZ_ROWS V &r0, V &r1, V &r2, V &r3, V &r4, V &r5, V &r6, V &r7

template <class V>
HWY_INLINE void butterflies(WZ_ROWS) {
  const V outer = r0 + r7, second = r1 + r6, third = r2 + r5, inner = r3 + r4;
  const V d0 = r0 - r7, d1 = r1 - r6, d2 = r2 - r5, d3 = r3 - r4;
  const V wide = outer - inner, narrow = second - third;
  r0 = (outer + inner) + (second + third);
  r4 = (outer + inner) - (second + third);
  r2 = wide + hn::ShiftRight<1>(narrow);
  r6 = hn::ShiftRight<1>(wide) - narrow;
  const V a = d1 + d2 + d0 + hn::ShiftRight<1>(d0);
  const V b = d0 - d3 - d2 - hn::ShiftRight<1>(d2);
  const V c = d0 + d3 - d1 - hn::ShiftRight<1>(d1);
  const V e = d1 - d2 + d3 + hn::ShiftRight<1>(d3);
  r1 = a + hn::ShiftRight<2>(e);
  r3 = b + hn::ShiftRight<2>(c);
  r5 = c - hn::ShiftRight<2>(b);
  r7 = hn::ShiftRight<2>(a) - e;
}

// Interleaves two rows in units of `Unit`.
template <class Unit, class V>
HWY_INLINE void interleave(V& a, V& b) {
  const hn::DFromV<V> d;
  const hn::Repartition<Unit, decltype(d)> units;
  const auto first = hn::BitCast(units, a);
  const auto second = hn::BitCast(units, b);
  a = hn::BitCast(d, hn::InterleaveLower(units, first, second));
  b = hn::BitCast(d, hn::InterleaveUpper(units, first, second));
}

// Transposes, and leaves the rows in the order 0, 4, 2, 6, 1, 5, 3, 7.
template <class V>
HWY_INLINE void transpose(WZ_ROWS) {
  interleave<uint16_t>(r0, r1), interleave<uint16_t>(r2, r3);
  interleave<uint16_t>(r4, r5), interleave<uint16_t>(r6, r7);
  interleave<uint32_t>(r0, r2), interleave<uint32_t>(r1, r3);
  interleave<uint32_t>(r4, r6), interleave<uint32_t>(r5, r7);
  interleave<uint64_t>(r0, r4), interleave<uint64_t>(r2, r6);
  interleave<uint64_t>(r1, r5), interleave<uint64_t>(r3, r7);
}

#undef WZ_ROWS

// Two blocks at a time where vectors are wide enough.
using Shorts = hn::CappedTag<int16_t, size_t{2} * kBlockSize>;
using Row = hn::Vec<Shorts>;
constexpr size_t kBlocksAtOnce = hn::MaxLanes(Shorts()) / kBlockSize;
using Corners = std::array<const uint8_t*, kBlocksAtOnce>;

template <class D>
HWY_INLINE hn::Vec<D> load_row(D d, const Corners& corners, ptrdiff_t offset) {
  const hn::Full64<uint8_t> eight;
  if constexpr (hn::MaxLanes(D()) == kBlockSize) {
    return hn::PromoteTo(d, hn::LoadU(eight, corners[0] + offset));
  } else {
    return hn::PromoteTo(
        d, hn::Combine(hn::Rebind<uint8_t, D>(), hn::LoadU(eight, corners.back() + offset),
                       hn::LoadU(eight, corners[0] + offset)));
  }
}

template <class V>
HWY_INLINE void store_row(V row, int at, Dct8Coefficients& lower, Dct8Coefficients& upper) {
  const hn::Full128<int16_t> half;
  if constexpr (hn::MaxLanes(hn::DFromV<V>()) == kBlockSize) {
    hn::StoreU(row, half, &lower[at]);
  } else {
    hn::StoreU(hn::LowerHalf(half, row), half, &lower[at]);
    hn::StoreU(hn::UpperHalf(half, row), half, &upper[at]);
  }
}

HWY_INLINE Row doubled(const Corners& corners, ptrdiff_t offset) {
  return hn::ShiftLeft<1>(load_row(Shorts(), corners, offset) - hn::Set(Shorts(), kMidGrey));
}

// Calls `take(even, odd, u)` with the coefficients of horizontal frequencies u and u + 1.
template <class Take>
HWY_INLINE void transform_rows(const Corners& corners, ptrdiff_t stride, Take take) {
  Row r0 = doubled(corners, 0), r1 = doubled(corners, stride);
  Row r2 = doubled(corners, 2 * stride), r3 = doubled(corners, 3 * stride);
  Row r4 = doubled(corners, 4 * stride), r5 = doubled(corners, 5 * stride);
  Row r6 = doubled(corners, 6 * stride), r7 = doubled(corners, 7 * stride);
  butterflies(r0, r1, r2, r3, r4, r5, r6, r7);
  transpose(r0, r1, r2, r3, r4, r5, r6, r7);
  butterflies(r0, r4, r2, r6, r1, r5, r3, r7);
  take(r0, r4, 0);
  take(r2, r6, 2);
  take(r1, r5, 4);
  take(r3, r7, 6);
}

}  // namespace wz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

#include "wz/encoder/jpeg/inverse_dct.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wz/encoder/jpeg/inverse_dct.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace wz::jpeg::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// cos(i * pi / 16) / 2.
constexpr std::array<float, 9> kCos = {0.5F,        0.49039264F, 0.46193977F,
                                       0.41573481F, 0.35355339F, 0.27778512F,
                                       0.19134172F, 0.09754516F, 0};

// The orthonormal basis: frequency by frequency, its value at each sample.
constexpr auto kBasis = [] {
  std::array<std::array<float, kBlockSize>, kBlockSize> basis{};
  for (int frequency = 0; frequency < kBlockSize; ++frequency) {
    for (int x = 0; x < kBlockSize; ++x) {
      const int turned = frequency == 0 ? 4 : (2 * x + 1) * frequency % 32;
      const int angle = std::min(turned, 32 - turned);
      basis[frequency][x] = angle <= 8 ? kCos[angle] : -kCos[16 - angle];
    }
  }
  return basis;
}();

using RowTag = hn::CappedTag<float, kBlockSize>;
using Row = hn::Vec<RowTag>;

// The samples from `x` on of one row of frequencies. Summing the basis needs no transposition.
template <int V>
HWY_INLINE Row transform_row(const float* zigzag, size_t x) {
  const RowTag d;
  const auto term = [&](int u) HWY_ATTR {
    return hn::Set(d, zigzag[kZigzagPlace[V * kBlockSize + u]]) * hn::LoadU(d, &kBasis[u][x]);
  };
  return ((term(0) + term(1)) + (term(2) + term(3))) + ((term(4) + term(5)) + (term(6) + term(7)));
}

HWY_INLINE Row times(Row row, float factor) { return row * hn::Set(RowTag(), factor); }

HWY_INLINE void store_two_rows(Row upper, Row lower, int y, BlockHeight height, uint8_t* top,
                               ptrdiff_t stride) {
  const hn::Rebind<uint8_t, RowTag> d8;
  const auto first = hn::DemoteTo(d8, hn::NearestInt(upper));
  const auto second = hn::DemoteTo(d8, hn::NearestInt(lower));
  if (height == BlockHeight::kHalf) {
    hn::StoreU(hn::AverageRound(first, second), d8, top + y / 2 * stride);
  } else {
    hn::StoreU(first, d8, top + y * stride);
    hn::StoreU(second, d8, top + (y + 1) * stride);
  }
}

void inverse_dct(const Coefficients& block, BlockHeight height, uint8_t* corner, ptrdiff_t stride) {
  const RowTag d;
  HWY_ALIGN float zigzag[kBlockPixels];
  for (size_t i = 0; i < block.size(); i += hn::Lanes(d)) {
    const auto narrow = hn::LoadU(hn::Rebind<int16_t, RowTag>(), &block[i]);
    hn::Store(hn::ConvertTo(d, hn::PromoteTo(hn::RebindToSigned<RowTag>(), narrow)), d, zigzag + i);
  }
  for (size_t x = 0; x < kBlockSize; x += hn::Lanes(d)) {
    const Row r0 = times(transform_row<0>(zigzag, x), kCos[4]) + hn::Set(d, kMidGrey);
    const Row r1 = transform_row<1>(zigzag, x);
    const Row r2 = transform_row<2>(zigzag, x);
    const Row r3 = transform_row<3>(zigzag, x);
    const Row r4 = times(transform_row<4>(zigzag, x), kCos[4]);
    const Row r5 = transform_row<5>(zigzag, x);
    const Row r6 = transform_row<6>(zigzag, x);
    const Row r7 = transform_row<7>(zigzag, x);
    // Even frequencies are the same in rows y and 7 - y, and odd ones are opposite.
    const Row outer = times(r2, kCos[2]) + times(r6, kCos[6]);
    const Row inner = times(r2, kCos[6]) - times(r6, kCos[2]);
    const auto odd = [&](int y) HWY_ATTR {
      return (times(r1, kBasis[1][y]) + times(r3, kBasis[3][y])) +
             (times(r5, kBasis[5][y]) + times(r7, kBasis[7][y]));
    };
    const auto store_with_mirror = [&](int y, Row even, Row next_even) HWY_ATTR {
      const Row own = odd(y);
      const Row next = odd(y + 1);
      store_two_rows(even + own, next_even + next, y, height, corner + x, stride);
      store_two_rows(next_even - next, even - own, 6 - y, height, corner + x, stride);
    };
    store_with_mirror(0, r0 + r4 + outer, r0 - r4 + inner);
    store_with_mirror(2, r0 - r4 - inner, r0 + r4 - outer);
  }
}

}  // namespace wz::jpeg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wz::jpeg {

HWY_EXPORT(inverse_dct);

void inverse_dct(const Coefficients& block, BlockHeight height, uint8_t* corner, ptrdiff_t stride) {
  HWY_DYNAMIC_DISPATCH(inverse_dct)(block, height, corner, stride);
}

}  // namespace wz::jpeg
#endif

#include "wz/picture/block_distance.h"

#include <cstdlib>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wz/picture/block_distance.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace wz::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class V>
HWY_INLINE V absolute_difference(V a, V b) {
  return hn::Or(hn::SaturatedSub(a, b), hn::SaturatedSub(b, a));
}

// The summed absolute difference of each eight samples. x86 has one instruction for this, which
// Highway 1.0 does not offer.
template <class V>
HWY_INLINE auto sums_of_differences(V a, V b) {
  using Sums = decltype(hn::SumsOf8(a));
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSSE3
  if constexpr (sizeof(V) == 16) {
    return Sums{_mm_sad_epu8(a.raw, b.raw)};
  } else {
    return Sums{_mm256_sad_epu8(a.raw, b.raw)};
  }
#else
  return Sums(hn::SumsOf8(absolute_difference(a, b)));
#endif
}

// A 32-bit lane holds one row of one 4x4 block, so no sum ever crosses lanes.
void subblock_distances(const Plane& plane, const Plane& first, const Plane& second,
                        Grid<uint32_t>& out) {
  const hn::CappedTag<uint32_t, kMaxLanes> d32;
  const hn::Repartition<uint16_t, decltype(d32)> d16;
  const hn::Repartition<uint8_t, decltype(d32)> d8;
  const auto low_byte = hn::Set(d16, 0xFF);
  const auto low_half = hn::Set(d32, 0xFFFF);
  const ptrdiff_t stride = plane.stride();
  const int subblocks = out.width();
  for (int y = 0; y < out.height(); ++y) {
    const uint8_t* own = plane.at(0, y * kSubblockSize);
    const uint8_t* a = first.at(0, y * kSubblockSize);
    const uint8_t* b = second.at(0, y * kSubblockSize);
    uint32_t* sums = out.row(y);
    for (ptrdiff_t x = 0; x < subblocks; x += static_cast<ptrdiff_t>(hn::Lanes(d32))) {
      auto sum = hn::Zero(d32);
      for (int row = 0; row < kSubblockSize; ++row) {
        const ptrdiff_t at = row * stride + x * kSubblockSize;
        const auto mean = hn::AverageRound(hn::LoadU(d8, a + at), hn::LoadU(d8, b + at));
        const auto pairs = hn::BitCast(d16, absolute_difference(hn::LoadU(d8, own + at), mean));
        const auto even = hn::And(pairs, low_byte);
        const auto odd = hn::ShiftRight<8>(pairs);
        const auto even_squares = hn::BitCast(d32, even * even);
        const auto odd_squares = hn::BitCast(d32, odd * odd);
        sum += hn::And(even_squares, low_half) + hn::ShiftRight<16>(even_squares);
        sum += hn::And(odd_squares, low_half) + hn::ShiftRight<16>(odd_squares);
      }
      hn::StoreU(sum, d32, sums + x);
    }
  }
}

HWY_INLINE auto load_two_rows(const uint8_t* top, ptrdiff_t stride) {
  const hn::Full64<uint8_t> row;
  return hn::Combine(hn::Full128<uint8_t>(), hn::LoadU(row, top + stride), hn::LoadU(row, top));
}

void block_differences(const uint8_t* block, const uint8_t* origin, ptrdiff_t stride,
                       std::span<const ptrdiff_t> offsets, int* out) {
  const auto rows01 = load_two_rows(block, stride);
  const auto rows23 = load_two_rows(block + 2 * stride, stride);
  const auto rows45 = load_two_rows(block + 4 * stride, stride);
  const auto rows67 = load_two_rows(block + 6 * stride, stride);
  for (const ptrdiff_t offset : offsets) {
    const uint8_t* other = origin + offset;
    const auto sums = sums_of_differences(rows01, load_two_rows(other, stride)) +
                      sums_of_differences(rows23, load_two_rows(other + 2 * stride, stride)) +
                      sums_of_differences(rows45, load_two_rows(other + 4 * stride, stride)) +
                      sums_of_differences(rows67, load_two_rows(other + 6 * stride, stride));
    *out++ = static_cast<int>(hn::GetLane(hn::SumOfLanes(hn::Full128<uint64_t>(), sums)));
  }
}

// A vector holds one row of several blocks that lie side by side.
void row_differences(const uint8_t* block, const uint8_t* first, ptrdiff_t stride, int count,
                     int* out) {
  const hn::CappedTag<uint8_t, kRowOfBlocks> d;
  const hn::Repartition<uint64_t, decltype(d)> d64;
  constexpr int kWidth = static_cast<int>(hn::MaxLanes(decltype(d)()));
  std::array<uint64_t, kBlockSize> rows;
  for (int row = 0; row < kBlockSize; ++row)
    std::memcpy(&rows[row], block + row * stride, kBlockSize);
  for (int run = 0; run < count; run += kWidth) {
    for (int at = run; at < run + kBlockSize; ++at) {
      auto sums = hn::Zero(d64);
      for (int row = 0; row < kBlockSize; ++row) {
        sums += sums_of_differences(hn::BitCast(d, hn::Set(d64, rows[row])),
                                    hn::LoadU(d, first + row * stride + at));
      }
      std::array<uint64_t, kWidth / kBlockSize> found;
      hn::StoreU(sums, d64, found.data());
      for (size_t i = 0; i < found.size(); ++i)
        out[at + i * kBlockSize] = static_cast<int>(found[i]);
    }
  }
}

void macroblock_distances(const uint8_t* a, const uint8_t* b, ptrdiff_t stride, uint32_t* out) {
  const hn::Full128<uint32_t> d32;
  const hn::Full128<uint16_t> d16;
  const hn::Full128<uint8_t> d8;
  for (int y = 0; y < kSubblockSize; ++y, out += kSubblockSize) {
    auto sum = hn::Zero(d32);
    for (int row = 0; row < kSubblockSize; ++row, a += stride, b += stride) {
      const auto pairs = hn::BitCast(d16, absolute_difference(hn::LoadU(d8, a), hn::LoadU(d8, b)));
      for (const int shift : {0, 8}) {
        const auto half = hn::And(hn::ShiftRightSame(pairs, shift), hn::Set(d16, 0xFF));
        const auto squares = hn::BitCast(d32, half * half);
        sum += hn::And(squares, hn::Set(d32, 0xFFFF)) + hn::ShiftRight<16>(squares);
      }
    }
    hn::StoreU(sum, d32, out);
  }
}

int square_difference(const uint8_t* a, const uint8_t* b, ptrdiff_t stride, int side) {
  const hn::Full128<uint8_t> d;
  const hn::Full128<uint64_t> d64;
  auto sums = hn::Zero(d64);
  if (side == kBlockSize) {
    for (ptrdiff_t at = 0; at < kBlockSize * stride; at += 2 * stride) {
      sums += sums_of_differences(load_two_rows(a + at, stride), load_two_rows(b + at, stride));
    }
  } else {
    for (ptrdiff_t at = 0; at < side * stride; at += stride)
      sums += sums_of_differences(hn::LoadU(d, a + at), hn::LoadU(d, b + at));
  }
  return static_cast<int>(hn::GetLane(hn::SumOfLanes(d64, sums)));
}

GradientSums gradient_sums(const uint8_t* block, const uint8_t* other, ptrdiff_t stride) {
  const hn::CappedTag<float, kBlockSize> d;  // Floats hold each lane's sum exactly.
  const hn::RebindToSigned<decltype(d)> di;
  const hn::Rebind<uint8_t, decltype(d)> d8;
  const auto load = [&](const uint8_t* at)
                        HWY_ATTR { return hn::PromoteTo(di, hn::LoadU(d8, at)); };
  const auto both = [&](ptrdiff_t at) HWY_ATTR { return load(block + at) + load(other + at); };
  auto xx = hn::Zero(d), xy = xx, yy = xx, xt = xx, yt = xx;
  for (ptrdiff_t column = 0; column < kBlockSize; column += static_cast<ptrdiff_t>(hn::Lanes(d))) {
    auto above = both(column - stride);
    auto here = both(column);
    for (ptrdiff_t row = 0, at = column; row < kBlockSize; ++row, at += stride) {
      const auto below = both(at + stride);
      const auto left = hn::ConvertTo(d, here - both(at - 1));
      const auto right = hn::ConvertTo(d, both(at + 1) - here);
      const auto up = hn::ConvertTo(d, here - above);
      const auto down = hn::ConvertTo(d, below - here);
      const auto x = left + right;
      const auto y = up + down;
      const auto t = hn::ConvertTo(d, load(block + at) - load(other + at));
      xx = hn::MulAdd(left, left, hn::MulAdd(right, right, xx));
      yy = hn::MulAdd(up, up, hn::MulAdd(down, down, yy));
      xy = hn::MulAdd(x, y, xy);
      xt = hn::MulAdd(x, t, xt), yt = hn::MulAdd(y, t, yt);
      above = here;
      here = below;
    }
  }
  const auto total = [&](auto lanes) HWY_ATTR {
    return hn::GetLane(hn::SumOfLanes(di, hn::ConvertTo(di, lanes)));
  };
  return {2 * total(xx), total(xy), 2 * total(yy), total(xt), total(yt)};
}

}  // namespace wz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wz {
namespace {

void fit_to_subblocks(const Plane& plane, Grid<uint32_t>& grid) {
  const Size subblocks = plane.size().in_units_of(kSubblockSize);
  if (grid.size() != subblocks) grid = Grid<uint32_t>(subblocks);
}

}  // namespace

HWY_EXPORT(subblock_distances);
HWY_EXPORT(block_differences);
HWY_EXPORT(row_differences);
HWY_EXPORT(macroblock_distances);
HWY_EXPORT(square_difference);
HWY_EXPORT(gradient_sums);

int square_difference(const uint8_t* a, const uint8_t* b, ptrdiff_t stride, int side) {
  return HWY_DYNAMIC_DISPATCH(square_difference)(a, b, stride, side);
}

void row_differences(const uint8_t* block, const uint8_t* first, ptrdiff_t stride, int count,
                     int* out) {
  HWY_DYNAMIC_DISPATCH(row_differences)(block, first, stride, count, out);
}

std::array<uint32_t, 16> macroblock_distances(const Plane& a, const Plane& b, int x, int y) {
  constexpr int kSide = 2 * kBlockSize;
  std::array<uint32_t, 16> distances;
  HWY_DYNAMIC_DISPATCH(macroblock_distances)
  (a.at(x * kSide, y * kSide), b.at(x * kSide, y * kSide), a.stride(), distances.data());
  return distances;
}

GradientSums gradient_sums(const uint8_t* block, const uint8_t* other, ptrdiff_t stride) {
  return HWY_DYNAMIC_DISPATCH(gradient_sums)(block, other, stride);
}

void subblock_distances(const Plane& plane, const Plane& first, const Plane& second,
                        Grid<uint32_t>& out) {
  fit_to_subblocks(plane, out);
  HWY_DYNAMIC_DISPATCH(subblock_distances)(plane, first, second, out);
}

void block_differences(const uint8_t* block, const uint8_t* origin, ptrdiff_t stride,
                       std::span<const ptrdiff_t> offsets, int* out) {
  HWY_DYNAMIC_DISPATCH(block_differences)(block, origin, stride, offsets, out);
}

GradientSums reference::gradient_sums(const uint8_t* block, const uint8_t* other,
                                      ptrdiff_t stride) {
  const auto both = [&](ptrdiff_t at) { return block[at] + other[at]; };
  GradientSums sums;
  for (int i = 0; i < kBlockPixels; ++i) {
    const ptrdiff_t at = i / kBlockSize * stride + i % kBlockSize;
    const int x = both(at + 1) - both(at - 1);
    const int y = both(at + stride) - both(at - stride);
    const int t = block[at] - other[at];
    const auto steepness = [&](ptrdiff_t step) {
      const int before = both(at) - both(at - step);
      const int after = both(at + step) - both(at);
      return 2 * (before * before + after * after);
    };
    sums = {sums.xx + steepness(1), sums.xy + x * y, sums.yy + steepness(stride), sums.xt + x * t,
            sums.yt + y * t};
  }
  return sums;
}

void reference::subblock_distances(const Plane& plane, const Plane& first, const Plane& second,
                                   Grid<uint32_t>& out) {
  out = Grid<uint32_t>(plane.size().in_units_of(kSubblockSize));
  for (int y = 0; y < plane.height(); ++y) {
    for (int x = 0; x < plane.width(); ++x) {
      const int distance = *plane.at(x, y) - (*first.at(x, y) + *second.at(x, y) + 1) / 2;
      out(x / kSubblockSize, y / kSubblockSize) += distance * distance;
    }
  }
}

int reference::square_difference(const uint8_t* a, const uint8_t* b, ptrdiff_t stride, int side) {
  int sum = 0;
  for (int y = 0; y < side; ++y) {
    for (int x = 0; x < side; ++x) sum += std::abs(a[y * stride + x] - b[y * stride + x]);
  }
  return sum;
}

void reference::block_differences(const uint8_t* block, const uint8_t* origin, ptrdiff_t stride,
                                  std::span<const ptrdiff_t> offsets, int* out) {
  for (const ptrdiff_t offset : offsets)
    *out++ = reference::square_difference(block, origin + offset, stride, kBlockSize);
}

}  // namespace wz
#endif

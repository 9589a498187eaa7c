#include "wz/transform/dct8.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wz/transform/dct8.cc"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "wz/transform/dct8-inl.h"

#ifndef WZ_DCT8_TABLES
#define WZ_DCT8_TABLES
namespace wz {
namespace {

constexpr int horizontal_frequency(int band, int place) { return 2 * (band % 4) + place / 2; }
constexpr int vertical_frequency(int band, int place) { return 2 * (band / 4) + place % 2; }

// The kernel leaves the four coefficients of each band together, column by column of bands.
constexpr int start_of(int band) { return kSubblocksPerBlock * (band % 4 * 4 + band / 4); }

constexpr std::array<float, kBlockPixels> kInverseGains = [] {
  std::array<float, kBlockPixels> gains{};
  for (int band = 0; band < kBands; ++band) {
    for (int place = 0; place < kSubblocksPerBlock; ++place) {
      gains[start_of(band) + place] =
          1 / dct8_gain(horizontal_frequency(band, place), vertical_frequency(band, place));
    }
  }
  return gains;
}();

}  // namespace
}  // namespace wz
#endif

HWY_BEFORE_NAMESPACE();
namespace wz::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Transformed = std::array<Dct8Coefficients, kBlocksAtOnce>;

HWY_INLINE Row quantised(Row row, int u, const Dct8Quantiser* quantiser) {
  if (quantiser == nullptr) return row;
  const hn::RebindToUnsigned<Shorts> du;
  const ptrdiff_t first = ptrdiff_t{u} * kBlockSize;
  const auto dividend =
      hn::BitCast(du, hn::Abs(row)) + hn::LoadDup128(du, &quantiser->rounding[first]);
  const Row magnitude = hn::BitCast(
      Shorts(),
      hn::ShiftRightSame(hn::MulHigh(dividend, hn::LoadDup128(du, &quantiser->multiplier[first])),
                         quantiser->shift));
  const Row sign = hn::BroadcastSignBit(row);
  return hn::Xor(magnitude, sign) - sign;
}

HWY_INLINE void store_pair(Row even, Row odd, int u, const Dct8Quantiser* quantiser,
                           Transformed& out) {
  even = quantised(even, u, quantiser);
  odd = quantised(odd, u + 1, quantiser);
  interleave<uint32_t>(even, odd);
  store_row(even, u * kBlockSize, out[0], out.back());
  store_row(odd, (u + 1) * kBlockSize, out[0], out.back());
}

// Without a quantiser, it leaves the coefficients.
HWY_INLINE void transform(const Corners& corners, ptrdiff_t stride, const Dct8Quantiser* quantiser,
                          Transformed& out) {
  transform_rows(corners, stride, [&](Row even, Row odd, int u) HWY_ATTR {
    store_pair(even, odd, u, quantiser, out);
  });
}

// A band group that is not selected is written to `unused`, which spares a branch that could not be
// foreseen.
HWY_INLINE void append(const Dct8Coefficients& indices, BandGroupSet band_groups,
                       std::array<int16_t*, kBandGroups>& next, Dct8Coefficients& unused) {
#pragma GCC unroll 5
  for (int band_group = 0; band_group < kBandGroups; ++band_group) {
    const bool selected = contains(band_groups, band_group);
    int16_t* to = selected ? next[band_group] : unused.data();
    ptrdiff_t count = 0;
#pragma GCC unroll 16
    for (int band = 0; band < kBands; ++band) {
      if (kBandGroupOfBand[band] != band_group) continue;
      std::memcpy(to + count, &indices[start_of(band)], kSubblocksPerBlock * sizeof(int16_t));
      count += kSubblocksPerBlock;
    }
    next[band_group] += selected ? count : 0;
  }
}

void gather_dct8_indices(std::span<const BlockSamples* const> blocks,
                         std::span<const BandGroupSet> selection, const Dct8Quantiser& quantiser,
                         std::array<int16_t*, kBandGroups>& next) {
  std::array<int16_t*, kBandGroups> own_next = next;
  constexpr size_t kBlocksAhead = 8;
  Dct8Coefficients unused;
  for (size_t end = 0; end < blocks.size();) {
    std::array<BandGroupSet, kBlocksAtOnce> band_groups{};
    Corners corners;
    corners.fill(blocks[end]->data());
    size_t count = 0;
    for (; count < kBlocksAtOnce && end < blocks.size(); ++end) {
      // They were stored a group ago, and have left the cache.
      hwy::Prefetch(blocks[std::min(end + kBlocksAhead, blocks.size() - 1)]->data());
      corners[count] = blocks[end]->data();
      band_groups[count] = selection[end];
      count += selection[end] != 0 ? 1 : 0;
    }
    Transformed indices;
    transform(corners, kBlockSize, &quantiser, indices);
    for (size_t i = 0; i < count; ++i) append(indices[i], band_groups[i], own_next, unused);
  }
  next = own_next;
}

void dct8_in_steps(const Quantiser& quantiser, const Picture& picture,
                   std::span<const BlockAddress> blocks, Bands<float>& steps) {
  const hn::Full128<float> d;
  const hn::RebindToSigned<decltype(d)> di;
  const hn::Rebind<int16_t, decltype(d)> d16;
  for (size_t first = 0, count = 0; first < blocks.size(); first += count) {
    const int plane = blocks[first].plane;
    count = std::min(kBlocksAtOnce, blocks.size() - first);
    if (blocks[first + count - 1].plane != plane) count = 1;
    Corners corners;
    for (size_t i = 0; i < kBlocksAtOnce; ++i) {
      const BlockAddress block = blocks[first + std::min(i, count - 1)];
      corners[i] = picture[plane].at(block.x * kBlockSize, block.y * kBlockSize);
    }
    Transformed coefficients;
    transform(corners, picture[plane].stride(), nullptr, coefficients);
    const auto per_step = hn::Set(d, 1 / quantiser.sample_step(plane));
    for (size_t i = 0; i < count; ++i) {
      for (int band = 0; band < kBands; ++band) {
        const auto values =
            hn::ConvertTo(d, hn::PromoteTo(di, hn::LoadU(d16, &coefficients[i][start_of(band)])));
        hn::StoreU(values * hn::LoadU(d, &kInverseGains[start_of(band)]) * per_step, d,
                   steps.row(band) + (first + i) * kSubblocksPerBlock);
      }
    }
  }
}

// Products and sums stay apart, so that every instruction set gives the same samples.
HWY_INLINE void add_inverse(const Bands<float>& change, int block, BandGroupSet changed, float step,
                            uint8_t* corner, ptrdiff_t stride) {
  const hn::CappedTag<float, kBlockSize> d;
  const hn::RebindToSigned<decltype(d)> di;
  const hn::Rebind<uint8_t, decltype(d)> d8;
  const int last_band_group = static_cast<int>(std::bit_width(changed)) - 1;
  const int frequencies = 2 * std::min(last_band_group + 1, kSubblockSize);
  for (size_t x = 0; x < kBlockSize; x += hn::Lanes(d)) {
    Dct8Matrix across;
    for (int v = 0; v < frequencies; ++v) {
      auto sum = hn::Zero(d);
      for (int u = 0; u < frequencies; ++u) {
        const float value =
            change(block * kSubblocksPerBlock + 2 * (u % 2) + v % 2, v / 2 * 4 + u / 2);
        sum += hn::Set(d, value) * hn::LoadU(d, &kDct8Basis[u][x]);
      }
      hn::StoreU(sum * hn::Set(d, step), d, across[v].data());
    }
    for (int y = 0; y < kBlockSize; ++y) {
      auto sum = hn::Zero(d);
      for (int v = 0; v < frequencies; ++v)
        sum += hn::Set(d, kDct8Basis[v][y]) * hn::LoadU(d, across[v].data());
      uint8_t* samples = corner + y * stride + x;
      hn::StoreU(hn::DemoteTo(d8, hn::PromoteTo(di, hn::LoadU(d8, samples)) + hn::NearestInt(sum)),
                 d8, samples);
    }
  }
}

void add_inverse_dct8(const Quantiser& quantiser, const Bands<float>& change,
                      std::span<const BlockAddress> blocks, std::span<const BandGroupSet> changed,
                      Picture& picture) {
  for (int i = 0; i < std::ssize(blocks); ++i) {
    if (changed[i] == 0) continue;
    Plane& plane = picture[blocks[i].plane];
    add_inverse(change, i, changed[i], quantiser.sample_step(blocks[i].plane),
                plane.at(blocks[i].x * kBlockSize, blocks[i].y * kBlockSize), plane.stride());
  }
}

}  // namespace wz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wz {

HWY_EXPORT(gather_dct8_indices);
HWY_EXPORT(dct8_in_steps);
HWY_EXPORT(add_inverse_dct8);

Dct8Quantiser::Dct8Quantiser(const Quantiser& quantiser, int plane) {
  const float step = quantiser.sample_step(plane);
  // The largest shift that keeps the multiplier of the coefficient with the least gain in 16 bits.
  shift = static_cast<int>(std::bit_width(static_cast<unsigned>(step * dct8_gain(2, 2) / 2))) - 1;
  for (int i = 0; i < kBlockPixels; ++i) {
    const float divisor = step * dct8_gain(i / kBlockSize, i % kBlockSize);
    rounding[i] = static_cast<uint16_t>(std::lround(divisor * quantiser.bins(0).offset()));
    multiplier[i] = static_cast<uint16_t>(std::lround(std::ldexp(1 / divisor, 16 + shift)));
  }
}

void gather_dct8_indices(std::span<const BlockSamples* const> blocks,
                         std::span<const BandGroupSet> selection, const Dct8Quantiser& quantiser,
                         std::array<int16_t*, kBandGroups>& next) {
  HWY_DYNAMIC_DISPATCH(gather_dct8_indices)(blocks, selection, quantiser, next);
}

Bands<float> dct8_in_steps(const Quantiser& quantiser, const Picture& picture,
                           std::span<const BlockAddress> blocks) {
  auto steps = Bands<float>::unset({static_cast<int>(blocks.size()) * kSubblocksPerBlock, kBands});
  HWY_DYNAMIC_DISPATCH(dct8_in_steps)(quantiser, picture, blocks, steps);
  return steps;
}

void add_inverse_dct8(const Quantiser& quantiser, const Bands<float>& change,
                      std::span<const BlockAddress> blocks, std::span<const BandGroupSet> changed,
                      Picture& picture) {
  HWY_DYNAMIC_DISPATCH(add_inverse_dct8)(quantiser, change, blocks, changed, picture);
}

Bands<float> reference::dct8_in_steps(const Quantiser& quantiser, const Picture& picture,
                                      std::span<const BlockAddress> blocks) {
  Bands<float> steps({static_cast<int>(blocks.size()) * kSubblocksPerBlock, kBands});
  for (int column = 0; column < steps.width(); ++column) {
    const BlockAddress block = blocks[column / kSubblocksPerBlock];
    BlockSamples samples;
    read_block(picture, block, samples);
    for (int band = 0; band < kBands; ++band) {
      const auto& across = kDct8Basis[horizontal_frequency(band, column % kSubblocksPerBlock)];
      const auto& down = kDct8Basis[vertical_frequency(band, column % kSubblocksPerBlock)];
      double sum = 0;
      for (int i = 0; i < kBlockPixels; ++i)
        sum += double{across[i % kBlockSize]} * down[i / kBlockSize] * (samples[i] - kMidGrey);
      steps(column, band) = static_cast<float>(sum) / quantiser.sample_step(block.plane);
    }
  }
  return steps;
}

}  // namespace wz
#endif

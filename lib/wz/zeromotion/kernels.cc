#include "wz/zeromotion/kernels.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wz/zeromotion/kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "wz/transform/dct8-inl.h"

#ifndef WZ_ZERO_MOTION_TABLES
#define WZ_ZERO_MOTION_TABLES
namespace wz {
namespace {

// For each choice of what to keep, 1 where the prediction is dropped.
constexpr auto kDropped = [] {
  std::array<Dct8Coefficients, kKeptDiagonals.size()> dropped{};
  for (size_t keep = 0; keep < dropped.size(); ++keep) {
    for (int i = 0; i < kBlockPixels; ++i)
      dropped[keep][i] = diagonal_at(i) > kKeptDiagonals[keep] ? 1 : 0;
  }
  return dropped;
}();

constexpr std::array<float, kBlockPixels> kPerGain = [] {
  std::array<float, kBlockPixels> factors{};
  for (int i = 0; i < kBlockPixels; ++i) factors[i] = 1 / dct8_gain(i / kBlockSize, i % kBlockSize);
  return factors;
}();

// `savings` are those of dropping what lies beyond each choice but the last.
inline uint8_t best_keep(const std::array<int32_t, kKeepAll>& savings, int32_t bias) {
  // The choice goes into the low bits, so that one maximum finds it without a branch.
  int32_t best = 4 * bias + kKeepAll;
  for (int keep = 0; keep < kKeepAll; ++keep) best = std::max(best, 4 * savings[keep] + keep);
  return static_cast<uint8_t>(best & 3);
}

}  // namespace
}  // namespace wz
#endif

HWY_BEFORE_NAMESPACE();
namespace wz::HWY_NAMESPACE {

void transform_blocks(std::span<const BlockSamples* const> blocks, Dct8Coefficients* out) {
  for (size_t first = 0; first < blocks.size(); first += kBlocksAtOnce) {
    const size_t last = std::min(first + kBlocksAtOnce, blocks.size()) - 1;
    Corners corners;
    corners.back() = blocks[last]->data();
    corners[0] = blocks[first]->data();
    Dct8Coefficients& lower = out[first];
    Dct8Coefficients& upper = out[last];
    transform_rows(corners, kBlockSize, [&](Row even, Row odd, int u) HWY_ATTR {
      store_row(even, u * kBlockSize, lower, upper);
      store_row(odd, (u + 1) * kBlockSize, lower, upper);
    });
  }
}

using Wide = hn::CappedTag<int16_t, size_t{2} * kMaxLanes>;

HWY_INLINE hn::Vec<Wide> magnitudes(hn::Vec<Wide> values) {
  return hn::Max(values, hn::SaturatedSub(hn::Zero(Wide()), values));
}

HWY_INLINE uint64_t bits_of(hn::Mask<Wide> mask) {
  std::array<uint8_t, sizeof(uint64_t)> bytes{};
  hn::StoreMaskBits(Wide(), mask, bytes.data());
  uint64_t bits = 0;
  std::memcpy(&bits, bytes.data(), divide_up<size_t>(hn::MaxLanes(Wide()), 8));
  return bits;
}

HWY_INLINE uint8_t choose_keep(const Dct8Coefficients& block, const Dct8Coefficients& prediction,
                               const ResidualLimits& limits) {
  const Wide d;
  const hn::Repartition<int32_t, Wide> d32;
  const auto clip = hn::Set(d, limits.clip);
  auto first = hn::Zero(d32), second = first, third = first;
  auto first_more = first, second_more = first, third_more = first;
  for (size_t i = 0; i < kBlockPixels; i += hn::Lanes(d)) {
    const auto own = hn::LoadU(d, &block[i]);
    const auto saving =
        hn::Min(magnitudes(hn::SaturatedSub(own, hn::LoadU(d, &prediction[i]))), clip) -
        hn::Min(magnitudes(own), clip);
    first = hn::ReorderWidenMulAccumulate(d32, saving, hn::LoadU(d, &kDropped[0][i]), first,
                                          first_more);
    second = hn::ReorderWidenMulAccumulate(d32, saving, hn::LoadU(d, &kDropped[1][i]), second,
                                           second_more);
    third = hn::ReorderWidenMulAccumulate(d32, saving, hn::LoadU(d, &kDropped[2][i]), third,
                                          third_more);
  }
  return best_keep({hn::GetLane(hn::SumOfLanes(d32, first + first_more)),
                    hn::GetLane(hn::SumOfLanes(d32, second + second_more)),
                    hn::GetLane(hn::SumOfLanes(d32, third + third_more))},
                   limits.bias);
}

HWY_INLINE void subtract_kept(const Dct8Coefficients& block, Dct8Coefficients& prediction,
                              const ResidualLimits& limits, Residual& residual) {
  const Wide d;
  const uint8_t keep = residual.keep;
  uint64_t under_weak = 0;
  uint64_t under_strong = 0;
  for (size_t i = 0; i < kBlockPixels; i += hn::Lanes(d)) {
    const auto kept =
        hn::And(hn::LoadU(d, &prediction[i]), hn::LoadU(d, &kDropped[keep][i]) - hn::Set(d, 1));
    const auto values = hn::SaturatedSub(hn::LoadU(d, &block[i]), kept);
    hn::StoreU(kept, d, &prediction[i]);
    hn::StoreU(values, d, &residual.values[i]);
    under_weak |= bits_of(magnitudes(values) < hn::LoadU(d, &limits.weak[i])) << i;
    under_strong |= bits_of(magnitudes(values) < hn::LoadU(d, &limits.strong[i])) << i;
  }
  residual.weak = ~under_weak;
  residual.strong = ~under_strong;
}

void analyse_blocks(std::span<const BlockAnalysis> blocks, Residual* residuals) {
  for (Residual* out = residuals; const auto& [block, prediction, limits, keep_all] : blocks)
    out++->keep = keep_all ? kKeepAll : choose_keep(*block, *prediction, *limits);
  for (const BlockAnalysis& each : blocks)
    subtract_kept(*each.block, *each.prediction, *each.limits, *residuals++);
}

// Products and sums stay apart, so that every instruction set gives the same samples.
void add_inverse_transform(const Dct8Coefficients& change, BlockSamples& samples) {
  const hn::CappedTag<float, kBlockSize> d;
  const hn::RebindToSigned<decltype(d)> di;
  const hn::Rebind<uint8_t, decltype(d)> d8;
  std::array<float, kBlockPixels> values;
  for (int i = 0; i < kBlockPixels; ++i) values[i] = static_cast<float>(change[i]) * kPerGain[i];
  for (size_t x = 0; x < kBlockSize; x += hn::Lanes(d)) {
    Dct8Matrix across;
    for (int v = 0; v < kBlockSize; ++v) {
      auto sum = hn::Zero(d);
      for (int u = 0; u < kBlockSize; ++u)
        sum += hn::Set(d, values[u * kBlockSize + v]) * hn::LoadU(d, &kDct8Basis[u][x]);
      hn::StoreU(sum, d, across[v].data());
    }
    for (size_t y = 0; y < kBlockSize; ++y) {
      auto sum = hn::Zero(d);
      for (int v = 0; v < kBlockSize; ++v)
        sum += hn::Set(d, kDct8Basis[v][y]) * hn::LoadU(d, across[v].data());
      uint8_t* row = &samples[y * kBlockSize + x];
      hn::StoreU(hn::DemoteTo(d8, hn::PromoteTo(di, hn::LoadU(d8, row)) + hn::NearestInt(sum)), d8,
                 row);
    }
  }
}

}  // namespace wz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wz {

HWY_EXPORT(transform_blocks);
HWY_EXPORT(analyse_blocks);
HWY_EXPORT(add_inverse_transform);

void transform_blocks(std::span<const BlockSamples* const> blocks, Dct8Coefficients* out) {
  HWY_DYNAMIC_DISPATCH(transform_blocks)(blocks, out);
}

void analyse_blocks(std::span<const BlockAnalysis> blocks, Residual* residuals) {
  HWY_DYNAMIC_DISPATCH(analyse_blocks)(blocks, residuals);
}

void add_inverse_transform(const Dct8Coefficients& change, BlockSamples& samples) {
  HWY_DYNAMIC_DISPATCH(add_inverse_transform)(change, samples);
}

// As docs/protocol.md gives it: the columns first, and then the rows.
Dct8Coefficients reference::transform_block(const BlockSamples& block) {
  using Line = std::array<int, kBlockSize>;
  const auto transformed = [](const Line& s) -> Line {
    const int outer = s[0] + s[7], second = s[1] + s[6], third = s[2] + s[5], inner = s[3] + s[4];
    const int d0 = s[0] - s[7], d1 = s[1] - s[6], d2 = s[2] - s[5], d3 = s[3] - s[4];
    const int a = d1 + d2 + d0 + (d0 >> 1), b = d0 - d3 - d2 - (d2 >> 1);
    const int c = d0 + d3 - d1 - (d1 >> 1), e = d1 - d2 + d3 + (d3 >> 1);
    return {outer + inner + second + third,
            a + (e >> 2),
            outer - inner + ((second - third) >> 1),
            b + (c >> 2),
            outer + inner - second - third,
            c - (b >> 2),
            ((outer - inner) >> 1) - (second - third),
            (a >> 2) - e};
  };
  std::array<Line, kBlockSize> rows{};
  for (int x = 0; x < kBlockSize; ++x) {
    Line column;
    for (int y = 0; y < kBlockSize; ++y) column[y] = 2 * (block[y * kBlockSize + x] - kMidGrey);
    for (int v = 0; v < kBlockSize; ++v) rows[v][x] = transformed(column)[v];
  }
  Dct8Coefficients coefficients;
  for (int i = 0; i < kBlockPixels; ++i)
    coefficients[i] = static_cast<int16_t>(transformed(rows[i % kBlockSize])[i / kBlockSize]);
  return coefficients;
}

void reference::analyse_block(const Dct8Coefficients& block, Dct8Coefficients& prediction,
                              const ResidualLimits& limits, bool keep_all, Residual& residual) {
  std::array<int32_t, kKeepAll> savings{};
  for (int i = 0; i < kBlockPixels; ++i) {
    const int saving = std::min<int>(std::abs(block[i] - prediction[i]), limits.clip) -
                       std::min<int>(std::abs(block[i]), limits.clip);
    for (int keep = 0; keep < kKeepAll; ++keep) savings[keep] += saving * kDropped[keep][i];
  }
  residual = {.values = {}, .keep = keep_all ? uint8_t{kKeepAll} : best_keep(savings, limits.bias)};
  for (int i = 0; i < kBlockPixels; ++i) {
    if (kDropped[residual.keep][i] != 0) prediction[i] = 0;
    residual.values[i] = plus_index(block[i], -1, prediction[i]);
    residual.weak |= uint64_t{std::abs(residual.values[i]) >= limits.weak[i]} << i;
    residual.strong |= uint64_t{std::abs(residual.values[i]) >= limits.strong[i]} << i;
  }
}

}  // namespace wz
#endif

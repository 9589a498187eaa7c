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

// The place of each position in the scan.
constexpr auto kPlaces = [] {
  Dct8Coefficients places{};
  for (int place = 0; place < kBlockPixels; ++place)
    places[kScanOrder[place]] = static_cast<int16_t>(place);
  return places;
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
                               const ZeroMotionQuantiser& limits) {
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

// Leaves the residual in `indices`. Returns the place of the scan from which nothing is coded.
HWY_INLINE int16_t subtract_kept(const BlockToQuantise& block, Residual& residual) {
  const Wide d;
  Dct8Coefficients& prediction = *block.prediction;
  auto reach = hn::Zero(d);
  for (size_t i = 0; i < kBlockPixels; i += hn::Lanes(d)) {
    const auto kept = hn::And(hn::LoadU(d, &prediction[i]),
                              hn::LoadU(d, &kDropped[residual.keep][i]) - hn::Set(d, 1));
    const auto values = hn::SaturatedSub(hn::LoadU(d, &(*block.block)[i]), kept);
    hn::StoreU(kept, d, &prediction[i]);
    hn::StoreU(values, d, &residual.indices[i]);
    reach = hn::Max(
        reach, hn::IfThenZeroElse(magnitudes(values) < hn::LoadU(d, &block.quantiser->strong[i]),
                                  hn::LoadU(d, &kPlaces[i]) + hn::Set(d, kWeakTail + 1)));
  }
  // The lanes are not negative, so each pair of them can be compared as one number.
  const hn::Repartition<int32_t, Wide> d32;
  const auto pairs = hn::BitCast(d32, reach);
  return static_cast<int16_t>(hn::GetLane(hn::MaxOfLanes(
      d32, hn::Max(hn::ShiftRight<16>(pairs), hn::And(pairs, hn::Set(d32, 0xFFFF))))));
}

HWY_INLINE void quantise_before(int16_t end, const BlockToQuantise& block, Residual& residual) {
  const Wide d;
  const hn::RebindToUnsigned<Wide> du;
  const ZeroMotionQuantiser& quantiser = *block.quantiser;
  Dct8Coefficients& prediction = *block.prediction;
  uint64_t nonzero = 0;
  for (size_t i = 0; i < kBlockPixels; i += hn::Lanes(d)) {
    const auto values = hn::LoadU(d, &residual.indices[i]);
    const auto steps = hn::LoadU(d, &quantiser.steps[i]);
    const auto coded = hn::AndNot(magnitudes(values) < hn::LoadU(d, &quantiser.weak[i]),
                                  hn::LoadU(d, &kPlaces[i]) < hn::Set(d, end));
    const auto quotients =
        hn::BitCast(d, hn::MulHigh(hn::BitCast(du, magnitudes(values) + hn::ShiftRight<1>(steps)),
                                   hn::BitCast(du, hn::LoadU(d, &quantiser.reciprocals[i]))));
    const auto sizes =
        hn::IfThenElseZero(coded, hn::Min(quotients, hn::LoadU(d, &quantiser.largest[i])));
    const auto signs = hn::ShiftRight<15>(values);
    const auto indices = hn::Xor(sizes, signs) - signs;
    hn::StoreU(indices, d, &residual.indices[i]);
    hn::StoreU(hn::SaturatedAdd(hn::LoadU(d, &prediction[i]), indices * steps), d, &prediction[i]);
    nonzero |= bits_of(coded) << i;
  }
  residual.nonzero = nonzero;
}

void quantise_blocks(std::span<const BlockToQuantise> blocks, Residual* residuals) {
  for (Residual* out = residuals; const auto& [block, prediction, quantiser, keep_all] : blocks)
    out++->keep = keep_all ? kKeepAll : choose_keep(*block, *prediction, *quantiser);
  std::array<int16_t, kZeroMotionBatch> ends;
  for (size_t i = 0; i < blocks.size(); ++i) ends[i] = subtract_kept(blocks[i], residuals[i]);
  for (size_t i = 0; i < blocks.size(); ++i) quantise_before(ends[i], blocks[i], residuals[i]);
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
HWY_EXPORT(quantise_blocks);
HWY_EXPORT(add_inverse_transform);

void transform_blocks(std::span<const BlockSamples* const> blocks, Dct8Coefficients* out) {
  HWY_DYNAMIC_DISPATCH(transform_blocks)(blocks, out);
}

ZeroMotionQuantiser::ZeroMotionQuantiser(int qp, bool chroma, bool fine, bool anchor)
    : steps(zero_motion_steps(qp, chroma, fine)) {
  const auto in_steps = [](float share, int step) {
    return static_cast<int16_t>(std::min<float>(share * static_cast<float>(step) + 1, INT16_MAX));
  };
  // All in steps, and found by varying each for the least BD-rate. High frequencies are rarer, and
  // so dearer to code.
  const float lowest_weak = anchor ? 0.58F : 0.6F;
  const float lowest_strong = anchor ? 0.65F : 0.7F;
  for (int i = 0; i < kBlockPixels; ++i) {
    const auto diagonal = static_cast<float>(diagonal_at(i));
    weak[i] = in_steps(lowest_weak + 0.015F * diagonal, steps[i]);
    strong[i] = fine ? weak[i] : in_steps(lowest_strong + 0.03F * diagonal, steps[i]);
    reciprocals[i] = static_cast<int16_t>(divide_up(1 << 16, int{steps[i]}));
    largest[i] = static_cast<int16_t>(INT16_MAX / steps[i]);
  }
  const int16_t usual_step = steps[kBlockSize / 2];
  clip = in_steps(4, usual_step);
  bias = in_steps(0.5F, usual_step);
}

void quantise_blocks(std::span<const BlockToQuantise> blocks, Residual* residuals) {
  HWY_DYNAMIC_DISPATCH(quantise_blocks)(blocks, residuals);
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

Residual reference::quantise_block(const BlockToQuantise& block) {
  const Dct8Coefficients& own = *block.block;
  Dct8Coefficients& prediction = *block.prediction;
  const ZeroMotionQuantiser& quantiser = *block.quantiser;
  std::array<int32_t, kKeepAll> savings{};
  for (int i = 0; i < kBlockPixels; ++i) {
    const int saving = std::min<int>(std::abs(own[i] - prediction[i]), quantiser.clip) -
                       std::min<int>(std::abs(own[i]), quantiser.clip);
    for (int keep = 0; keep < kKeepAll; ++keep) savings[keep] += saving * kDropped[keep][i];
  }
  Residual residual{{}, 0, block.keep_all ? uint8_t{kKeepAll} : best_keep(savings, quantiser.bias)};
  const auto magnitude = [&](int i) {
    return std::min(std::abs(own[i] - prediction[i]), INT16_MAX);
  };
  int end = 0;
  for (int i = 0; i < kBlockPixels; ++i) {
    if (kDropped[residual.keep][i] != 0) prediction[i] = 0;
    if (magnitude(i) >= quantiser.strong[i]) end = std::max(end, kPlaces[i] + kWeakTail + 1);
  }
  for (int i = 0; i < kBlockPixels; ++i) {
    if (kPlaces[i] >= end || magnitude(i) < quantiser.weak[i]) continue;
    const int size =
        std::min<int>((magnitude(i) + quantiser.steps[i] / 2) * quantiser.reciprocals[i] >> 16,
                      quantiser.largest[i]);
    residual.indices[i] = static_cast<int16_t>(own[i] < prediction[i] ? -size : size);
    residual.nonzero |= uint64_t{1} << i;
    prediction[i] = plus_index(prediction[i], residual.indices[i], quantiser.steps[i]);
  }
  return residual;
}

}  // namespace wz
#endif

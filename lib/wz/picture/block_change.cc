#include "wz/picture/block_change.h"

#include <type_traits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wz/picture/block_change.cc"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace wz::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Adds the squared differences of each four bytes to their 32-bit lane. The sums are in two parts,
// which RearrangeToOddPlusEven() joins.
template <class D32, class V8, class V32>
HWY_INLINE void add_squares(D32 d32, V8 a, V8 b, V32& sums, V32& more_sums) {
  const hn::Repartition<int16_t, D32> d16;
  const hn::RebindToUnsigned<decltype(d16)> du16;
  const auto pairs = hn::BitCast(du16, hn::Or(hn::SaturatedSub(a, b), hn::SaturatedSub(b, a)));
  const auto even = hn::BitCast(d16, hn::And(pairs, hn::Set(du16, 0xFF)));
  const auto odd = hn::BitCast(d16, hn::ShiftRight<8>(pairs));
  sums = hn::ReorderWidenMulAccumulate(d32, even, even, sums, more_sums);
  sums = hn::ReorderWidenMulAccumulate(d32, odd, odd, sums, more_sums);
}

// A 64-bit lane holds one row of one block, and in the end its BlockChange or BlockDifference.
template <class D64, class Result>
HWY_INLINE size_t compare_from(D64 d64, size_t block, BlockRow now, BlockRow before,
                               std::span<Result> changes) {
  const hn::Repartition<int32_t, D64> d32;
  const hn::Repartition<uint8_t, D64> d8;
  for (; block + hn::Lanes(d64) <= changes.size(); block += hn::Lanes(d64)) {
    auto squares = hn::Zero(d32);
    auto more_squares = hn::Zero(d32);
    auto sum = hn::Zero(d64);
    const uint8_t* own = now.samples + block * kBlockSize;
    const uint8_t* other = before.samples + block * kBlockSize;
    for (int row = 0; row < kBlockSize; ++row, own += now.stride, other += before.stride) {
      // The memory has long left the cache, and so many short rows defeat its own prefetching.
      hwy::Prefetch(other + kBlockSize * before.stride);
      const auto a = hn::LoadU(d8, own);
      const auto b = hn::LoadU(d8, other);
      add_squares(d32, a, b, squares, more_squares);
      sum += hn::SumsOf8(a) - hn::SumsOf8(b);
    }
    const auto halves = hn::BitCast(d64, hn::RearrangeToOddPlusEven(squares, more_squares));
    const auto energy = hn::ShiftRight<32>(halves + hn::ShiftLeft<32>(halves));
    auto second = sum;
    if constexpr (std::is_same_v<Result, BlockChange>) {
      static_assert(kBlockPixels / kMeanEmphasis == 1 << 4);
      second = energy + hn::ShiftRight<4>(hn::BitCast(
                            d64, hn::MulEven(hn::BitCast(d32, sum), hn::BitCast(d32, sum))));
    }
    hn::StoreU(hn::BitCast(d8, hn::Or(energy, hn::ShiftLeft<32>(second))), d8,
               reinterpret_cast<uint8_t*>(&changes[block]));
  }
  return block;
}

template <class Result, class Plain>
HWY_INLINE void compare_row(BlockRow now, BlockRow before, std::span<Result> results, Plain plain) {
  size_t done = compare_from(hn::CappedTag<uint64_t, kMaxLanes / 2>(), 0, now, before, results);
  done = compare_from(hn::Full128<uint64_t>(), done, now, before, results);
  plain({now.samples + done * kBlockSize, now.stride},
        {before.samples + done * kBlockSize, before.stride}, results.subspan(done));
}

void compare_blocks(BlockRow now, BlockRow before, std::span<BlockChange> changes) {
  compare_row(now, before, changes, reference::compare_blocks);
}

void subtract_blocks(BlockRow now, BlockRow before, std::span<BlockDifference> differences) {
  compare_row(now, before, differences, reference::subtract_blocks);
}

uint32_t distance_from_mean(const BlockSamples& block, const BlockSamples& first,
                            const BlockSamples& second) {
  const hn::CappedTag<int32_t, kMaxLanes> d32;
  const hn::Repartition<uint8_t, decltype(d32)> d8;
  auto squares = hn::Zero(d32);
  auto more_squares = hn::Zero(d32);
  for (size_t i = 0; i < block.size(); i += hn::Lanes(d8)) {
    add_squares(d32, hn::LoadU(d8, &block[i]),
                hn::AverageRound(hn::LoadU(d8, &first[i]), hn::LoadU(d8, &second[i])), squares,
                more_squares);
  }
  return hn::GetLane(hn::SumOfLanes(d32, squares + more_squares));
}

ReferenceDistances distances_from(const BlockSamples& block, const BlockSamples& past,
                                  const BlockSamples& future) {
  const hn::CappedTag<int32_t, kMaxLanes / 2> d32;
  const hn::Repartition<uint8_t, decltype(d32)> d8;
  auto to_past = hn::Zero(d32), to_future = to_past, to_mean = to_past;
  auto more_to_past = to_past, more_to_future = to_past, more_to_mean = to_past;
  for (size_t i = 0; i < block.size(); i += hn::Lanes(d8)) {
    const auto own = hn::LoadU(d8, &block[i]);
    const auto first = hn::LoadU(d8, &past[i]);
    const auto second = hn::LoadU(d8, &future[i]);
    add_squares(d32, own, first, to_past, more_to_past);
    add_squares(d32, own, second, to_future, more_to_future);
    add_squares(d32, own, hn::AverageRound(first, second), to_mean, more_to_mean);
  }
  return {static_cast<uint32_t>(hn::GetLane(hn::SumOfLanes(d32, to_past + more_to_past))),
          static_cast<uint32_t>(hn::GetLane(hn::SumOfLanes(d32, to_future + more_to_future))),
          static_cast<uint32_t>(hn::GetLane(hn::SumOfLanes(d32, to_mean + more_to_mean)))};
}

std::array<int, 2> count_differences(const BlockSamples& block, const BlockSamples& other,
                                     std::array<uint8_t, 2> amounts) {
  const hn::CappedTag<uint8_t, size_t{2} * kMaxLanes> d;
  std::array<int, 2> counts = {kBlockPixels, kBlockPixels};
  for (size_t i = 0; i < block.size(); i += hn::Lanes(d)) {
    const auto a = hn::LoadU(d, &block[i]);
    const auto b = hn::LoadU(d, &other[i]);
    const auto distance = hn::Or(hn::SaturatedSub(a, b), hn::SaturatedSub(b, a));
    for (size_t which = 0; which < counts.size(); ++which)
      counts[which] -= static_cast<int>(hn::CountTrue(d, distance < hn::Set(d, amounts[which])));
  }
  return counts;
}

}  // namespace wz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wz {

HWY_EXPORT(compare_blocks);
HWY_EXPORT(subtract_blocks);
HWY_EXPORT(distance_from_mean);
HWY_EXPORT(distances_from);
HWY_EXPORT(count_differences);

std::array<int, 2> count_differences(const BlockSamples& block, const BlockSamples& other,
                                     std::array<uint8_t, 2> amounts) {
  return HWY_DYNAMIC_DISPATCH(count_differences)(block, other, amounts);
}

ReferenceDistances distances_from(const BlockSamples& block, const BlockSamples& past,
                                  const BlockSamples& future) {
  return HWY_DYNAMIC_DISPATCH(distances_from)(block, past, future);
}

void compare_blocks(BlockRow now, BlockRow before, std::span<BlockChange> changes) {
  HWY_DYNAMIC_DISPATCH(compare_blocks)(now, before, changes);
}

uint32_t distance_from_mean(const BlockSamples& block, const BlockSamples& first,
                            const BlockSamples& second) {
  return HWY_DYNAMIC_DISPATCH(distance_from_mean)(block, first, second);
}

void subtract_blocks(BlockRow now, BlockRow before, std::span<BlockDifference> differences) {
  HWY_DYNAMIC_DISPATCH(subtract_blocks)(now, before, differences);
}

BlockDifference difference_of(const BlockSamples& now, const BlockSamples& before) {
  BlockDifference total;
  for (int i = 0; i < kBlockPixels; ++i) {
    const auto difference = static_cast<int16_t>(now[i] - before[i]);
    total.energy += difference * difference;
    total.sum += difference;
  }
  return total;
}

uint32_t detail_energy(const BlockSamples& block) {
  uint32_t sum = 0;
  uint32_t squares = 0;
  for (const uint32_t sample : block) {
    sum += sample;
    squares += sample * sample;
  }
  return squares - sum * sum / kBlockPixels;
}

void reference::subtract_blocks(BlockRow now, BlockRow before,
                                std::span<BlockDifference> differences) {
  for (size_t block = 0; block < differences.size(); ++block) {
    BlockSamples own;
    BlockSamples other;
    read_block(now.samples + block * kBlockSize, now.stride, own);
    read_block(before.samples + block * kBlockSize, before.stride, other);
    differences[block] = difference_of(own, other);
  }
}

void reference::compare_blocks(BlockRow now, BlockRow before, std::span<BlockChange> changes) {
  for (size_t block = 0; block < changes.size(); ++block) {
    BlockDifference difference;
    reference::subtract_blocks({now.samples + block * kBlockSize, now.stride},
                               {before.samples + block * kBlockSize, before.stride},
                               {&difference, 1});
    const auto [energy, sum] = difference;
    changes[block] = {energy, energy + kMeanEmphasis * sum * sum / kBlockPixels};
  }
}

uint32_t reference::distance_from_mean(const BlockSamples& block, const BlockSamples& first,
                                       const BlockSamples& second) {
  uint32_t energy = 0;
  for (int i = 0; i < kBlockPixels; ++i) {
    const int distance = block[i] - (first[i] + second[i] + 1) / 2;
    energy += distance * distance;
  }
  return energy;
}

}  // namespace wz
#endif

#include "wz/decoder/restore/wiener_filter.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "wz/picture/macroblock.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wz/decoder/restore/wiener_filter.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#ifndef WZ_DECODER_RESTORE_WIENER_FILTER_SHARED
#define WZ_DECODER_RESTORE_WIENER_FILTER_SHARED
namespace wz {
namespace {

// Level, upright, and the two diagonals.
constexpr std::array<Offset, 4> kDirections = {{{1, 0}, {0, 1}, {1, 1}, {-1, 1}}};
// The magnitude of the second difference in each direction, summed over a block's even rows.
using Curvatures = std::array<int, kDirections.size()>;
constexpr int kCurvatureSamples = kBlockPixels / 2;

}  // namespace
}  // namespace wz
#endif

HWY_BEFORE_NAMESPACE();
namespace wz::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// A vector spans up to eight blocks, and each block's line is one of its 64-bit lanes.
using Bytes8 = hn::CappedTag<int8_t, 8 * kBlockSize>;
using Samples = hn::RebindToUnsigned<Bytes8>;
using Words = hn::Repartition<int16_t, Bytes8>;
using Ints = hn::Repartition<int32_t, Bytes8>;
using Lines = hn::Repartition<uint64_t, Bytes8>;
using W = hn::Vec<Words>;
using I = hn::Vec<Ints>;
constexpr int kBlocks = static_cast<int>(hn::MaxLanes(Lines()));

HWY_INLINE W pairs_at(const uint8_t* samples) {
  return hn::BitCast(Words(), hn::LoadU(Samples(), samples));
}
HWY_INLINE W even_of(W pairs) { return pairs & hn::Set(Words(), 0xFF); }
HWY_INLINE W odd_of(W pairs) {
  return hn::BitCast(Words(), hn::ShiftRight<8>(hn::BitCast(hn::RebindToUnsigned<Words>(), pairs)));
}

// Each block's sum, in the lower half of its lane.
HWY_INLINE I curvature(const uint8_t* from, ptrdiff_t stride, Offset direction) {
  const ptrdiff_t offset = direction.y * stride + direction.x;
  W sum = hn::Zero(Words());
  for (const uint8_t* row = from; row != from + kBlockSize * stride; row += 2 * stride) {
    const W centre = pairs_at(row);
    const W ahead = pairs_at(row + offset);
    const W behind = pairs_at(row - offset);
    sum += hn::Abs(even_of(centre) + even_of(centre) - even_of(ahead) - even_of(behind)) +
           hn::Abs(odd_of(centre) + odd_of(centre) - odd_of(ahead) - odd_of(behind));
  }
  auto total = hn::BitCast(Lines(), sum);
  total += hn::ShiftRight<32>(total);
  total += hn::ShiftRight<16>(total);
  return hn::BitCast(Ints(), total & hn::Set(Lines(), 0xFFFF));
}

// As class_of(). Block i's class is entry 2 i.
HWY_INLINE std::array<int32_t, size_t{2} * kBlocks> classes_of(const uint8_t* from,
                                                               ptrdiff_t stride,
                                                               const WienerScale& scale) {
  const auto all = [](int value) HWY_ATTR { return hn::Set(Ints(), value); };
  const I level = curvature(from, stride, kDirections[0]);
  const I upright = curvature(from, stride, kDirections[1]);
  const I falling = curvature(from, stride, kDirections[2]);
  const I rising = curvature(from, stride, kDirections[3]);
  const auto diagonal = hn::Max(level, upright) * hn::Min(falling, rising) <
                        hn::Max(falling, rising) * hn::Min(level, upright);
  const I first = hn::IfThenElse(diagonal, falling, level);
  const I second = hn::IfThenElse(diagonal, rising, upright);
  I found = hn::IfThenElseZero(
      all(10) * hn::Max(first, second) > all(17) * hn::Min(first, second),
      hn::IfThenElseZero(diagonal, all(2)) + hn::IfThenElse(first < second, all(2), all(1)));
  for (const int floor : scale.detail_floors)
    found += hn::IfThenZeroElse(level + upright < all(floor), all(1 + kDirections.size()));
  std::array<int32_t, size_t{2} * kBlocks> classes;
  hn::StoreU(found, Ints(), classes.data());
  return classes;
}

// Differences saturate at 8 bits, which is beyond both clips, and a feature fits 8 bits too. A
// 16-bit product with a pair of features is then 256 times the odd one's plus the even one's, if
// that is made positive. The sums wrap, and the even samples' are recovered at the end.
HWY_INLINE void filter_blocks(const uint8_t* from, ptrdiff_t stride, const WienerScale& scale,
                              const WienerWeights& weights,
                              const std::array<uint64_t, kBlocks>& wanted, uint8_t* to) {
  const Bytes8 d8;
  const Words d;
  const auto classes = classes_of(from, stride, scale);
  alignas(64) std::array<std::array<uint64_t, kBlocks>, kWienerFeatures> factors;
  for (size_t block = 0; block < kBlocks; ++block) {
    const auto& of_class = weights[classes[2 * block]];
    for (int i = 0; i < kWienerFeatures; ++i)
      factors[i][block] = static_cast<uint16_t>(of_class[i]) * uint64_t{0x0001'0001'0001'0001};
  }
  const auto factor = [&](size_t i)
                          HWY_ATTR { return hn::BitCast(d, hn::Load(Lines(), factors[i].data())); };
  const W half = hn::Set(d, 1 << (kWienerShift - 1));
  W start = half;
  for (int i = 0; i < kWienerFeatures; ++i) start -= hn::ShiftLeft<7>(factor(i));
  const auto signed_at = [&](const uint8_t* samples) HWY_ATTR {
    return hn::BitCast(d8, pairs_at(samples)) ^ hn::Set(d8, -128);
  };
  const auto mask = hn::BitCast(d, hn::LoadU(Lines(), wanted.data()));
  for (int y = 0; y < kBlockSize; ++y, from += stride, to += stride) {
    const auto centre = signed_at(from);
    W both = start;
    W odd = half;
    HWY_UNROLL(6)
    for (size_t tap = 0; tap < kWienerTaps.size(); ++tap) {
      const ptrdiff_t offset = kWienerTaps[tap].y * stride + kWienerTaps[tap].x;
      const auto ahead = hn::SaturatedSub(signed_at(from + offset), centre);
      const auto behind = hn::SaturatedSub(signed_at(from - offset), centre);
      for (size_t i = 0; i < scale.clips.size(); ++i) {
        const auto clip = hn::Set(d8, static_cast<int8_t>(scale.clips[i]));
        const W pairs = hn::BitCast(
            d, hn::Clamp(ahead, hn::Neg(clip), clip) + hn::Clamp(behind, hn::Neg(clip), clip));
        both += (pairs ^ hn::Set(d, 0x80)) * factor(2 * tap + i);
        odd += hn::ShiftRight<8>(pairs) * factor(2 * tap + i);
      }
    }
    const auto sample = [&](W own, W sum) HWY_ATTR {
      return hn::Clamp(own + hn::ShiftRight<kWienerShift>(sum), hn::Zero(d), hn::Set(d, 255));
    };
    const W own = pairs_at(from);
    const W filtered = sample(even_of(own), both - hn::ShiftLeft<8>(odd - half)) |
                       hn::ShiftLeft<8>(sample(odd_of(own), odd));
    hn::StoreU(hn::BitCast(Samples(), (filtered & mask) | hn::AndNot(mask, pairs_at(to))),
               Samples(), to);
  }
}

void wiener_filter(const Plane& from, const Grid<uint8_t>& macroblocks, int y, int side,
                   const WienerScale& scale, const WienerWeights& weights, uint8_t* to) {
  const WienerScale own_scale = scale;  // No store can change this one.
  const int shift = side == kBlockSize ? 0 : 1;
  int left = 0;
  for_each_run(macroblocks, y, [&](int first, int end) HWY_ATTR {
    for (left = std::max(left, first << shift); left < end << shift; left += kBlocks) {
      std::array<uint64_t, kBlocks> wanted;
      for (int i = 0; i < kBlocks; ++i) {
        const int x = (left + i) >> shift;
        wanted[i] = x < macroblocks.width() && macroblocks(x, y) != 0 ? ~uint64_t{0} : 0;
      }
      for (int top = y * side; top < (y + 1) * side; top += kBlockSize) {
        filter_blocks(from.at(left * kBlockSize, top), from.stride(), own_scale, weights, wanted,
                      to + (top - y * side) * from.stride() + ptrdiff_t{left} * kBlockSize);
      }
    }
  });
}

}  // namespace wz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wz {
namespace {

int class_of(const Curvatures& sums, const WienerScale& scale) {
  const auto detail = static_cast<int>(std::ranges::count_if(
      scale.detail_floors, [&](int floor) { return sums[0] + sums[1] >= floor; }));
  const auto [least_straight, most_straight] = std::minmax(sums[0], sums[1]);
  const auto [least_diagonal, most_diagonal] = std::minmax(sums[2], sums[3]);
  const bool straight = most_straight * least_diagonal >= most_diagonal * least_straight;
  const int first = straight ? 0 : 2;
  const auto [least, most] = std::minmax(sums[first], sums[first + 1]);
  const int direction = 10 * most <= 17 * least ? 0 : first + (sums[first] == most ? 1 : 2);
  return detail * (1 + static_cast<int>(kDirections.size())) + direction;
}

}  // namespace

// In steps. Other clips, from 0.15 to 0.3 and from 1 to 2.5, gain the same to within 0.01 dB.
WienerScale::WienerScale(int qp) {
  constexpr std::array<double, 2> kClips = {0.25, 1.5};
  constexpr std::array<double, 4> kDetailFloors = {0.1, 0.25, 0.6, 1.4};
  const double step = std::exp2((qp - 4) / 6.);
  for (size_t i = 0; i < clips.size(); ++i)
    clips[i] = std::min(static_cast<int>(std::lround(kClips[i] * step)), kLargestWienerClips[i]);
  for (size_t i = 0; i < detail_floors.size(); ++i)
    detail_floors[i] = static_cast<int>(std::lround(kDetailFloors[i] * step * kCurvatureSamples));
}

HWY_EXPORT(wiener_filter);

void wiener_filter(const Plane& from, const Grid<uint8_t>& macroblocks, int y, int side,
                   const WienerScale& scale, const WienerWeights& weights, uint8_t* to) {
  HWY_DYNAMIC_DISPATCH(wiener_filter)(from, macroblocks, y, side, scale, weights, to);
}

int reference::wiener_class(const Plane& plane, Offset block_corner, const WienerScale& scale) {
  Curvatures sums{};
  for (int i = 0; i < kCurvatureSamples; ++i) {
    const auto [x, y] = block_corner + Offset{i % kBlockSize, i / kBlockSize * 2};
    for (size_t direction = 0; direction < sums.size(); ++direction) {
      const auto [dx, dy] = kDirections[direction];
      sums[direction] +=
          std::abs(2 * *plane.at(x, y) - *plane.at(x + dx, y + dy) - *plane.at(x - dx, y - dy));
    }
  }
  return class_of(sums, scale);
}

std::array<int, kWienerFeatures> reference::wiener_features(const Plane& plane, Offset at,
                                                            const WienerScale& scale) {
  std::array<int, kWienerFeatures> features{};
  for (int i = 0; i < kWienerFeatures; ++i) {
    const int clip = scale.clips[i % 2];
    for (const auto [x, y] : {at + kWienerTaps[i / 2], at - kWienerTaps[i / 2]})
      features[i] += std::clamp(*plane.at(x, y) - *plane.at(at.x, at.y), -clip, clip);
  }
  return features;
}

void reference::wiener_filter(const Plane& from, const Grid<uint8_t>& macroblocks, int y, int side,
                              const WienerScale& scale, const WienerWeights& weights, uint8_t* to) {
  for (int line = y * side; line < (y + 1) * side; ++line) {
    for (int x = 0; x < from.width(); ++x) {
      if (macroblocks(x / side, y) == 0) continue;
      const Offset at{x, line};
      const Offset block = at - Offset{x % kBlockSize, line % kBlockSize};
      const auto features = wiener_features(from, at, scale);
      const int sum = std::inner_product(features.begin(), features.end(),
                                         weights[wiener_class(from, block, scale)].begin(),
                                         1 << (kWienerShift - 1));
      to[(line - y * side) * from.stride() + x] =
          static_cast<uint8_t>(std::clamp(*from.at(at.x, at.y) + (sum >> kWienerShift), 0, 255));
    }
  }
}

}  // namespace wz
#endif

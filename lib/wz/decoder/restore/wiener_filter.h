// A SIMD kernel that takes coding noise out of decoded samples: a clipped Wiener filter, with
// weights for each class of 8x8 block.
#pragma once

#include <array>
#include <cstdint>

#include "wz/picture/picture.h"
#include "wz/picture/vector.h"

namespace wz {

/// Half of a 5x5 diamond. Each tap also takes the sample opposite.
inline constexpr std::array<Offset, 6> kWienerTaps = {
    {{1, 0}, {2, 0}, {-1, 1}, {0, 1}, {1, 1}, {0, 2}}};
/// A tap's two differences from the centre are clipped, once tightly and once loosely, and summed.
/// So noise is smoothed in another way than an edge.
inline constexpr int kWienerFeatures = 2 * kWienerTaps.size();
inline constexpr std::array<int, 2> kLargestWienerClips = {15, 60};
/// Five degrees of detail, each with no direction or one of four.
inline constexpr int kWienerClasses = 25;
inline constexpr int kWienerShift = 8;

/// In 256ths. A filtered sample is the centre plus the weighted features.
using WienerWeights = std::array<std::array<int8_t, kWienerFeatures>, kWienerClasses>;

/// The kernel sums in 16 bits, so it takes only weights of which this is true.
constexpr bool sums_fit(const WienerWeights& weights) {
  for (const auto& of_class : weights) {
    int most = 1 << kWienerShift;
    for (int i = 0; i < kWienerFeatures; ++i)
      most += 2 * kLargestWienerClips[i % 2] * (of_class[i] < 0 ? -of_class[i] : of_class[i]);
    if (most > INT16_MAX) return false;
  }
  return true;
}

/// The filter's thresholds, which follow the quantiser's step.
struct WienerScale {
  explicit WienerScale(int qp);

  std::array<int, 2> clips{};
  std::array<int, 4> detail_floors{};
};

/// Filters the `macroblocks` of row `y` of `from`, whose edges are extended, into a row of
/// that stride which starts at `to`. In this plane they have a `side` of 8 or 16. Exact on every
/// instruction set.
void wiener_filter(const Plane& from, const Grid<uint8_t>& macroblocks, int y, int side,
                   const WienerScale& scale, const WienerWeights& weights, uint8_t* to);

namespace reference {
int wiener_class(const Plane& plane, Offset block_corner, const WienerScale& scale);
std::array<int, kWienerFeatures> wiener_features(const Plane& plane, Offset at,
                                                 const WienerScale& scale);
void wiener_filter(const Plane& from, const Grid<uint8_t>& macroblocks, int y, int side,
                   const WienerScale& scale, const WienerWeights& weights, uint8_t* to);
}  // namespace reference

}  // namespace wz

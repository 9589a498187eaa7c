// The ways to code a block with zero motion: as its quantised difference from a prediction that
// both ends have without any search.
//
// Coefficients are those of the 8x8 butterflies, at 8 * u + v for horizontal frequency u and
// vertical frequency v.
#pragma once

#include <array>
#include <cstdint>

#include "wz/transform/dct8.h"

namespace wz {

/// What a block is predicted from. In an anchor, any of the first three is the anchors' reference.
enum class Origin : uint8_t { kMean, kPast, kFuture, kNothing };

/// When a thing moves a little, its coarse shape stays and its detail does not. So a block keeps
/// only those of its prediction's coefficients whose u + v is at most one of these.
inline constexpr std::array kKeptDiagonals = {0, 2, 5, 14};
inline constexpr int kKeepAll = kKeptDiagonals.size() - 1;

constexpr int diagonal_at(int position) { return position / kBlockSize + position % kBlockSize; }

struct BlockMode {
  Origin origin = Origin::kMean;
  uint8_t keep = kKeepAll;  ///< An index into kKeptDiagonals. Without a prediction, kKeepAll.
  bool fine = false;        ///< Only with all of the mean, or with no prediction.
  bool operator==(const BlockMode&) const = default;

  static constexpr int kCount = 15;
  [[nodiscard]] constexpr int number() const {
    if (fine) return origin == Origin::kNothing ? 13 : 14;
    return origin == Origin::kNothing ? 12 : 4 * static_cast<int>(origin) + keep;
  }
  static constexpr BlockMode of_number(int number) {
    if (number < 12) return {static_cast<Origin>(number / 4), static_cast<uint8_t>(number % 4)};
    return {number == 14 ? Origin::kMean : Origin::kNothing, kKeepAll, number > 12};
  }
};

/// How much lower the QP of a fine block is.
inline constexpr int kFineQpOffset = 6;

/// The position of each coefficient in the order of coding: diagonal by diagonal, with u rising.
inline constexpr std::array<uint8_t, kBlockPixels> kScanOrder = [] {
  std::array<uint8_t, kBlockPixels> order{};
  int next = 0;
  for (int diagonal = 0; diagonal <= kKeptDiagonals.back(); ++diagonal) {
    for (int position = 0; position < kBlockPixels; ++position) {
      if (diagonal_at(position) == diagonal) order[next++] = static_cast<uint8_t>(position);
    }
  }
  return order;
}();

/// What an index of 1 adds to each coefficient. It is exact, as both ends must agree for good.
constexpr Dct8Coefficients zero_motion_steps(int qp, bool chroma, bool fine) {
  constexpr std::array kSixteenths = {10, 11, 13, 14, 16, 18};  // H.264's steps at QP 0 to 5.
  constexpr std::array kLengths = {724, 769, 572, 769};         // 32 times kDct8Lengths.
  qp = std::max(qp - (fine ? kFineQpOffset : 0), kLeastQpOfDct8);
  Dct8Coefficients steps{};
  for (int i = 0; i < kBlockPixels; ++i) {
    const int64_t step = (int64_t{kSixteenths[qp % 6]} << qp / 6) * kLengths[i / kBlockSize % 4] *
                         kLengths[i % 4] * (chroma ? 2 : 3) / 3;
    steps[i] = static_cast<int16_t>((step + (1 << 18)) >> 19);
  }
  // A wrong mean shows as a block on a flat wall. This much finer costs no BD-rate.
  steps[0] = static_cast<int16_t>(steps[0] * 3 / 4);
  return steps;
}

/// A coefficient after its index has been added.
constexpr int16_t plus_index(int16_t coefficient, int index, int16_t step) {
  return static_cast<int16_t>(std::clamp(coefficient + index * step, INT16_MIN, INT16_MAX));
}

}  // namespace wz

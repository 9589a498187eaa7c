// SIMD kernels for the 8x8 integer transform of H.264.
//
// The 64 coefficients take the places that four 4x4 blocks would: the one of horizontal frequency u
// and vertical frequency v is in band 4 * (v / 2) + u / 2, at place 2 * (u % 2) + v % 2. So a band
// covers the same frequencies with either transform, and so does a band group.
#pragma once

#include <array>
#include <span>

#include "wz/picture/block_samples.h"
#include "wz/transform/quantiser.h"
#include "wz/transform/symbols.h"

namespace wz {

/// Below this QP, an index would not fit kMaxDepth planes.
inline constexpr int kLeastQpOfDct8 = 4;

using Dct8Coefficients = std::array<int16_t, kBlockPixels>;
using Dct8Matrix = std::array<std::array<float, kBlockSize>, kBlockSize>;

/// The lengths of the transform's rows, by frequency modulo 4: the roots of 512, 578, 320 and 578.
inline constexpr std::array<float, 4> kDct8Lengths = {22.627417F, 24.041631F, 17.888544F,
                                                      24.041631F};

/// The orthonormal rows. The butterflies multiply by an eighth of the whole numbers here.
inline constexpr Dct8Matrix kDct8Basis = [] {
  Dct8Matrix basis = {{{8, 8, 8, 8, 8, 8, 8, 8},
                       {12, 10, 6, 3, -3, -6, -10, -12},
                       {8, 4, -4, -8, -8, -4, 4, 8},
                       {10, -3, -12, -6, 6, 12, 3, -10},
                       {8, -8, -8, 8, 8, -8, -8, 8},
                       {6, -12, 3, 10, -10, -3, 12, -6},
                       {4, -8, 8, -4, -4, 8, -8, 4},
                       {3, -6, 10, -12, 12, -10, 6, -3}}};
  for (int k = 0; k < kBlockSize; ++k) {
    for (float& value : basis[k]) value /= kDct8Lengths[k % 4];
  }
  return basis;
}();

/// The butterflies' coefficient over the orthonormal one. Samples are doubled first, which halves
/// the rounding errors and still fits 16 bits.
constexpr float dct8_gain(int u, int v) {
  return 2 * kDct8Lengths[u % 4] * kDct8Lengths[v % 4] / 64;
}

/// The sum of the horizontal and the vertical frequency of a coefficient.
constexpr int diagonal_of(int band, int place) {
  return 2 * (band / kSubblockSize + band % kSubblockSize) + place / 2 + place % 2;
}

/// A quantiser in the form that the kernel needs: for one plane, coefficient by coefficient.
struct Dct8Quantiser {
  Dct8Quantiser(const Quantiser& quantiser, int plane);

  /// An index's magnitude is (magnitude + rounding) * multiplier >> (16 + shift). Both are in the
  /// order 8 * u + v.
  std::array<uint16_t, kBlockPixels> rounding{};
  std::array<uint16_t, kBlockPixels> multiplier{};
  int shift = 0;
};

/// Transforms and quantises blocks, and writes the band groups of `selection` at `next`, which
/// moves on. Exact on every instruction set.
void gather_dct8_indices(std::span<const BlockSamples* const> blocks,
                         std::span<const BandGroupSet> selection, const Dct8Quantiser& quantiser,
                         std::array<int16_t*, kBandGroups>& next);

/// The coefficients of `blocks` of a picture, less mid-grey, in steps.
Bands<float> dct8_in_steps(const Quantiser& quantiser, const Picture& picture,
                           std::span<const BlockAddress> blocks);

/// Adds the inverse transform of `change`, which is in steps, to those `blocks` of a picture that
/// have any band group in `changed`. Rounds and clips.
void add_inverse_dct8(const Quantiser& quantiser, const Bands<float>& change,
                      std::span<const BlockAddress> blocks, std::span<const BandGroupSet> changed,
                      Picture& picture);

namespace reference {
/// With exact arithmetic, from which the kernels differ by their rounding.
Bands<float> dct8_in_steps(const Quantiser& quantiser, const Picture& picture,
                           std::span<const BlockAddress> blocks);
}  // namespace reference

}  // namespace wz

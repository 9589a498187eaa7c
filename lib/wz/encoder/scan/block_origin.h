// What a block of a frame between is best predicted from, if it gets no parity.
#pragma once

#include <algorithm>

#include "wz/picture/block_change.h"
#include "wz/zeromotion/block_mode.h"

namespace wz {

/// The mean is the cheapest to name and has half the references' noise, so a reference alone must
/// leave about half its error. That gave the least BD-rate.
inline Origin best_origin(const ReferenceDistances& distances) {
  const uint32_t nearer = std::min(distances.past, distances.future);
  if (20 * nearer >= 11 * distances.mean) return Origin::kMean;
  return nearer == distances.past ? Origin::kPast : Origin::kFuture;
}

/// Whether up to `most` samples differ strongly and the others hardly at all, as with the strokes
/// of text. The edges of things that move differ by all amounts.
inline bool differs_in_strokes(const BlockSamples& block, const BlockSamples& other,
                               int most = kBlockPixels) {
  constexpr uint8_t kStrong = 48;
  constexpr uint8_t kNoticeable = 13;
  // Beside a stroke of one or two samples, a noisy few must not count against it.
  constexpr int kNoisySamples = 2;
  const auto [strong, noticeable] = count_differences(block, other, {kStrong, kNoticeable});
  return strong > 0 && strong <= most && 3 * strong > 2 * (noticeable - kNoisySamples);
}

/// No interpolation foresees what appears or vanishes at once, as an overlay does. A decoder would
/// trust its prediction there and ask for no parity, so such a block never waits to be asked for.
enum class Abruptness : uint8_t {
  kNone,
  kStep,   ///< It is like one reference, and differs in strokes from the other.
  kFlash,  ///< It differs in strokes from both, which are alike.
};

/// `limit` is the distance from which a block is active.
inline Abruptness abruptness_of(const BlockSamples& block, const BlockSamples& past,
                                const BlockSamples& future, const ReferenceDistances& distances,
                                uint32_t limit, bool helped_by_views) {
  if (distances.mean <= 2 * limit) return Abruptness::kNone;
  const uint32_t nearer = std::min(distances.past, distances.future);
  if (4 * nearer < distances.mean) {
    // A block that is mostly covered is likely something that moves in, which side views show.
    const int most = helped_by_views ? 3 * kBlockPixels / 4 : kBlockPixels;
    const BlockSamples& other = nearer == distances.past ? future : past;
    return differs_in_strokes(block, other, most) ? Abruptness::kStep : Abruptness::kNone;
  }
  const bool flashes = 2 * nearer > distances.mean && differs_in_strokes(block, past) &&
                       8 * distance_from_mean(past, future, future) < distances.mean;
  return flashes ? Abruptness::kFlash : Abruptness::kNone;
}

}  // namespace wz

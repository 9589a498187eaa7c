#include "wz/sideinfo/motion/votes.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wz/sideinfo/motion/votes.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace wz::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, kTileSize>;
using V = hn::Vec<Floats>;
constexpr int kLanes = static_cast<int>(hn::MaxLanes(Floats()));

// The support of a source that nothing can be compared with, where 1 is one full agreement.
constexpr float kLoneSupport = 0.1F;
// Another camera never shows quite the same, so it agrees at this many times the distance.
constexpr float kSideLatitude = 4;
// What counts of a sample that lies outside its source.
constexpr float kOutside = 1e-3F;
constexpr float kLeastWeight = 1e-36F;

constexpr int middle_of(int block) {
  return (block / 2 * kBlockSize + kSubblockSize) * kTileSize + block % 2 * kBlockSize +
         kSubblockSize;
}

HWY_INLINE V at(const Tile& tile, int i) { return hn::Load(Floats(), &tile[i]); }
HWY_INLINE void put(V value, Tile& tile, int i) { hn::Store(value, Floats(), &tile[i]); }
HWY_INLINE V all(float value) { return hn::Set(Floats(), value); }
HWY_INLINE void add_product(V a, V b, Tile& sum, int i) {
  put(hn::MulAdd(a, b, at(sum, i)), sum, i);
}

void add_nearness(Vector anchor, float strength, Tile& nearness) {
  const int first = std::max(0, static_cast<int>(anchor.y - kTrackReach));
  const int end = std::min(kTileSize, static_cast<int>(anchor.y + kTrackReach) + 1);
  for (int x = 0; x < kTileSize; x += kLanes) {
    const V distance = hn::Abs(hn::Iota(Floats(), static_cast<float>(x) + 0.5F - anchor.x));
    const V across = hn::ZeroIfNegative(all(1) - distance * all(1 / kTrackReach)) * all(strength);
    for (int y = first; y < end; ++y) {
      const float down =
          std::max(0.F, 1 - std::abs(static_cast<float>(y) + 0.5F - anchor.y) / kTrackReach);
      add_product(across, all(down), nearness, y * kTileSize + x);
    }
  }
}

struct CompensatedSource {
  int source;
  Tile samples;
  Tile inside;
  Tile support;
  Tile mismatch;
};

HWY_INLINE void compensate(const VoteContext& context, int source, Vector offset,
                           CompensatedSource& reading) {
  const Plane& luma = context.sources[source]->luma();
  const Vector corner = context.corner + offset;
  reading.source = source;
  wz::translate(luma, corner.x, corner.y, reading.samples);
  for (int x = 0; x < kTileSize; x += kLanes) {
    const V column = hn::Iota(Floats(), corner.x + static_cast<float>(x));
    const V across =
        hn::IfThenElse(hn::And(column > all(-1), column < all(static_cast<float>(luma.width()))),
                       all(1), all(kOutside));
    for (int y = 0; y < kTileSize; ++y) {
      const float row = corner.y + static_cast<float>(y);
      put(row > -1 && row < static_cast<float>(luma.height()) ? across : all(kOutside),
          reading.inside, y * kTileSize + x);
    }
  }
  for (int i = 0; i < kTileSamples; i += kLanes) {
    put(hn::Zero(Floats()), reading.support, i);
    put(all(1e4F), reading.mismatch, i);
  }
}

// Vignetting and gloss differ between cameras, beyond what one tone curve can match. Larger
// differences than a few levels are of content, and count the less the larger they are.
HWY_INLINE void match_brightness(const Tile& own, Tile& side) {
  const V limit = all(8);
  V sum = hn::Zero(Floats());
  V total = all(kTileSamples / 16.F / kLanes);
  for (int i = 0; i < kTileSamples; i += kLanes) {
    const V difference = at(own, i) - at(side, i);
    const V weight = limit * limit / hn::MulAdd(difference, difference, limit * limit);
    sum = hn::MulAdd(weight, difference, sum);
    total += weight;
  }
  const V offset = hn::SumOfLanes(Floats(), sum) / hn::SumOfLanes(Floats(), total);
  for (int i = 0; i < kTileSamples; i += kLanes) put(at(side, i) + offset, side, i);
}

HWY_INLINE void compare(float noise, CompensatedSource& a, CompensatedSource& b) {
  Tile distance;
  for (int i = 0; i < kTileSamples; i += kLanes) {
    const V difference = at(a.samples, i) - at(b.samples, i);
    put(difference * difference, distance, i);
  }
  wz::blur(distance);
  const V lone = all(kLoneSupport);
  for (int i = 0; i < kTileSamples; i += kLanes) {
    const V agreement = all(noise) / (at(distance, i) + all(noise));
    put(at(a.support, i) + hn::MulAdd(at(b.inside, i), agreement - lone, lone), a.support, i);
    put(at(b.support, i) + hn::MulAdd(at(a.inside, i), agreement - lone, lone), b.support, i);
    put(hn::Min(at(a.mismatch, i), at(distance, i)), a.mismatch, i);
    put(hn::Min(at(b.mismatch, i), at(distance, i)), b.mismatch, i);
  }
}

// Only the evidence's low frequencies have been decoded, so the difference is blurred first.
HWY_INLINE void compare_with_decoded(const Tile& evidence, float noise,
                                     CompensatedSource& reading) {
  constexpr float kDetailShare = 0.03F;
  constexpr float kBlurredNoise = 0.3F;
  constexpr float kWholeOverBlurred = 3;
  Tile difference;
  for (int i = 0; i < kTileSamples; i += kLanes)
    put(at(reading.samples, i) - at(evidence, i), difference, i);
  Tile distance = difference;
  wz::blur(distance);
  const V fine = all(kDetailShare);
  for (int i = 0; i < kTileSamples; i += kLanes) {
    put(hn::MulAdd(at(distance, i), at(distance, i), at(difference, i) * at(difference, i) * fine),
        distance, i);
  }
  wz::blur(distance);
  const V tolerance = all(noise * kBlurredNoise);
  for (int i = 0; i < kTileSamples; i += kLanes) {
    put((at(reading.support, i) + all(1)) * tolerance / (at(distance, i) + tolerance),
        reading.support, i);
    put(at(distance, i) * all(kWholeOverBlurred), reading.mismatch, i);
  }
}

HWY_INLINE void tally(V weight, V value, float sign, Votes::Sums& sums, int i) {
  put(at(sums.weight, i) + weight, sums.weight, i);
  add_product(weight, value, sums.value, i);
  add_product(weight, all(sign), sums.signed_weight, i);
  add_product(weight * all(sign), value, sums.signed_value, i);
}

HWY_INLINE void vote(const VoteContext& context, const Candidate& candidate,
                     const CompensatedSource& reading, Votes& votes) {
  const float sign = reading.source % 2 == 0 ? -1 : 1;
  Tile weights;
  for (int i = 0; i < kTileSamples; i += kLanes) {
    const V support = at(reading.support, i);
    const V weight = support * support * at(candidate.nearness, i) * at(reading.inside, i) *
                     all(context.weights[reading.source]);
    put(weight, weights, i);
    tally(weight, at(reading.samples, i), sign, votes.luma, i);
    add_product(weight * at(reading.samples, i), at(reading.samples, i), votes.square, i);
    add_product(weight, at(reading.mismatch, i), votes.mismatch, i);
    add_product(weight, all(candidate.track.assumed_travel), votes.travel, i);
  }

  for (int x = 0; x < kTileSize; ++x) {
    const int i = kSampledLine * kTileSize + x;
    votes.line_weight[reading.source][x] += weights[i];
    votes.line_value[reading.source][x] += weights[i] * reading.samples[i];
  }
  for (int view = 0; view < 2; ++view) {
    const float share = reading.source < kLeft ? candidate.track.motion_shares[view]
                                               : static_cast<float>(reading.source == kLeft + view);
    for (int block = 0; block < 4; ++block)
      votes.view_shares[block][view] += share * weights[middle_of(block)];
  }

  const Picture& picture = *context.sources[reading.source];
  const Vector corner = (context.corner + candidate.track.offsets[reading.source]) * 0.5F;
  Tile samples;
  Tile halved;
  wz::translate_pair(picture[1], picture[2], corner.x, corner.y, samples);
  for (int y = 0; y < kBlockSize; ++y) {
    const float* upper = &weights[2 * y * kTileSize];
    for (int x = 0; x < kBlockSize; ++x) {
      halved[y * kTileSize + x] = halved[y * kTileSize + kBlockSize + x] =
          upper[2 * x] + upper[kTileSize + 2 * x + 1];
    }
  }
  for (int i = 0; i < kTileSamples / 2; i += kLanes)
    tally(at(halved, i), at(samples, i), sign, votes.chroma, i);
}

void cast_votes(const VoteContext& context, const Candidate& candidate, Votes& votes) {
  std::array<CompensatedSource, kSources> readings;
  int count = 0;
  for (int source = 0; source < kSources; ++source) {
    if (!candidate.track.has(source)) continue;
    compensate(context, source, candidate.track.offsets[source], readings[count]);
    if (source >= kLeft && context.evidence != nullptr)
      match_brightness(*context.evidence, readings[count].samples);
    for (int other = 0; other < count; ++other)
      compare(context.noise * (source >= kLeft ? kSideLatitude : 1), readings[other],
              readings[count]);
    ++count;
  }
  for (int i = 0; i < count; ++i) {
    if (context.evidence != nullptr)
      compare_with_decoded(*context.evidence, context.noise, readings[i]);
    vote(context, candidate, readings[i], votes);
  }
}

HWY_INLINE V normalise(Votes::Sums& sums, int i) {
  const V share = all(1) / hn::Max(at(sums.weight, i), all(kLeastWeight));
  const V mean = at(sums.value, i) * share;
  put(mean, sums.value, i);
  put(hn::NegMulAdd(mean, at(sums.signed_weight, i), at(sums.signed_value, i)) * share,
      sums.signed_value, i);
  return share;
}

void count_votes(Votes& votes) {
  for (int i = 0; i < kTileSamples; i += kLanes) {
    const V share = normalise(votes.luma, i);
    const V mean = at(votes.luma.value, i);
    put(hn::ZeroIfNegative(hn::NegMulAdd(mean, mean, at(votes.square, i) * share)), votes.square,
        i);
    put(at(votes.mismatch, i) * share, votes.mismatch, i);
    put(at(votes.travel, i) * share, votes.travel, i);
  }
  for (int i = 0; i < kTileSamples / 2; i += kLanes) normalise(votes.chroma, i);
  for (int block = 0; block < 4; ++block) {
    for (float& sum : votes.view_shares[block])
      sum /= std::max(votes.luma.weight[middle_of(block)], kLeastWeight);
  }
}

}  // namespace wz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wz {

HWY_EXPORT(add_nearness);
HWY_EXPORT(cast_votes);
HWY_EXPORT(count_votes);

void add_nearness(Vector anchor, float strength, Tile& nearness) {
  HWY_DYNAMIC_DISPATCH(add_nearness)(anchor, strength, nearness);
}

void cast_votes(const VoteContext& context, const Candidate& candidate, Votes& votes) {
  HWY_DYNAMIC_DISPATCH(cast_votes)(context, candidate, votes);
}

void count_votes(Votes& votes) { HWY_DYNAMIC_DISPATCH(count_votes)(votes); }

}  // namespace wz
#endif

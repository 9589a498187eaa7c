#include "wz/sideinfo/motion/votes.h"

#include <algorithm>
#include <cmath>
#include <utility>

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

HWY_INLINE V tent(V distance) {
  return hn::ZeroIfNegative(hn::NegMulAdd(hn::Abs(distance), all(1 / kTrackReach), all(1)));
}

HWY_INLINE void find_nearness(const Candidate& candidate, Tile& nearness) {
  for (int i = 0; i < kTileSamples; i += kLanes) put(all(candidate.least_nearness), nearness, i);
  // Several anchors at a time, so that a sum is loaded and stored once for them all.
  constexpr size_t kTogether = 4;
  for (size_t first = 0; first < candidate.anchors.size(); first += kTogether) {
    alignas(64) std::array<std::array<float, kTileSize>, kTogether> across;
    alignas(64) std::array<std::array<float, kTileSize>, kTogether> down;
    for (size_t a = 0; a < kTogether; ++a) {
      const auto [place, strength] =
          first + a < candidate.anchors.size() ? candidate.anchors[first + a] : Anchor{};
      for (int i = 0; i < kTileSize; i += kLanes) {
        const V centres = hn::Iota(Floats(), 0) + all(static_cast<float>(i) + 0.5F);
        hn::Store(tent(centres - all(place.x)) * all(strength), Floats(), &across[a][i]);
        hn::Store(tent(centres - all(place.y)), Floats(), &down[a][i]);
      }
    }
    for (int x = 0; x < kTileSize; x += kLanes) {
      for (int y = 0; y < kTileSize; ++y) {
        V sum = at(nearness, y * kTileSize + x);
        for (size_t a = 0; a < kTogether; ++a)
          sum = hn::MulAdd(hn::Load(Floats(), &across[a][x]), all(down[a][y]), sum);
        put(sum, nearness, y * kTileSize + x);
      }
    }
  }
}

// Sums over candidates and sources, each term times its weight.
struct Votes {
  // The first of each pair is for the past and the left, the second for the future and the right.
  struct Sums {
    std::array<Tile, 2> weight;
    std::array<Tile, 2> value;
  };
  Sums luma;
  Sums chroma;  // In the upper half.
  Tile square;  // With a share of the mismatch.
  Tile travel;  // In the first row of each 4x4 block.
  std::array<ViewShares, 4> view_shares{};
  // Each source's own sums, in line kSampledLine.
  std::array<VotedLine::Values, kSources> line_weight{};
  std::array<VotedLine::Values, kSources> line_value{};
};

HWY_INLINE void clear(Votes& votes) {
  const V zero = hn::Zero(Floats());
  for (int i = 0; i < kTileSamples; i += kLanes) {
    for (const int side : {0, 1}) {
      put(zero, votes.luma.weight[side], i), put(zero, votes.luma.value[side], i);
      if (i < kTileSamples / 2)
        put(zero, votes.chroma.weight[side], i), put(zero, votes.chroma.value[side], i);
    }
    put(zero, votes.square, i), put(zero, votes.travel, i);
  }
}

constexpr Tile kWhollyInside = [] {
  Tile tile{};
  tile.fill(1);
  return tile;
}();

struct CompensatedSource {
  int source;
  const Tile* inside;  // 1, or kOutside.
  bool compared;       // Until then, support and mismatch are unset.
  Tile samples;
  Tile support;
  Tile mismatch;  // The distance to the nearest other source.
  Tile partly_inside;
};

HWY_INLINE void compensate(const VoteContext& context, int source, Vector offset,
                           CompensatedSource& reading) {
  const Plane& luma = context.sources[source]->luma();
  const Vector corner = context.corner + offset;
  const Vector end = to_vector({luma.width(), luma.height()});
  reading.source = source;
  reading.inside = &kWhollyInside;
  reading.compared = false;
  wz::translate(luma, corner.x, corner.y, reading.samples);
  if (corner.x > -1 && corner.y > -1 && corner.x + (kTileSize - 1) < end.x &&
      corner.y + (kTileSize - 1) < end.y)
    return;
  reading.inside = &reading.partly_inside;
  for (int x = 0; x < kTileSize; x += kLanes) {
    const V column = hn::Iota(Floats(), corner.x + static_cast<float>(x));
    const V across =
        hn::IfThenElse(hn::And(column > all(-1), column < all(end.x)), all(1), all(kOutside));
    for (int y = 0; y < kTileSize; ++y) {
      const float row = corner.y + static_cast<float>(y);
      put(row > -1 && row < end.y ? across : all(kOutside), reading.partly_inside,
          y * kTileSize + x);
    }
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
  const auto take = [&](CompensatedSource& own, bool first, const Tile& other_inside, V agreement,
                        int i) HWY_ATTR {
    const V support = hn::MulAdd(at(other_inside, i), agreement - lone, lone);
    put(first ? support : at(own.support, i) + support, own.support, i);
    put(first ? at(distance, i) : hn::Min(at(own.mismatch, i), at(distance, i)), own.mismatch, i);
  };
  const bool a_first = !std::exchange(a.compared, true);
  const bool b_first = !std::exchange(b.compared, true);
  const Tile& a_inside = *a.inside;
  const Tile& b_inside = *b.inside;
  for (int i = 0; i < kTileSamples; i += kLanes) {
    const V agreement = all(noise) / (at(distance, i) + all(noise));
    take(a, a_first, b_inside, agreement, i);
    take(b, b_first, a_inside, agreement, i);
  }
}

// Only the evidence's low frequencies have been decoded, so the difference is blurred first.
HWY_INLINE void compare_with_decoded(const VoteContext& context, CompensatedSource& reading) {
  constexpr float kDetailShare = 0.03F;
  // These gave the least BD-rate. With side views there is more to choose from, and it pays to be
  // strict.
  constexpr float kBlurredNoise = 1.2F;
  constexpr float kBlurredNoiseWithViews = 0.5F;
  constexpr float kWholeOverBlurred = 3;
  Tile difference;
  Tile distance;
  for (int i = 0; i < kTileSamples; i += kLanes) {
    put(at(reading.samples, i) - at(*context.evidence, i), difference, i);
    put(at(difference, i), distance, i);
  }
  wz::blur(distance);
  const V fine = all(kDetailShare);
  for (int i = 0; i < kTileSamples; i += kLanes) {
    put(hn::MulAdd(at(distance, i), at(distance, i), at(difference, i) * at(difference, i) * fine),
        distance, i);
  }
  wz::blur(distance);
  const V tolerance =
      all(context.noise * (has_views(context.sources) ? kBlurredNoiseWithViews : kBlurredNoise));
  for (int i = 0; i < kTileSamples; i += kLanes) {
    put(tolerance / (at(distance, i) + tolerance), reading.support, i);
    put(at(distance, i) * all(kWholeOverBlurred), reading.mismatch, i);
  }
}

HWY_INLINE void tally(V weight, V value, int side, Votes::Sums& sums, int i) {
  put(at(sums.weight[side], i) + weight, sums.weight[side], i);
  add_product(weight, value, sums.value[side], i);
}

HWY_INLINE void add_votes(const VoteContext& context, const Track& track, const Tile& nearness,
                          const CompensatedSource& reading, Votes& votes) {
  // A sample's expected error is half its votes' variance, and this share of their mismatch.
  constexpr float kMismatchShare = 1.F / 16;
  const int side = reading.source % 2;
  const Tile& inside = *reading.inside;
  const V trust = all(context.weights[reading.source]);
  Tile weights;
  for (int i = 0; i < kTileSamples; i += kLanes) {
    const V support = at(reading.support, i);
    const V sample = at(reading.samples, i);
    const V weight = support * support * at(nearness, i) * at(inside, i) * trust;
    put(weight, weights, i);
    tally(weight, sample, side, votes.luma, i);
    add_product(weight,
                hn::MulAdd(at(reading.mismatch, i), all(2 * kMismatchShare), sample * sample),
                votes.square, i);
  }
  for (int x = 0; x < kTileSize; x += kLanes) {
    for (int i = x; i < kTileSamples; i += kSubblockSize * kTileSize)
      add_product(at(weights, i), all(track.assumed_travel), votes.travel, i);
    const int i = kSampledLine * kTileSize + x;
    float* line_weight = &votes.line_weight[reading.source][x];
    float* line_value = &votes.line_value[reading.source][x];
    hn::StoreU(hn::LoadU(Floats(), line_weight) + at(weights, i), Floats(), line_weight);
    hn::StoreU(hn::MulAdd(at(weights, i), at(reading.samples, i), hn::LoadU(Floats(), line_value)),
               Floats(), line_value);
  }
  for (int view = 0; view < 2; ++view) {
    const float share = reading.source < kLeft ? track.motion_shares[view]
                                               : static_cast<float>(reading.source == kLeft + view);
    for (int block = 0; share > 0 && block < 4; ++block)
      votes.view_shares[block][view] += share * weights[middle_of(block)];
  }

  const Picture& picture = *context.sources[reading.source];
  const Vector corner = (context.corner + track.offsets[reading.source]) * 0.5F;
  Tile samples;
  wz::translate_pair(picture[1], picture[2], corner.x, corner.y, samples);
  for (int y = 0; y < kBlockSize; ++y) {
    for (int x = 0; x < kTileSize; x += kLanes) {
      // The weights of two luma samples, on a diagonal.
      const int first = 2 * y * kTileSize + 2 * x % kTileSize;
      const int second = 2 * y * kTileSize + (2 * x + kLanes) % kTileSize;
      const V weight =
          hn::ConcatEven(Floats(), at(weights, second), at(weights, first)) +
          hn::ConcatOdd(Floats(), at(weights, second + kTileSize), at(weights, first + kTileSize));
      tally(weight, at(samples, y * kTileSize + x), side, votes.chroma, y * kTileSize + x);
    }
  }
}

HWY_INLINE void cast_votes(const VoteContext& context, const Candidate& candidate, Votes& votes) {
  std::array<CompensatedSource, kSources> readings;
  int count = 0;
  for (int source = 0; source < kSources; ++source) {
    if (!candidate.track.has(source)) continue;
    compensate(context, source, candidate.track.offsets[source], readings[count]);
    if (source >= kLeft && context.evidence != nullptr)
      match_brightness(*context.evidence, readings[count].samples);
    // Beside what has been decoded, the other sources are no further help in judging one.
    for (int other = 0; other < count && context.evidence == nullptr; ++other)
      compare(context.noise * (source >= kLeft ? kSideLatitude : 1), readings[other],
              readings[count]);
    ++count;
  }
  // With nothing to compare it with, a source has no support.
  if (count < 2 && context.evidence == nullptr) return;
  Tile nearness;
  find_nearness(candidate, nearness);
  for (CompensatedSource& reading : std::span(readings).first(count)) {
    if (context.evidence != nullptr) compare_with_decoded(context, reading);
    add_votes(context, candidate.track, nearness, reading, votes);
  }
}

// Returns the inverse of the whole weight.
HWY_INLINE V normalise(const Votes::Sums& sums, int i, Tile& mean, Tile& residual) {
  const V share =
      all(1) / hn::Max(at(sums.weight[0], i) + at(sums.weight[1], i), all(kLeastWeight));
  put((at(sums.value[0], i) + at(sums.value[1], i)) * share, mean, i);
  put(hn::NegMulAdd(at(mean, i), at(sums.weight[1], i) - at(sums.weight[0], i),
                    at(sums.value[1], i) - at(sums.value[0], i)) *
          share,
      residual, i);
  return share;
}

HWY_INLINE void count_votes(const Votes& votes, Outcome& outcome) {
  Tile shares;
  for (int row = 0; row < kTileSize / kSubblockSize; ++row) {
    const int first = row * kSubblockSize * kTileSize;
    alignas(64) std::array<float, kTileSize> columns;
    for (int x = 0; x < kTileSize; x += kLanes) {
      V sum = hn::Zero(Floats());
      for (int i = first + x; i < first + kSubblockSize * kTileSize; i += kTileSize) {
        put(normalise(votes.luma, i, outcome.luma, outcome.luma_residual), shares, i);
        const V mean = at(outcome.luma, i);
        sum += hn::ZeroIfNegative(hn::NegMulAdd(mean, mean, at(votes.square, i) * at(shares, i)));
      }
      hn::Store(sum, Floats(), &columns[x]);
    }
    for (int x = 0; x < kTileSize; x += kSubblockSize) {
      const int subblock = (row * kTileSize + x) / kSubblockSize;
      outcome.error[subblock] = (columns[x] + columns[x + 1] + (columns[x + 2] + columns[x + 3])) /
                                (2 * kSubblockSize * kSubblockSize);
      outcome.travel[subblock] = votes.travel[first + x] * shares[first + x];
    }
  }
  for (int i = 0; i < kTileSamples / 2; i += kLanes)
    normalise(votes.chroma, i, outcome.chroma, outcome.chroma_residual);
  for (int block = 0; block < 4; ++block) {
    for (int view = 0; view < 2; ++view)
      outcome.view_shares[block][view] = votes.view_shares[block][view] * shares[middle_of(block)];
  }
  for (int source = 0; source < kSources; ++source) {
    for (int x = 0; x < kTileSize; x += kLanes) {
      const int i = kSampledLine * kTileSize + x;
      hn::StoreU(
          hn::NegMulAdd(hn::LoadU(Floats(), &votes.line_weight[source][x]), at(outcome.luma, i),
                        hn::LoadU(Floats(), &votes.line_value[source][x])) *
              at(shares, i),
          Floats(), &outcome.pull[source][x]);
    }
  }
}

void vote(const VoteContext& context, std::span<const Candidate> candidates, Outcome& outcome) {
  Votes votes;
  clear(votes);
  for (const Candidate& candidate : candidates) cast_votes(context, candidate, votes);
  count_votes(votes, outcome);
}

}  // namespace wz::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wz {

HWY_EXPORT(vote);

void vote(const VoteContext& context, std::span<const Candidate> candidates, Outcome& outcome) {
  HWY_DYNAMIC_DISPATCH(vote)(context, candidates, outcome);
}

}  // namespace wz
#endif

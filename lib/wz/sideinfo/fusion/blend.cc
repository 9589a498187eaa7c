#include "wz/sideinfo/fusion/blend.h"

#include <algorithm>
#include <cmath>

#include "wz/base/parallel.h"
#include "wz/picture/block_distance.h"
#include "wz/sideinfo/motion/macroblock.h"

namespace wz {
namespace {

constexpr int kSubblocksAcross = kMacroblockSize / kSubblockSize;
constexpr int kWeightBits = 8;
// An error is usually about this many times the least that can be proven.
constexpr float kProofFactor = 2;
// The references' coding noise, as a share of the distance at which blocks are no longer skipped.
constexpr float kNoiseShare = 0.1F;

// A hypothesis's own error, plus the least error that the camera's measurement proves it to have.
Grid<float> doubt_of(const PredictionJob& job, const Hypothesis& hypothesis) {
  const ActivityScale scale(job.skip_qp, 0);
  auto doubt = Grid<float>::unset(hypothesis.error.size());
  for_each_wanted(job.wanted, [&](int x, int y) {
    const auto distances =
        macroblock_distances(hypothesis.prediction.luma(), job.mean.luma(), x, y);
    for (int block = 0; block < 4; ++block) {
      const BlockAddress address = address_of(block, x, y);
      const uint32_t* own = &distances[block / 2 * 2 * kSubblocksAcross + block % 2 * 2];
      const auto distance =
          static_cast<float>(own[0] + own[1] + own[kSubblocksAcross] + own[kSubblocksAcross + 1]);
      const float proven =
          kProofFactor * scale.proven_error(job.activity.level(address), distance) / kBlockPixels;
      for (int i = 0; i < kSubblocksPerBlock; ++i) {
        const Offset at{address.subblock_x(i), address.subblock_y(i)};
        doubt(at.x, at.y) = hypothesis.error(at.x, at.y) + proven;
      }
    }
  });
  return doubt;
}

// The binomial mean around each 4x4 block of a macroblock. Only wanted macroblocks have values, so
// the own ones are repeated toward any other.
std::array<float, 16> local_means(const Grid<float>& values, const Grid<uint8_t>& wanted, int x,
                                  int y) {
  constexpr int kWide = kSubblocksAcross + 2;
  const auto has_values = [&](int across, int down) {
    return wanted.size().holds(x + across, y + down) && wanted(x + across, y + down) != 0;
  };
  std::array<std::array<float, kWide>, kWide> near;
  for (int row = 0; row < kWide; ++row) {
    const int down = row == 0 ? -1 : row == kWide - 1 ? 1 : 0;
    const int line = y * kSubblocksAcross + row - 1;
    const float* inner = &values(x * kSubblocksAcross, line - down);
    const auto outer = [&](int column) { return &values(x * kSubblocksAcross + column, line); };
    std::copy_n(has_values(0, down) ? outer(0) : inner, kSubblocksAcross, &near[row][1]);
    near[row].front() = has_values(-1, down) ? *outer(-1) : inner[0];
    near[row].back() = has_values(1, down) ? *outer(kSubblocksAcross) : inner[kSubblocksAcross - 1];
  }
  std::array<float, 16> means;
  for (int i = 0; i < std::ssize(means); ++i) {
    const auto across = [&](int down) {
      const float* three = &near[i / kSubblocksAcross + down][i % kSubblocksAcross];
      return three[0] + 2 * three[1] + three[2];
    };
    means[i] = (across(0) + 2 * across(1) + across(2)) / 16;
  }
  return means;
}

// Moves a macroblock's part of `sum` toward `other`, by a share for each luma 4x4 block.
template <int Subsampling>
void move_toward(const Plane& other, const std::array<uint16_t, 16>& shares, int x, int y,
                 Plane& sum) {
  constexpr int kSide = kMacroblockSize / Subsampling;
  constexpr int kSubblock = kSubblockSize / Subsampling;
  for (int subblock_row = 0; subblock_row < kSubblocksAcross; ++subblock_row) {
    std::array<uint16_t, kSide> share;
    for (int i = 0; i < kSide; ++i)
      share[i] = shares[subblock_row * kSubblocksAcross + i / kSubblock];
    for (int row = subblock_row * kSubblock; row < (subblock_row + 1) * kSubblock; ++row) {
      const uint8_t* __restrict from = other.at(x * kSide, y * kSide + row);
      uint8_t* __restrict to = sum.at(x * kSide, y * kSide + row);
#pragma GCC unroll 1
      for (int i = 0; i < kSide; ++i) {
        const uint16_t mixed =
            from[i] * share[i] + to[i] * ((1 << kWeightBits) - share[i]) + (1 << (kWeightBits - 1));
        to[i] = mixed >> kWeightBits;
      }
    }
  }
}

void move_toward(const Picture& other, const std::array<uint16_t, 16>& shares, int x, int y,
                 Picture& sum) {
  move_toward<1>(other[0], shares, x, y, sum[0]);
  move_toward<2>(other[1], shares, x, y, sum[1]);
  move_toward<2>(other[2], shares, x, y, sum[2]);
}

}  // namespace

// A running weighted mean and variance, which takes in one hypothesis after another.
Hypothesis blend(const PredictionJob& job, std::span<Hypothesis> hypotheses) {
  Hypothesis& sum = hypotheses.front();
  if (hypotheses.size() == 1) return std::move(sum);
  std::vector<Grid<float>> doubts(hypotheses.size());
  parallel_for(static_cast<int>(doubts.size()),
               [&](int i) { doubts[i] = doubt_of(job, hypotheses[i]); });
  // Errors below the references' own coding noise tell nothing apart.
  const float noise =
      static_cast<float>(ActivityScale(job.skip_qp, 0).floor(1)) / kBlockPixels * kNoiseShare;
  const auto weights_of = [&](size_t i, int x, int y) {
    std::array<float, 16> weights = local_means(doubts[i], job.wanted, x, y);
    for (float& value : weights) value = 1 / ((value + noise) * (value + noise));
    return weights;
  };

  auto total_weight = Grid<float>::unset(sum.error.size());
  for (size_t i = 1; i < hypotheses.size(); ++i) {
    const Hypothesis& next = hypotheses[i];
    if (!sum.interview_references[0] && !sum.interview_references[1])
      sum.interview_references = next.interview_references;
    for_each_wanted(job.wanted, [&](int x, int y) {
      const auto disagreement =
          macroblock_distances(next.prediction.luma(), sum.prediction.luma(), x, y);
      const std::array<float, 16> weights = weights_of(i, x, y);
      const std::array<float, 16> first_weights = i == 1 ? weights_of(0, x, y) : weights;
      std::array<uint16_t, 16> shares;
      for (int subblock = 0; subblock < std::ssize(shares); ++subblock) {
        const int subblock_x = x * kSubblocksAcross + subblock % kSubblocksAcross;
        const int subblock_y = y * kSubblocksAcross + subblock / kSubblocksAcross;
        float& total = total_weight(subblock_x, subblock_y);
        if (i == 1) total = first_weights[subblock];
        const float added = weights[subblock];
        total += added;
        const float share = added / total;
        const float gap =
            static_cast<float>(disagreement[subblock]) / (kSubblockSize * kSubblockSize);
        float& error = sum.error(subblock_x, subblock_y);
        error += share * (next.error(subblock_x, subblock_y) - error) + share * (1 - share) * gap;
        shares[subblock] = static_cast<uint16_t>(share * (1 << kWeightBits));
      }
      for (int block = 0; block < 4; ++block) {
        const float share =
            static_cast<float>(shares[block / 2 * 2 * kSubblocksAcross + block % 2 * 2]) /
            (1 << kWeightBits);
        ViewShares& view_shares = block_of(sum.view_shares, x, y, block);
        for (int view = 0; view < 2; ++view)
          view_shares[view] =
              std::lerp(view_shares[view], block_of(next.view_shares, x, y, block)[view], share);
      }
      move_toward(next.prediction, shares, x, y, sum.prediction);
      move_toward(next.residual, shares, x, y, sum.residual);
    });
  }
  return std::move(sum);
}

}  // namespace wz

#include "wz/sideinfo/motion/macroblock.h"

#include <algorithm>
#include <cmath>

#include "wz/picture/block_distance.h"

namespace wz {
namespace {

constexpr int kSubblocksAcross = kMacroblockSize / kSubblockSize;
constexpr float kPerSubblockSample = 1.F / (kSubblockSize * kSubblockSize);

// The mean squared step between neighbouring samples, in one direction, in each of four 4x4 blocks
// side by side.
std::array<float, kSubblocksAcross> gradient_energies(const uint8_t* first, ptrdiff_t stride) {
  std::array<int, kMacroblockSize> across{};
  std::array<int, kMacroblockSize> down{};
  const auto add_squares = [](const uint8_t* a, const uint8_t* b, auto& sums) {
    for (int i = 0; i < kMacroblockSize; ++i)
      sums[i] += static_cast<uint16_t>((a[i] - b[i]) * (a[i] - b[i]));
  };
  for (int line = 0; line < kSubblockSize; ++line, first += stride) {
    // The step out of the last block is not counted, and must not read a neighbour being written.
    std::array<uint8_t, kMacroblockSize> next{};
    std::copy_n(first + 1, kMacroblockSize - 1, next.begin());
    add_squares(first, next.data(), across);
    if (line > 0) add_squares(first, first - stride, down);
  }
  std::array<float, kSubblocksAcross> energies;
  for (int i = 0; i < kMacroblockSize; i += kSubblockSize) {
    const int sum = across[i] + across[i + 1] + across[i + 2] + down[i] + down[i + 1] +
                    down[i + 2] + down[i + 3];
    energies[i / kSubblockSize] =
        static_cast<float>(sum) / (2 * kSubblockSize * (kSubblockSize - 1));
  }
  return energies;
}

template <class T>
void clear_macroblocks(const Grid<uint8_t>& macroblocks, Grid<T>& values) {
  const int side = values.width() / macroblocks.width();
  for (int y = 0; y < macroblocks.height(); ++y) {
    for_each_run(macroblocks, y, [&](int first, int end) {
      for (int row = y * side; row < (y + 1) * side; ++row)
        std::fill_n(&values(first * side, row), (end - first) * side, T{});
    });
  }
}

// Adds it to mid-grey, in square (x, y).
template <int Side>
void halve_difference(const Plane& future, const Plane& past, int x, int y, Plane& out) {
  for (int row = y * Side; row < (y + 1) * Side; ++row) {
    std::array<uint8_t, Side> halves;
    std::transform(future.at(x * Side, row), future.at((x + 1) * Side, row), past.at(x * Side, row),
                   halves.begin(), [](uint8_t a, uint8_t b) { return (a + uint8_t(~b) + 1) >> 1; });
    std::ranges::copy(halves, out.at(x * Side, row));
  }
}

}  // namespace

void store(const MacroblockSamples& prediction, const MacroblockSamples& residual, int x, int y,
           Hypothesis& hypothesis) {
  write_macroblock(prediction, 0, x, y, hypothesis.prediction);
  write_macroblock(residual, kMidGrey, x, y, hypothesis.residual);
  for (int block = 0; block < 4; ++block) {
    const BlockAddress address = address_of(block, x, y);
    for (int subblock = 0; subblock < kSubblocksPerBlock; ++subblock) {
      const float* values =
          &residual[block][subblock / 2 * kBlockPixels / 2 + subblock % 2 * kSubblockSize];
      std::array<float, kSubblockSize> columns{};
      for (int row = 0; row < kSubblockSize; ++row, values += kBlockSize) {
        for (int i = 0; i < kSubblockSize; ++i) columns[i] += values[i] * values[i];
      }
      hypothesis.error(address.subblock_x(subblock), address.subblock_y(subblock)) =
          (columns[0] + columns[1] + columns[2] + columns[3]) * kPerSubblockSample;
    }
  }
}

void store_blend(MacroblockSamples first, MacroblockSamples second,
                 const std::array<float, 4>& weights, int x, int y, Hypothesis& hypothesis) {
  for (int block = 0; block < std::ssize(first); ++block) {
    for (int run = 0; run < kBlockPixels; run += kSubblockSize) {
      const float weight = weights[quadrant_of(block, run)];
      for (int i = run; i < run + kSubblockSize; ++i) {
        const float change = second[block][i] - first[block][i];
        first[block][i] += weight * change;
        second[block][i] = change / 2;
      }
    }
  }
  store(first, second, x, y, hypothesis);
}

Hypothesis interpolate_along(const PredictionJob& job,
                             const std::function<MacroblockMotion(int, int)>& motion_of) {
  Hypothesis hypothesis = still_hypothesis(job);
  for_each_wanted(job.wanted, [&](int x, int y) {
    const MacroblockMotion motion = motion_of(x, y);
    store_blend(fetch(job.past, x, y, motion, -job.phase),
                fetch(job.future, x, y, motion, 1 - job.phase),
                {job.phase, job.phase, job.phase, job.phase}, x, y, hypothesis);
    add_timing_error(job, x, y, motion, hypothesis);
  });
  return hypothesis;
}

void add_timing_error(const PredictionJob& job, int x, int y, const MacroblockMotion& motion,
                      Hypothesis& hypothesis) {
  std::array<float, 16> travel;
  for (int i = 0; i < std::ssize(travel); ++i)
    travel[i] = std::sqrt(
        motion[2 * (i / kSubblocksAcross * kBlockSize + i % kSubblocksAcross)].squared_length());
  add_timing_error(job, x, y, travel, hypothesis);
}

void add_timing_error(const PredictionJob& job, int x, int y, const std::array<float, 16>& travel,
                      Hypothesis& hypothesis) {
  // Midway, a thing is taken to be off its straight path by about a tenth of the way. Beyond two
  // samples, being further off makes the error little worse.
  constexpr float kDeviation = 0.1F;
  constexpr float kDeviationAhead = 0.3F;  // Beyond both references. Twice this does as well.
  constexpr float kSaturation = 4;
  const float share = job.causal() ? (job.phase - 1) * kDeviationAhead
                                   : 4 * job.phase * (1 - job.phase) * kDeviation;
  const Plane& luma = hypothesis.prediction.luma();
  for (int row = 0; row < kSubblocksAcross; ++row) {
    const auto energies = gradient_energies(
        luma.at(x * kMacroblockSize, y * kMacroblockSize + row * kSubblockSize), luma.stride());
    for (int column = 0; column < kSubblocksAcross; ++column) {
      const float off = travel[row * kSubblocksAcross + column] * share;
      hypothesis.error(x * kSubblocksAcross + column, y * kSubblocksAcross + row) +=
          energies[column] * off * off / (1 + off * off / kSaturation);
    }
  }
}

Hypothesis unset_hypothesis(Size coded) {
  return {Picture(coded), Picture(coded), Grid<float>::unset(coded.in_units_of(kSubblockSize)),
          Grid<ViewShares>::unset(coded.in_units_of(kBlockSize))};
}

Hypothesis blank_hypothesis(const PredictionJob& job) {
  const Size size = job.mean.size();
  if (!job.sparse) {
    return {job.mean, Picture(size), Grid<float>(size.in_units_of(kSubblockSize)),
            Grid<ViewShares>(size.in_units_of(kBlockSize))};
  }
  Hypothesis blank = unset_hypothesis(size);
  const Grid<uint8_t> needed = widened(job.wanted, {1, 1});
  copy_macroblocks(job.mean, needed, blank.prediction);
  clear_macroblocks(needed, blank.error);
  clear_macroblocks(needed, blank.view_shares);
  return blank;
}

uint32_t largest_block_distance(const Plane& a, const Plane& b, int x, int y) {
  const auto distances = macroblock_distances(a, b, x, y);
  uint32_t largest = 0;
  for (const int first : {0, 2, 8, 10}) {
    const uint32_t* own = &distances[first];
    largest =
        std::max(largest, own[0] + own[1] + own[kSubblocksAcross] + own[kSubblocksAcross + 1]);
  }
  return largest;
}

Hypothesis still_hypothesis(const PredictionJob& job) {
  Hypothesis still = blank_hypothesis(job);
  for_each_wanted(job.wanted, [&](int x, int y) {
    halve_difference<kMacroblockSize>(job.future[0], job.past[0], x, y, still.residual[0]);
    for (const int p : {1, 2})
      halve_difference<kBlockSize>(job.future[p], job.past[p], x, y, still.residual[p]);
    const auto distances = macroblock_distances(job.past.luma(), job.future.luma(), x, y);
    for (int i = 0; i < std::ssize(distances); ++i) {
      still.error(x * kSubblocksAcross + i % kSubblocksAcross,
                  y * kSubblocksAcross + i / kSubblocksAcross) =
          static_cast<float>(distances[i]) * kPerSubblockSample / 4;
    }
  });
  return still;
}

}  // namespace wz

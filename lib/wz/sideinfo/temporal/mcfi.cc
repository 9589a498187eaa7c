#include "wz/sideinfo/temporal/mcfi.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "wz/picture/block_distance.h"
#include "wz/picture/opencv_view.h"

namespace wz {
namespace {

// The paper's k: a vector's cost grows by this share for each sample of its length.
constexpr float kLengthPenalty = 0.05F;
// Bounds the adaptive search range, where neighbouring vectors are far apart.
constexpr int kWidestRefinement = 4;

Plane low_passed(const Plane& plane) {
  Plane smooth(plane.size());
  cv::Mat samples = as_mat(smooth);
  cv::blur(as_mat(plane), samples, {3, 3}, {-1, -1}, cv::BORDER_REPLICATE);
  smooth.extend_edges();
  return smooth;
}

float penalised(int difference, Offset detour) {
  return static_cast<float>(difference) * (1 + kLengthPenalty * length_of(detour));
}

// Tries every `stride`-th vector in the box from `low` to `high`, and keeps the cheapest.
template <class Cost>
Offset cheapest(Offset start, Offset low, Offset high, int stride, Cost cost) {
  std::pair best{cost(start), start};
  for (int y = low.y; y <= high.y; y += stride) {
    for (int x = low.x; x <= high.x; x += stride) {
      if (const float found = cost(Offset{x, y}); found < best.first) best = {found, {x, y}};
    }
  }
  return best.second;
}

}  // namespace

Mcfi::Mcfi(const Plane& first, const Plane& second, float phase, const Grid<uint8_t>& wanted,
           Search search)
    : smooth_{low_passed(first), low_passed(second)},
      phase_(phase),
      wanted_(wanted),
      search_(search),
      covered_(widened(wanted, {divide_up(search.range.width / 2, kMacroblockSize),
                                divide_up(search.range.height / 2, kMacroblockSize)})) {}

Grid<Offset> Mcfi::match_macroblocks(bool from_second) const {
  const Plane& from = smooth_[from_second ? 1 : 0];
  const Plane& to = smooth_[from_second ? 0 : 1];
  Grid<Offset> field(covered_.size());
  for_each_wanted(covered_, [&](int x, int y) {
    const Offset corner{x * kMacroblockSize, y * kMacroblockSize};
    const auto cost = [&](Offset vector) {
      return penalised(square_difference(from, corner, to, corner + vector, kMacroblockSize),
                       search_.penalises_length ? vector : Offset{});
    };
    const Offset range{search_.range.width, search_.range.height};
    Offset best = cheapest({}, Offset{} - range, range, search_.stride, cost);
    for (int step = search_.stride / 2; step > 0; step /= 2)
      best = cheapest(best, best - Offset{step, step}, best + Offset{step, step}, step, cost);
    field(x, y) = from_second ? Offset{} - best : best;
  });
  return field;
}

int Mcfi::bidirectional_difference(Offset corner, int side, Offset vector) const {
  const Offset in_first = corner - rounded(to_vector(vector) * phase_);
  return square_difference(smooth_[0], in_first, smooth_[1], in_first + vector, side);
}

Offset Mcfi::nearest_trajectory(const Grid<Offset>& from_second, int x, int y) const {
  const Offset reach{divide_up(search_.range.width, kMacroblockSize),
                     divide_up(search_.range.height, kMacroblockSize)};
  const auto miss = [&](Offset block) {
    if (block.x < 0 || block.y < 0 || block.x >= covered_.width() || block.y >= covered_.height() ||
        covered_(block.x, block.y) == 0)
      return FLT_MAX;
    return (to_vector(block - Offset{x, y}) * kMacroblockSize -
            to_vector(from_second(block.x, block.y)) * (1 - phase_))
        .squared_length();
  };
  const Offset block = cheapest({x, y}, Offset{x, y} - reach, Offset{x, y} + reach, 1, miss);
  return from_second(block.x, block.y);
}

// The range of each search is the box around the vectors of the four neighbours.
Grid<Offset> Mcfi::refine_bidirectionally(const Grid<Offset>& field, int side) const {
  const int per_macroblock = kMacroblockSize / side;
  const int widest = search_.stride > 1 ? 2 : kWidestRefinement;
  Grid<Offset> refined = field;
  for_each_wanted(wanted_, [&](int macroblock_x, int macroblock_y) {
    for (int i = 0; i < per_macroblock * per_macroblock; ++i) {
      const int x = macroblock_x * per_macroblock + i % per_macroblock;
      const int y = macroblock_y * per_macroblock + i / per_macroblock;
      const Offset own = field(x, y);
      Offset low = own - Offset{1, 1};
      Offset high = own + Offset{1, 1};
      for (const Offset other : {field.nearest(x - 1, y), field.nearest(x + 1, y),
                                 field.nearest(x, y - 1), field.nearest(x, y + 1)}) {
        low = {std::clamp(other.x, own.x - widest, low.x),
               std::clamp(other.y, own.y - widest, low.y)};
        high = {std::clamp(other.x, high.x, own.x + widest),
                std::clamp(other.y, high.y, own.y + widest)};
      }
      refined(x, y) = cheapest(own, low, high, 1, [&](Offset vector) {
        return penalised(bidirectional_difference({x * side, y * side}, side, vector),
                         vector - own);
      });
    }
  });
  return refined;
}

Grid<Offset> Mcfi::refine(const Grid<Offset>& from_second) const {
  Grid<Offset> macroblocks(covered_.size());
  for_each_wanted(covered_,
                  [&](int x, int y) { macroblocks(x, y) = nearest_trajectory(from_second, x, y); });
  macroblocks = refine_bidirectionally(macroblocks, kMacroblockSize);
  Grid<Offset> blocks(smooth_[0].size().in_units_of(kBlockSize));
  for (int y = 0; y < blocks.height(); ++y) {
    for (int x = 0; x < blocks.width(); ++x) blocks(x, y) = macroblocks(x / 2, y / 2);
  }
  return weighted_vector_median(
      refine_bidirectionally(blocks, kBlockSize), wanted_, [this](int x, int y, Offset vector) {
        return bidirectional_difference({x * kBlockSize, y * kBlockSize}, kBlockSize, vector);
      });
}

Grid<Offset> weighted_vector_median(const Grid<Offset>& field, const Grid<uint8_t>& wanted,
                                    const std::function<int(int, int, Offset)>& difference) {
  Grid<Offset> smooth = field;
  for_each_wanted_block(wanted, [&](int x, int y) {
    std::array<Offset, 9> vectors;
    for (int i = 0; i < 9; ++i)
      vectors[i] = field.nearest(x + (i + 1) % 3 - 1, y + (i / 3 + 1) % 3 - 1);
    if (std::ranges::count(vectors, vectors[0]) == 9) return;
    std::array<float, 9> weights{};
    std::ranges::transform(vectors, weights.begin(), [&](Offset vector) {
      const auto fit = static_cast<float>(difference(x, y, vector) + 1);
      return 1 / (fit * fit);
    });
    smooth(x, y) = std::ranges::min(vectors, {}, [&](Offset candidate) {
      float sum = 0;
      for (int i = 0; i < 9; ++i) sum += weights[i] * length_of(candidate - vectors[i]);
      return sum;
    });
  });
  return smooth;
}

Mcfi::Search temporal_search(const PredictionJob& job) {
  const int range = job.timing.span > 2 ? 32 : 16;
  return {{range, range}};
}

MacroblockMotion macroblock_motion(const Grid<Offset>& blocks, int x, int y) {
  return blockwise_motion({to_vector(blocks(2 * x, 2 * y)), to_vector(blocks(2 * x + 1, 2 * y)),
                           to_vector(blocks(2 * x, 2 * y + 1)),
                           to_vector(blocks(2 * x + 1, 2 * y + 1))});
}

Hypothesis McfiPredictor::interpolate_by_mcfi(const PredictionJob& job) {
  const Mcfi mcfi(job.past.luma(), job.future.luma(), job.phase, job.wanted, temporal_search(job));
  const Grid<Offset> blocks = mcfi.refine(mcfi.match_from_second());
  return interpolate_along(job, [&](int x, int y) { return macroblock_motion(blocks, x, y); });
}

}  // namespace wz

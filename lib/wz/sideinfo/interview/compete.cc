#include "wz/sideinfo/interview/compete.h"

#include <algorithm>
#include <functional>
#include <numeric>

#include "wz/sideinfo/interview/compete_weights.h"
#include "wz/sideinfo/interview/inner_path.h"
#include "wz/sideinfo/interview/view_credit.h"
#include "wz/sideinfo/temporal/mcti.h"

namespace wz {
namespace {

enum class Category : uint8_t { kNoMotion, kMotion, kOutlier };

// How one 8x8 block is made: from each path's reference, displaced and weighted.
struct Recipe {
  Category category = Category::kMotion;
  std::array<Vector, kCompetePaths> displacements{};
  PathWeights weights{};

  [[nodiscard]] PathSet paths() const {
    PathSet set;
    for (int i = 0; i < kCompetePaths; ++i) set[i] = weights[i] != 0;
    return set;
  }
};
using Recipes = std::array<Recipe, 4>;

// The recipes by macroblock, and the picture that each path reads.
struct Plan : Grid<Recipes> {
  explicit Plan(const PredictionJob& job)
      : Grid(job.wanted.size()), sources{&job.past, &job.future, &job.past, &job.future} {}

  std::array<const Picture*, kCompetePaths> sources;
  bool reads_views = false;  ///< Whether the last two are the left and the right view.
};

using PathSamples = std::array<MacroblockSamples, kCompetePaths>;

// Calls `body(recipe, x, y)` for each block of `category` in the wanted macroblocks.
template <class Body>
void for_each_block(const PredictionJob& job, Plan& plan, Category category, Body body) {
  for_each_wanted_block(job.wanted, [&](int x, int y) {
    if (Recipe& recipe = plan(x / 2, y / 2)[y % 2 * 2 + x % 2]; recipe.category == category)
      body(recipe, x, y);
  });
}

Grid<uint8_t> macroblocks_with(const PredictionJob& job, const Plan& plan, Category category) {
  Grid<uint8_t> found(job.wanted.size());
  for_each_wanted(job.wanted, [&](int x, int y) {
    found(x, y) = std::ranges::count(plan(x, y), category, &Recipe::category) > 0 ? 1 : 0;
  });
  return found;
}

// The block, and the three to its right and below, all stay where they are.
bool is_still(const ReferenceMotion& motion, int x, int y) {
  const auto still = [&](int i) { return motion.of_block(x + i % 2, y + i / 2).whole == Offset{}; };
  return still(0) && still(1) && still(2) && still(3);
}

// Searches the side views for the motion blocks alone. One with no path becomes an outlier block.
void follow_paths(const PredictionJob& job, const AlignedViews& views, int disparity_range,
                  Plan& plan) {
  const InnerPaths paths =
      inner_paths(macroblocks_with(job, plan, Category::kMotion), views, disparity_range);
  for_each_block(job, plan, Category::kMotion, [&](Recipe& recipe, int x, int y) {
    std::array<int, kCompetePaths> differences{-1, -1, -1, -1};
    for (int i = 0; i < kCompetePaths; ++i) {
      const auto& path = paths[i];
      if (const auto trip = path ? path->follow({x * kBlockSize, y * kBlockSize}) : std::nullopt) {
        recipe.displacements[i] = trip->motion.fine * -1;
        differences[i] = trip->disparity.difference + trip->motion.difference;
      }
    }
    recipe.weights = fidelity_weights(differences);
    if (recipe.paths().none()) recipe.category = Category::kOutlier;
  });
}

// Figure 7: one motion vector, and a disparity vector for each view. With two views that is half of
// the vector between them. With one, it leads from the block that the motion vector gives.
void follow_disparities(const PredictionJob& job, const AlignedViews& views,
                        const ReferenceMotion& motion, Plan& plan) {
  const Grid<uint8_t> moving = macroblocks_with(job, plan, Category::kMotion);
  const bool has_both = views.has_both_views();
  std::optional<Hypothesis> mcti;
  std::optional<Pyramid> interpolated;
  if (!has_both) {
    PredictionJob whole = job;
    whole.sparse = false;  // The search reads far around the wanted macroblocks.
    mcti = interpolate_along(whole, std::bind_front(&ReferenceMotion::of_macroblock, &motion));
    mcti->prediction.extend_edges();
    interpolated.emplace(mcti->prediction.luma());
  }
  const BlockSearch across(interpolated ? *interpolated : views.sides[0].present->pyramid(),
                           views.sides[views.sides[1].present ? 1 : 0].present->pyramid(), moving,
                           (has_both ? 2 : 1) * kResidualDisparity);
  plan.reads_views = true;
  for (int view = 0; view < 2; ++view) {
    if (const auto& frame = views.sides[view].present) plan.sources[2 + view] = &frame->picture();
  }
  for_each_block(job, plan, Category::kMotion, [&](Recipe& recipe, int x, int y) {
    const Offset corner{x * kBlockSize, y * kBlockSize};
    const Match& own = motion.of_block(x, y);
    const Match disparity = across.match(corner);
    recipe.displacements = {own.fine * -job.phase, own.fine * (1 - job.phase),
                            disparity.fine * (has_both ? -0.5F : 1),
                            disparity.fine * (has_both ? 0.5F : 1)};
    std::array differences = {own.difference, own.difference, -1, -1};
    for (int view = 0; view < 2; ++view) {
      const auto& frame = views.sides[view].present;
      if (frame && frame->covers(corner + rounded(recipe.displacements[2 + view])))
        differences[2 + view] = disparity.difference;
    }
    recipe.weights = fidelity_weights(differences);
    if (recipe.paths().count() == 2) recipe.category = Category::kOutlier;
  });
}

// Equation 3.
void interpolate_outliers(const PredictionJob& job, const ReferenceMotion& motion, Plan& plan) {
  for_each_block(job, plan, Category::kOutlier, [&](Recipe& recipe, int x, int y) {
    const Vector own = motion.of_block(x, y).fine;
    recipe.displacements = {own * -job.phase, own * (1 - job.phase)};
    recipe.weights = {1 - job.phase, job.phase};
  });
}

// The first two paths are always read, so that every block has both references to compare.
PathSamples fetch_paths(const Plan& plan, int x, int y) {
  const Recipes& recipes = plan(x, y);
  PathSamples samples{};
  for (int i = 0; i < kCompetePaths; ++i) {
    if (i >= 2 && std::ranges::all_of(recipes, [&](const Recipe& r) { return r.weights[i] == 0; }))
      continue;
    samples[i] =
        fetch(*plan.sources[i], x, y,
              blockwise_motion({recipes[0].displacements[i], recipes[1].displacements[i],
                                recipes[2].displacements[i], recipes[3].displacements[i]}));
  }
  return samples;
}

// The appendix: one fit for the whole frame, with MCTI in place of the frame itself.
void weigh_by_lmmse(const PredictionJob& job, const ReferenceMotion& motion, Plan& plan) {
  std::vector<LmmseFit> rows(plan.height());
  for_each_wanted(macroblocks_with(job, plan, Category::kMotion), [&](int x, int y) {
    const PathSamples samples = fetch_paths(plan, x, y);
    const MacroblockMotion across = motion.of_macroblock(x, y);
    const MacroblockSamples past = fetch(job.past, x, y, across, -job.phase);
    const MacroblockSamples future = fetch(job.future, x, y, across, 1 - job.phase);
    for (int block = 0; block < 4; ++block) {
      const Recipe& recipe = plan(x, y)[block];
      if (recipe.category != Category::kMotion) continue;
      BlockValues mcti;
      std::ranges::transform(past[block], future[block], mcti.begin(),
                             [&](float a, float b) { return a + job.phase * (b - a); });
      rows[y].add({&samples[0][block], &samples[1][block], &samples[2][block], &samples[3][block]},
                  recipe.paths(), mcti);
    }
  });
  LmmseFit fit;
  for (const LmmseFit& row : rows) fit += row;
  std::array<PathWeights, kPathSets> weights;
  for (int set = 0; set < kPathSets; ++set) weights[set] = fit.weights(set);
  for_each_block(job, plan, Category::kMotion, [&](Recipe& recipe, int /*x*/, int /*y*/) {
    recipe.weights = weights[recipe.paths().to_ulong()];
  });
}

// Each path's share in a block, from 0 to 1. LMMSE weights may be negative, and have any sum.
PathWeights shares_of(const Recipe& recipe) {
  PathWeights shares;
  std::ranges::transform(recipe.weights, shares.begin(),
                         [](float weight) { return std::max(weight, 0.F); });
  const float total = std::reduce(shares.begin(), shares.end());
  if (total == 0) return {1, 0, 0, 0};
  for (float& share : shares) share /= total;
  return shares;
}

// The weights that give half of what the future's paths show less what the past's do. If all paths
// come from one reference, the other stands in undisplaced, so the block earns little trust.
PathWeights residual_weights(const PathWeights& weights) {
  PathWeights result{};
  for (int end = 0; end < 2; ++end) {
    const float half = end == 0 ? -0.5F : 0.5F;
    const float total = weights[end] + weights[end + 2];
    result[end] = total > 0 ? half * weights[end] / total : half;
    result[end + 2] = half - result[end];
  }
  return result;
}

using BlockWeights = std::array<PathWeights, 4>;

MacroblockSamples combine(const PathSamples& samples, const BlockWeights& luma,
                          const BlockWeights& chroma) {
  MacroblockSamples sum;
  for (int block = 0; block < std::ssize(sum); ++block) {
    for (int run = 0; run < kBlockPixels; run += kSubblockSize) {
      const PathWeights w = (block < 4 ? luma : chroma)[quadrant_of(block, run)];
      for (int i = run; i < run + kSubblockSize; ++i) {
        sum[block][i] = w[0] * samples[0][block][i] + w[1] * samples[1][block][i] +
                        w[2] * samples[2][block][i] + w[3] * samples[3][block][i];
      }
    }
  }
  return sum;
}

void build_macroblock(const PredictionJob& job, const Plan& plan, int x, int y,
                      Hypothesis& hypothesis) {
  const Recipes& recipes = plan(x, y);
  const PathSamples samples = fetch_paths(plan, x, y);
  BlockWeights weights;
  BlockWeights shares;
  BlockWeights residual;
  std::ranges::transform(recipes, weights.begin(), &Recipe::weights);
  std::ranges::transform(recipes, shares.begin(), shares_of);
  std::ranges::transform(shares, residual.begin(), residual_weights);
  // Weights that were fitted to luma may hold a gain, which in chroma would be a tint.
  store(combine(samples, weights, shares), combine(samples, residual, residual), x, y, hypothesis);

  // Only the outlier blocks assume that motion was uniform.
  std::array<Vector, 4> assumed{};
  for (int block = 0; block < 4; ++block) {
    const Recipe& recipe = recipes[block];
    if (const PathWeights& w = shares[block]; recipe.category == Category::kMotion)
      block_of(hypothesis.view_shares, x, y, block) =
          plan.reads_views ? ViewShares{w[2], w[3]} : ViewShares{w[0] + w[1], w[2] + w[3]};
    if (recipe.category == Category::kOutlier)
      assumed[block] = recipe.displacements[1] - recipe.displacements[0];
  }
  if (std::ranges::count(recipes, Category::kOutlier, &Recipe::category) > 0) {
    add_timing_error(job, x, y, blockwise_motion(assumed), hypothesis);
  }
}

Hypothesis build(const PredictionJob& job, const Plan& plan) {
  Hypothesis hypothesis = still_hypothesis(job);
  hypothesis.from_views = true;
  for_each_wanted(job.wanted, [&](int x, int y) { build_macroblock(job, plan, x, y, hypothesis); });
  return hypothesis;
}

}  // namespace

Hypothesis predict_by_hybrid_mvme(const PredictionJob& job, const AlignedViews& views) {
  Plan plan(job);
  follow_paths(job, views, kTemporalRange, plan);
  for_each_block(job, plan, Category::kMotion, [](Recipe& recipe, int /*x*/, int /*y*/) {
    const PathSet paths = recipe.paths();
    for (int i = 0; i < kCompetePaths; ++i)
      recipe.weights[i] = paths[i] ? 1 / static_cast<float>(paths.count()) : 0;
  });
  interpolate_outliers(job,
                       ReferenceMotion(views.center[0], views.center[1],
                                       macroblocks_with(job, plan, Category::kOutlier)),
                       plan);
  return build(job, plan);
}

std::optional<Hypothesis> CompetePredictor::predict(const PredictionJob& job) {
  const AlignedViews views = rig_.align(job.center());
  if (!views.has_a_view()) return std::nullopt;
  const ReferenceMotion motion(views.center[0], views.center[1], job.wanted);
  Plan plan(job);
  for_each_block(job, plan, Category::kMotion, [&](Recipe& recipe, int x, int y) {
    if (is_still(motion, x, y)) recipe = {Category::kNoMotion, {}, {1, 0, 0, 0}};
  });
  if (views.has_a_path()) {
    follow_paths(job, views, kResidualDisparity, plan);
  } else {
    follow_disparities(job, views, motion, plan);
  }
  interpolate_outliers(job, motion, plan);
  // A fit to MCTI would give all the weight to MCTI's own two paths.
  if (weights_ == CompeteWeights::kLmmse && !plan.reads_views) weigh_by_lmmse(job, motion, plan);
  for_each_wanted(job.wanted, [&](int x, int y) {
    for (const Recipe& recipe : plan(x, y))
      blocks_[static_cast<size_t>(recipe.category)].fetch_add(1, std::memory_order_relaxed);
  });
  return credited(rig_, job, build(job, plan));
}

CompeteStats CompetePredictor::stats() const { return {blocks_[0], blocks_[1], blocks_[2]}; }

}  // namespace wz

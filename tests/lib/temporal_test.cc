// Temporal predictors, on known motion that the references' mean would get wrong.
#include <gtest/gtest.h>

#include <complex>

#include "support/instruction_sets.h"
#include "support/prediction.h"
#include "wz/sideinfo/motion/block_search.h"
#include "wz/sideinfo/refine/smoothed_correction.h"
#include "wz/sideinfo/temporal/bpsi.h"
#include "wz/sideinfo/temporal/flow.h"
#include "wz/sideinfo/temporal/mcfi.h"
#include "wz/sideinfo/temporal/mcti.h"
#include "wz/sideinfo/temporal/perspective.h"

namespace wz::test {
namespace {

constexpr BpsiParameters kAsInThePaper{BpsiParameters::Quality::kPaper};

/// Detail in every block and every direction, which the test scene's flat shapes lack.
const Picture& texture() {
  static const Picture picture = [] {
    Random random(1);
    return warp(noise_picture({160, 96}, random), Homography::scaling({480, 288}, {160, 96}),
                unchanged_tones(), {480, 288});
  }();
  return picture;
}

TEST(Temporal, EveryMethodFollowsSteadyMotionAtAnyPhase) {
  for (const auto& [phase, path] :
       {std::pair{0.5F, kSteady}, std::pair{1.F / 3, RigPath{{{0, 0}, {4, 2}, {12, 6}}}}}) {
    Task task(film(path));
    task.job.phase = phase;
    EXPECT_LT(task.score_of_mean(), 27);
    EXPECT_GT(task.score(FlowPredictor()), 37);
    EXPECT_GT(task.score(MctiPredictor()), 35);
    EXPECT_GT(task.score(McfiPredictor()), 37);
    EXPECT_GT(task.score(BpsiPredictor({})), 37);
  }
}

TEST(Flow, FollowsTheEdgesOfThingsThatBlocksCannot) {
  const auto disc_at = [](int shift) {
    Picture picture = film({})[0];
    for (int p = 0; p < kPlanes; ++p) {
      const int radius = 50 / subsampling(p);
      for (int i = 0; i < 4 * radius * radius; ++i) {
        const Offset at{i % (2 * radius), i / (2 * radius)};
        if (length_of(at - Offset{radius, radius}) >= static_cast<float>(radius)) continue;
        *picture[p].at((100 + shift) / subsampling(p) + at.x, 46 / subsampling(p) + at.y) =
            *texture()[p].at(at.x, at.y);
      }
    }
    picture.extend_edges();
    return picture;
  };
  const Task task({disc_at(0), disc_at(6), disc_at(12)});
  EXPECT_GT(task.score(FlowPredictor()),
            std::max(task.score(MctiPredictor()), task.score(McfiPredictor())) + 1);
}

TEST(Bpsi, FollowsAZoomAndRotationThatTranslationCannot) {
  const auto turned = [](float amount) {
    // The inverse of a map that moves every point along a straight line at a steady speed.
    const auto inverse = 1.F / (1.F + std::complex(0.04F, 0.04F) * amount);
    const float zoom = inverse.real();
    const float turn = inverse.imag();
    return transformed(texture(), {zoom, -turn, 240 - 160 * zoom + 96 * turn, turn, zoom,
                                   144 - 96 * zoom - 160 * turn, 0, 0, 1});
  };
  const Task task({turned(-1), turned(0), turned(1)});
  const double translational = task.score(McfiPredictor());
  EXPECT_GT(task.score(BpsiPredictor(kAsInThePaper)), translational + 0.5);
}

TEST(Bpsi, WithNoPerspectiveBlockItIsMcfiUpToTheBorder) {
  const Task task(film({{{0, 0}, {7, 5}, {14, 10}}}));
  BpsiParameters never = kAsInThePaper;
  never.alpha = 255;
  never.iterations = 0;
  EXPECT_GT(
      psnr(BpsiPredictor(never).predict(task.job).value_or(still_hypothesis(task.job)).prediction,
           McfiPredictor::interpolate_by_mcfi(task.job).prediction),
      70);
}

/// A square of this side and corner, each of whose corners is moved by up to `reach` each way.
Corners random_quadrilateral(Vector corner, float side, float reach, Random& random) {
  Corners quad = {{{0, 0}, {side, 0}, {side, side}, {0, side}}};
  for (Vector& point : quad)
    point = point + corner + Vector{2 * random.unit() - 1, 2 * random.unit() - 1} * reach;
  return quad;
}

TEST(Perspective, MapsTheSquaresCornersToTheQuadrilaterals) {
  Random random(1);
  for (int trial = 0; trial < 500; ++trial) {
    const Vector corner{100 * random.unit(), 100 * random.unit()};
    const Corners quad = random_quadrilateral(corner, 16, 3, random);
    const Perspective map(quad);
    const Corners found = {map(0, 0), map(1, 0), map(1, 1), map(0, 1)};
    for (int i = 0; i < 4; ++i) ASSERT_LT((found[i] - quad[i]).squared_length(), 1e-6) << trial;
  }
}

TEST(WeightedVectorMedian, ReplacesAnOutlierUnlessItFitsFarBetter) {
  Grid<Offset> field({4, 4}, {2, 1});
  field(1, 1) = {-9, 7};
  const Grid<uint8_t> wanted({2, 2}, 1);
  EXPECT_EQ(weighted_vector_median(field, wanted, [](int, int, Offset) { return 100; })(1, 1),
            (Offset{2, 1}));
  EXPECT_EQ(weighted_vector_median(field, wanted,
                                   [](int, int, Offset v) { return v.x < 0 ? 10 : 900; })(1, 1),
            (Offset{-9, 7}));
}

TEST(BlockSearch, FindsALongVector) {
  const auto pictures = film({{{0, 0}, {-26, 14}}});
  const Pyramid from(pictures[0].luma());
  const Pyramid to(pictures[1].luma());
  const BlockSearch search(from, to, Grid<uint8_t>(kSize.in_units_of(kMacroblockSize), 1), 32);
  int right = 0;
  for (int i = 0; i < 100; ++i)
    right += search.match({64 + 16 * (i % 10), 40 + 8 * (i / 10)}).whole == Offset{26, -14} ? 1 : 0;
  EXPECT_GE(right, 90);
}

TEST(BlockSearch, FindsAFractionOfASample) {
  const Picture from = transformed(texture(), {1, 0, 80, 0, 1, 48, 0, 0, 1});
  const Picture to = transformed(texture(), {1, 0, 76.625F, 0, 1, 49.25F, 0, 0, 1});
  const Pyramid from_levels(from.luma());
  const Pyramid to_levels(to.luma());
  const BlockSearch search(from_levels, to_levels,
                           Grid<uint8_t>(kSize.in_units_of(kMacroblockSize), 1), 32);
  int near = 0;
  for (int i = 0; i < 100; ++i)
    near += (search.match({64 + 16 * (i % 10), 40 + 8 * (i / 10)}).fine - Vector{3.375F, -1.25F})
                        .squared_length() < 0.04F
                ? 1
                : 0;
  EXPECT_GE(near, 90);
}

WZ_ON_EVERY_INSTRUCTION_SET(TemporalKernel);

// Inside the plane, across its edges and beyond them; square, skewed, folded and collapsed.
TEST_P(TemporalKernel, PerspectiveWarpMatchesTheReference) {
  Random random(2);
  for (const Size size : {Size{16, 16}, Size{48, 32}, Size{112, 80}}) {
    const UpsampledPlane plane(noise_picture(size, random).luma());
    for (int trial = 0; trial < 1000; ++trial) {
      const int side = trial % 2 == 0 ? 8 : 16;
      const Vector corner = to_vector({random.below(size.width + 40) - 28,  //
                                       random.below(size.height + 40) - 28});
      const float reach = std::array{0.F, 0.5F, 3.F, 24.F}[random.below(4)];
      const Perspective map(random_quadrilateral(
          corner, random.below(10) == 0 ? 0 : static_cast<float>(side), reach, random));
      Tile found{};
      Tile expected{};
      plane.warp(map, side, found.data());
      plane.warp_plainly(map, side, expected.data());
      // The two round positions differently, on noise that may step by 255 a sample. A folded
      // map magnifies that.
      const double tolerance = reach > 1 ? 1 : 0.1;
      for (int i = 0; i < kTileSamples; ++i)
        ASSERT_NEAR(found[i], expected[i], tolerance) << "trial " << trial << ", sample " << i;
    }
  }
}

TEST_P(TemporalKernel, AWarpByWholeSamplesCopiesThem) {
  Random random(3);
  const Picture picture = noise_picture({64, 48}, random);
  const UpsampledPlane plane(picture.luma());
  for (int trial = 0; trial < 50; ++trial) {
    const Offset at{random.below(49), random.below(33)};
    Tile found{};
    plane.warp(Perspective(random_quadrilateral(to_vector(at), 16, 0, random)), 16, found.data());
    for (int i = 0; i < kTileSamples; ++i) {
      const int expected = *picture.luma().at(at.x + i % 16, at.y + i / 16);
      ASSERT_NEAR(found[i], expected, 0.03) << trial;
    }
  }
}

TEST_P(TemporalKernel, SmoothedCorrectionsMatchTheReference) {
  Random random(5);
  constexpr Size kSmall{80, 48};
  for (const auto& [prediction, decoded] :
       {std::pair(noise_picture(kSmall, random), noise_picture(kSmall, random)),
        std::pair(flat_picture(kSmall, 0, 255, 0), flat_picture(kSmall, 255, 0, 255))}) {
    const Grid<uint8_t> macroblocks = random_macroblocks(kSmall, 2, random);
    Picture found = prediction;
    Picture expected = prediction;
    add_smoothed_correction(decoded, macroblocks, found);
    reference::add_smoothed_correction(decoded, macroblocks, expected);
    EXPECT_EQ(psnr(found, expected), 99);
    EXPECT_LT(psnr(found, prediction), 30);
  }
}

TEST(BlockSearch, FindsTheSameFromWhatAnEarlierSearchOfOtherBlocksKnows) {
  constexpr Size kPart{320, 192};
  const Picture from = crop(texture(), 100, 40, kPart);
  const Picture to = crop(texture(), 28, 64, kPart);
  const Pyramid first(from);
  const Pyramid second(to);
  RoughMotion known;
  for (const Offset at : {Offset{2, 4}, {3, 4}, {11, 9}}) {
    Grid<uint8_t> wanted(kPart.in_units_of(kMacroblockSize));
    wanted(at.x, at.y) = 1;
    const BlockSearch search(first, second, wanted, 96, std::nullopt, &known);
    EXPECT_EQ(search.match({at.x * kMacroblockSize, at.y * kMacroblockSize}).whole,
              (Offset{72, -24}));
  }
}

TEST_P(TemporalKernel, VotingGivesTheSamePredictionAsTheFallback) {
  Random random(4);
  const auto step = [&] { return Offset{2 * random.below(13) - 12, 2 * random.below(13) - 12}; };
  std::vector scenes = {balls(Viewpoint::kCenter, 4)};
  std::generate_n(std::back_inserter(scenes), 3, [&] { return film({step(), step(), step()}); });
  for (const auto& scene : scenes) {
    Task task(scene);
    task.job.phase = static_cast<float>(1 + random.below(7)) / 8;
    const auto predict_on = [&](int64_t target) {
      hwy::SetSupportedTargetsForTest(target);
      return FlowPredictor().predict(task.job).value_or(Hypothesis()).prediction;
    };
    EXPECT_GT(psnr(predict_on(GetParam()), predict_on(HWY_STATIC_TARGET)), 60);
  }
}

}  // namespace
}  // namespace wz::test

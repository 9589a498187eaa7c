// COMPETE, and the pairing and alignment of side views that it rests on.
#include <gtest/gtest.h>

#include "support/prediction.h"
#include "wz/multiview/geometry/features.h"
#include "wz/sideinfo/interview/compete.h"
#include "wz/sideinfo/interview/compete_weights.h"
#include "wz/sideinfo/temporal/flow.h"
#include "wz/sideinfo/temporal/mcti.h"

namespace wz::test {
namespace {

using namespace std::chrono_literals;

TEST(Homography, RecoversTheShiftBetweenViewsOfDifferentSize) {
  const Picture center = film(kSteady)[0];
  const Picture side = crop(world(), 50, 30, {400, 240});
  const Homography homography =
      estimate_homography({center.luma(), kSize, side.luma(), side.size()})
          .value_or(Homography({}));
  for (const Vector point : {Vector{20, 20}, Vector{300, 170}}) {
    EXPECT_LT((homography(point) - point - Vector{30, 18}).squared_length(), 1);
  }
}

TEST(Homography, IsRefusedBetweenUnrelatedOrBlankPictures) {
  Random random(1);
  const Picture center = film(kSteady)[0];
  for (const Picture& side : {noise_picture(kSize, random), flat_picture(kSize, 90, 128, 128)}) {
    EXPECT_FALSE(estimate_homography({center.luma(), kSize, side.luma(), kSize}).has_value());
  }
}

TEST(Compete, BorrowsMotionThatNoTemporalMethodCanKnow) {
  const Task task(film(kSwerving));
  EXPECT_LT(task.score(FlowPredictor()), 22);
  EXPECT_GT(task.score(CompetePredictor({view(film(kSwerving, -24)), view(film(kSwerving, 24))})),
            34);
  EXPECT_GT(task.score(CompetePredictor({no_view(), view(film(kSwerving, 16))})), 32);
}

TEST(Compete, SortsBlocksIntoItsThreeCategories) {
  constexpr uint64_t kBlocks = kSize.area() / kBlockPixels;
  CompetePredictor still({view(film({}, -64)), no_view()});
  EXPECT_EQ(Task(film({})).score(still), 99);
  EXPECT_EQ(still.stats().no_motion_blocks, kBlocks);

  // The left camera misses the rightmost fifth of the center's picture.
  CompetePredictor moving({view(film(kSteady, -64)), no_view()});
  EXPECT_GT(Task(film(kSteady)).score(moving), 33);
  EXPECT_NEAR(moving.stats().outlier_blocks, kBlocks * 0.21, kBlocks * 0.05);
  EXPECT_GT(moving.stats().motion_blocks, kBlocks * 7 / 10);
}

// A camera of a quincunx has a key frame only where its neighbours have none.
TEST(Compete, AtOneToOneMixesTheSideFramesIn) {
  const auto key_frame = [](Viewpoint viewpoint) {
    auto side = no_view();
    side->history.add(std::make_shared<SideFrame>(
        SideFrame{balls(viewpoint, 4)[1], kSize, {kFrameInterval, {}}}));
    return side;
  };
  const Task task(balls(Viewpoint::kCenter, 4));
  const double in_time = task.score(MctiPredictor());
  EXPECT_GT(
      task.score(CompetePredictor({key_frame(Viewpoint::kLeft), key_frame(Viewpoint::kRight)})),
      in_time + 1);
  EXPECT_GT(task.score(CompetePredictor({no_view(), key_frame(Viewpoint::kRight)})), in_time);
}

TEST(HybridMvme, AveragesItsPathsWhereCompeteWeighsThem) {
  // The right camera sees the wrong motion, through noise.
  Random random(6);
  std::array<Picture, 3> right = film({{{0, 0}, {12, 2}, {8, 4}}}, 24);
  for (int i = 0; i < kSize.area(); ++i) {
    uint8_t& sample = *right[1][0].at(i % kSize.width, i / kSize.width);
    sample = static_cast<uint8_t>(std::clamp(sample + random.below(9) - 4, 0, 255));
  }
  const SideViews views = {view(film(kSteady, -24)), view(right)};
  const Task task(film(kSteady));
  const Hypothesis mean = predict_by_hybrid_mvme(
      task.job, Rig(views, interpolate_side_frames).align(task.job.center()));
  EXPECT_EQ(mean.view_shares(20, 12), (ViewShares{0.5F, 0.5F}));
  EXPECT_GT(task.score(CompetePredictor(views)), task.score(mean.prediction) + 2);
}

TEST(Compete, OffersNothingWithoutAUsableView) {
  Random random(2);
  const Picture noise = noise_picture(kSize, random);
  CompetePredictor predictor({no_view(), view({noise, noise, noise})});
  EXPECT_EQ(Task(film(kSteady)).score(predictor), 0);
  EXPECT_EQ(predictor.rig().stats()[0].frames_missed, 1U);
  EXPECT_FALSE(predictor.rig().stats()[1].aligned);
}

TEST(Compete, EstimatesTheHomographyAgainOnlyWhenTheRigMoves) {
  const auto left = no_view();
  CompetePredictor predictor({left, no_view()});
  Duration start{};
  for (const auto& [shift, estimates] : {std::pair{-20, 1U}, {-20, 1U}, {20, 2U}, {20, 2U}}) {
    left->add(film(kSwerving, shift), start += 1s);
    EXPECT_GT(Task(film(kSwerving), start).score(predictor), 31);
    EXPECT_EQ(predictor.rig().stats()[0].homographies, estimates);
  }
}

TEST(CompeteWeights, FidelityIsInverseToTheDifference) {
  const PathWeights weights = fidelity_weights({100, 300, -1, 150});
  EXPECT_FLOAT_EQ(weights[0], 1.F / 2);
  EXPECT_FLOAT_EQ(weights[1], 1.F / 6);
  EXPECT_FLOAT_EQ(weights[2], 0);
  EXPECT_FLOAT_EQ(weights[3], 1.F / 3);
}

TEST(CompeteWeights, LmmseIsFittedOverAllBlocksThatHaveThePaths) {
  Random random(3);
  LmmseFit fit;
  // No block is the mixture that suits them all best, and none has the third path.
  for (int block = 0; block < 400; ++block) {
    std::array<BlockValues, 4> paths;
    BlockValues target;
    for (int i = 0; i < kBlockPixels; ++i) {
      for (BlockValues& path : paths) path[i] = 255 * random.unit();
      target[i] = paths[block % 4 == 0 ? 3 : 0][i];
    }
    fit.add({paths.data(), &paths[1], nullptr, &paths[3]}, 0b1011, target);
  }
  for (const PathSet paths : {0b1011, 0b1001}) {
    for (int i = 0; i < kCompetePaths; ++i)
      EXPECT_NEAR(fit.weights(paths)[i], (PathWeights{0.75F, 0, 0, 0.25F})[i], 0.02);
  }
}

TEST(CompeteWeights, LmmseFindsTheViewThatIsWrong) {
  const Task task(film(kSteady));
  CompetePredictor predictor(
      {view(film(kSteady, -24)), view(film({{{0, 0}, {10, 2}, {8, 4}}}, 24))});
  const double with_fidelity = task.score(predictor);
  predictor.set_weights(CompeteWeights::kLmmse);
  EXPECT_GT(task.score(predictor), with_fidelity + 3);
}

TEST(CompeteWeights, LmmseKeepsTheBorrowedMotionWhereMctiIsWrong) {
  const Task task(film(kSwerving));
  CompetePredictor predictor({view(film(kSwerving, -24)), view(film(kSwerving, 24))});
  predictor.set_weights(CompeteWeights::kLmmse);
  EXPECT_LT(task.score(MctiPredictor()), 22);
  EXPECT_GT(task.score(predictor), 32);
}

TEST(CompeteWeights, LmmseDoesNotTintAPictureWhoseBrightnessChanges) {
  // The left view sees only the past, so the one path must make up for the brighter future.
  const auto grey = [](std::array<Picture, 3> pictures) {
    for (int i = 0; i < 3; ++i) {
      Plane& luma = pictures[i][0];
      for (int y = 0; y < luma.height(); ++y) {
        std::transform(luma.at(0, y), luma.at(luma.width(), y), luma.at(0, y),
                       [&](uint8_t level) { return level * (18 + i) / 20; });
      }
      luma.extend_edges();
      const Picture flat = flat_picture(kSize, 0, kMidGrey, kMidGrey);
      for (const int p : {1, 2}) pictures[i][p] = flat[p];
    }
    return pictures;
  };
  const auto left = no_view();
  const std::array<Picture, 3> seen = grey(film(kSteady, -24));
  for (int i = 0; i < 2; ++i)
    left->history.add(
        std::make_shared<SideFrame>(SideFrame{seen[i], kSize, {i * kFrameInterval, {}}}));
  CompetePredictor predictor({left, no_view()});
  predictor.set_weights(CompeteWeights::kLmmse);
  const Task task(grey(film(kSteady)));
  const Picture predicted =
      predictor.predict(task.job).value_or(still_hypothesis(task.job)).prediction;
  EXPECT_GT(predictor.stats().motion_blocks, 500U);
  EXPECT_EQ(psnr(predicted[1], task.job.past[1], {kSize.width / 2, kSize.height / 2}), 99);
}

TEST(SideHistory, PairsByCaptureTimeWhenBothEndsHaveOne) {
  const WallTime noon(1'800'000'000s);
  SideHistory history;
  for (int i = 0; i < 6; ++i) {
    history.add(std::make_shared<SideFrame>(
        SideFrame{Picture(), {i, 1}, {100ms + i * 33ms, noon + i * 33ms + 10ms}}));
  }
  Task task(film(kSteady));
  task.job.timing.past = {0ms, noon + 33ms};
  task.job.timing.present = {133ms, std::nullopt};
  task.job.timing.future = {200ms, noon + 230ms};
  const SideFrames frames = history.partners(task.job.timing);
  EXPECT_EQ(frames[0]->visible.width, 1);
  EXPECT_EQ(frames[1]->visible.width, 1);
  EXPECT_EQ(frames[2], nullptr);
  EXPECT_TRUE(history.has_reached({0ms, noon + 185ms}, 33ms));
  EXPECT_FALSE(history.has_reached(task.job.timing.future, 33ms));
}

}  // namespace
}  // namespace wz::test

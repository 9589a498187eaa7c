// The details of the methods that match one side view with the other, as their papers give them.
#include <gtest/gtest.h>

#include "support/prediction.h"
#include "wz/sideinfo/fusion/fusion.h"
#include "wz/sideinfo/interview/disparity/displacement_search.h"
#include "wz/sideinfo/interview/disparity/total_variation.h"
#include "wz/sideinfo/interview/interview_predictor.h"
#include "wz/sideinfo/interview/methods.h"
#include "wz/sideinfo/temporal/mcfi.h"

namespace wz::test {
namespace {

using enum InterviewMethod;

// Cameras side by side, whose views need no warping.
RectifiedViews as_rectified(const Task& task, const SideViews& views, float range = 40) {
  return {Rig(views, interpolate_side_frames).unaligned(task.job.center()),
          {{Homography({}), Homography({})}, {{{0.5F, 0, 0}, {-0.5F, 0, 0}}}, range, -range}};
}

void paste(const Picture& from, Offset corner, Size size, Offset place, Picture& to) {
  for (int y = 0; y < size.height; ++y)
    std::copy_n(from[0].at(corner.x, corner.y + y), size.width, to[0].at(place.x, place.y + y));
  to.extend_edges();
}

double luma_psnr(const Picture& a, const Picture& b, Offset corner, Size size) {
  return psnr(crop(a, corner.x, corner.y, size).luma(), crop(b, corner.x, corner.y, size).luma(),
              size);
}

TEST(HybridSearch, FeaturesFindAThingThatHasLeftItsEpipolarLine) {
  Random random(3);
  const Picture side =
      transformed(noise_picture({96, 64}, random), {0.25F, 0, 0, 0, 0.25F, 0, 0, 0, 1});
  // Squares at many depths fix level epipolar lines. One square drops 12 samples off them.
  Picture reference = side;
  for (int i = 0; i < 15; ++i) {
    const Offset corner{i % 5 * 64, i / 5 * 64};
    paste(side, corner + Offset{i * 7 % 16, 0}, {64, 64}, corner, reference);
  }
  paste(side, {136, 72}, {40, 40}, {126, 84}, reference);
  const auto found = search_displacements({side.luma(), kSize}, {reference.luma(), kSize},
                                          Grid<uint8_t>(kSize.in_units_of(kMacroblockSize), 1));
  ASSERT_TRUE(found.has_value());
  const auto count = [&](Offset first, Size blocks, Offset vector) {
    int right = 0;
    for (int i = 0; i < blocks.area(); ++i)
      right += (*found)(first.x + i % blocks.width, first.y + i / blocks.width) == vector ? 1 : 0;
    return right;
  };
  EXPECT_GT(count({9, 0}, {7, 8}, {-7, 0}), 52);
  EXPECT_GT(count({17, 9}, {5, 5}, {-10, 12}), 12);
}

TEST(HybridSearch, HasNoDisplacementsWithoutFeatures) {
  const Picture blank = flat_picture(kSize, 90, 128, 128);
  EXPECT_FALSE(search_displacements({blank.luma(), kSize}, {blank.luma(), kSize},
                                    Grid<uint8_t>(kSize.in_units_of(kMacroblockSize), 1)));
}

// The left camera misses the center's last 32 columns.
TEST(HybridSearch, LeavesBlocksOverTheBorderToTimeWhereDbvsTakesTheOtherView) {
  const Task task(film(kSwerving));
  const SideViews views = {view(film(kSwerving, -32)), view(film(kSwerving, 32))};
  const Picture in_time = McfiPredictor::interpolate_by_mcfi(task.job).prediction;
  const auto border_against = [&](InterviewMethod method, const Picture& other) {
    const auto hypothesis = InterviewPredictor(views, method).predict(task.job);
    return hypothesis ? luma_psnr(hypothesis->prediction, other, {304, 0}, {16, 192}) : 0;
  };
  EXPECT_EQ(border_against(kHybridSearch, in_time), 99);
  EXPECT_LT(border_against(kDbvs, in_time), 40);
}

TEST(DenseDisparity, TakesFromAViewOnlyWhatItsCameraSees) {
  // The left camera misses the last 32 columns, and both miss the last 24 rows.
  const auto higher = [](int shift) {
    RigPath path = kSwerving;
    for (Offset& place : path) place.y -= 24;
    return view(film(path, shift));
  };
  const Task task(film(kSwerving));
  const Picture predicted = InterviewPredictor({higher(-32), higher(32)}, kDenseDisparity)
                                .predict(task.job)
                                .value_or(still_hypothesis(task.job))
                                .prediction;
  EXPECT_GT(luma_psnr(predicted, film(kSwerving)[1], {296, 0}, {24, 160}), 30);
  const Picture in_time = McfiPredictor::interpolate_by_mcfi(task.job).prediction;
  EXPECT_EQ(luma_psnr(predicted, in_time, {0, 176}, {320, 16}), 99);
}

TEST(DenseDisparity, DoesBetterWithTheIdealMask) {
  const Task task(balls(Viewpoint::kCenter));
  const RectifiedViews views = as_rectified(task, balls_from_the_sides());
  const auto guided_by = [&](const Picture& guide) {
    return task.score(predict_by_dense_disparity(task.job, views, guide).prediction);
  };
  EXPECT_GT(guided_by(balls(Viewpoint::kCenter)[1]), guided_by(task.job.future));
}

TEST(Dcvp, DoesNotPreferAShortDisparityToTheRightOne) {
  std::array<Picture, 3> right = film(kSwerving, 30);
  for (int i = 0; i < kSize.area(); ++i) {
    uint8_t& sample = *right[1][0].at(i % kSize.width, i / kSize.width);
    sample = static_cast<uint8_t>(std::min(sample + 6, 255));
  }
  const Task task(film(kSwerving));
  const RectifiedViews views = as_rectified(task, {view(film(kSwerving, -30)), view(right)}, 64);
  EXPECT_GT(task.score(predict_by_dcvp(task.job, views).prediction), 34);
}

// Left is 20 brighter than right, and all else is flat.
TEST(Residual, IsHalfOfTheViewsDifferenceAndWholeInForegroundFusion) {
  const auto flat = [](uint8_t level) {
    const Picture picture = flat_picture(kSize, level, 128, 128);
    return std::array{picture, picture, picture};
  };
  std::array<Picture, 3> center = flat(50);
  center[2] = flat(150)[2];
  const Task task(center);
  const RectifiedViews views = as_rectified(task, {view(flat(110)), view(flat(90))}, 2);
  const auto middle = [](const Hypothesis& hypothesis) {
    return *hypothesis.residual[0].at(160, 96) - kMidGrey;
  };
  for (const Hypothesis& hypothesis :
       {predict_by_dcvp(task.job, views), predict_by_dbvs(task.job, views),
        predict_by_hybrid_search(task.job, views),
        predict_by_dense_disparity(task.job, views, task.job.future)}) {
    EXPECT_EQ(middle(hypothesis), 10);
    EXPECT_NEAR(hypothesis.error(40, 24), 100, 0.1);
  }

  struct Ready final : Predictor {
    std::optional<Hypothesis> predict(const PredictionJob& /*job*/) override { return hypothesis; }
    Hypothesis hypothesis;
  };
  const auto dbvs = std::make_shared<Ready>();
  dbvs->hypothesis = predict_by_dbvs(task.job, views);
  EXPECT_EQ(middle(FusingPredictor({dbvs}, FusionMethod::kForeground)
                       .predict(task.job)
                       .value_or(dbvs->hypothesis)),
            20);
}

TEST(TotalVariation, RemovesNoiseKeepsAnEdgeAndHoldsTheBounds) {
  Random random(2);
  cv::Mat1f truth(32, 32, 0.F);
  truth.colRange(16, 32) = 10;
  cv::Mat1f target = truth.clone();
  for (float& value : target) value += 4 * random.unit() - 2;
  cv::Mat1f field = target.clone();
  minimise_within(cv::Mat1f(32, 32, 1.F), target, {0, 10, total_variation(truth)}, field);
  EXPECT_LT(total_variation(field), 1.1 * total_variation(truth));
  EXPECT_LT(cv::norm(field, truth), cv::norm(target, truth) / 3);
  EXPECT_TRUE(cv::checkRange(field, true, nullptr, 0, 10.001));
}

}  // namespace
}  // namespace wz::test

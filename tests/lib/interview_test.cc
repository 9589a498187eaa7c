// Inter-view predictors and their fusion, on scenes whose depth and motion are known.
#include <gtest/gtest.h>

#include <fstream>

#include "support/prediction.h"
#include "wz/sideinfo/fusion/fusion.h"
#include "wz/sideinfo/interview/compete.h"
#include "wz/sideinfo/interview/interview_predictor.h"
#include "wz/sideinfo/interview/methods.h"
#include "wz/sideinfo/temporal/flow.h"
#include "wz/sideinfo/temporal/mcfi.h"

namespace wz::test {
namespace {

using enum InterviewMethod;

TEST(Interview, EveryMethodSeesASwerveThatTimeAloneHides) {
  const Task task(film(kSwerving));
  EXPECT_LT(task.score(McfiPredictor()), 22);
  for (const InterviewMethod method :
       {kFlow, kHomography, kMvme, kHybridMvme, kDcvp, kDbvs, kHybridSearch, kDenseDisparity}) {
    EXPECT_GT(task.score(InterviewPredictor({view(film(kSwerving, -16)), view(film(kSwerving, 16))},
                                            method)),
              30)
        << static_cast<int>(method);
    EXPECT_EQ(task.score(InterviewPredictor({no_view(), no_view()}, method)), 0);
  }
}

TEST(Interview, MethodsThatKnowOfDepthBeatOneHomography) {
  const Task task(balls(Viewpoint::kCenter));
  const double flat = task.score(InterviewPredictor(balls_from_the_sides(), kHomography));
  for (const InterviewMethod method : {kFlow, kDbvs, kHybridSearch, kDenseDisparity}) {
    EXPECT_GT(task.score(InterviewPredictor(balls_from_the_sides(), method)), flat + 1)
        << static_cast<int>(method);
  }
}

TEST(Interview, BorrowedFlowBeatsCompeteWhichBeatsTimeAlone) {
  const Task task(balls(Viewpoint::kCenter));
  const double compete = task.score(CompetePredictor(balls_from_the_sides()));
  EXPECT_GT(compete, task.score(McfiPredictor()) + 2);
  EXPECT_GT(task.score(InterviewPredictor(balls_from_the_sides())), compete + 2);
}

TEST(Interview, ARigThatIsNotRectifiedAndUnequallyExposedIsCorrected) {
  const auto askew = [](Viewpoint viewpoint, float turn, int brighter) {
    std::array<Picture, 3> pictures = balls(viewpoint);
    Tones tones = unchanged_tones();
    for (int level = 0; level < 256; ++level)
      tones[0][level] = tones[2][level] = std::clamp(level + brighter, 0, 255);
    for (Picture& picture : pictures)
      picture = warp(picture, Homography({1, -turn, 96 * turn, turn, 1, 4 - 160 * turn, 0, 0, 1}),
                     tones, kSize);
    return view(pictures);
  };
  const Task task(balls(Viewpoint::kCenter));
  const SideViews views = {askew(Viewpoint::kLeft, 0.06F, 12), askew(Viewpoint::kRight, -0.04F, 8)};
  const RigGeometry side_by_side{
      {Homography({}), Homography({})}, {{{0.5F, 0, 0}, {-0.5F, 0, 0}}}, 80, -80};
  const AlignedViews as_they_are = Rig(views, interpolate_side_frames).unaligned(task.job.center());
  const double uncorrected =
      task.score(predict_by_dcvp(task.job, {as_they_are, side_by_side}).prediction);
  for (const InterviewMethod method : {kFlow, kDcvp, kDbvs, kHybridSearch, kDenseDisparity}) {
    EXPECT_GT(task.score(InterviewPredictor(views, method)), uncorrected + 6)
        << static_cast<int>(method);
  }
}

TEST(EpipoleLearner, FindsTheDirectionOfParallaxAmongFalseMatches) {
  Random random(1);
  const Epipole truth{2000, 500, 1};
  EpipoleLearner learner;
  EXPECT_FALSE(learner.epipole().has_value());
  for (int frame = 0; frame < 10; ++frame) {
    std::vector<EpipoleLearner::Observation> seen;
    for (int i = 0; i < 40; ++i) {
      const Vector point{320 * random.unit(), 192 * random.unit()};
      const Vector noise =
          Vector{random.unit() - 0.5F, random.unit() - 0.5F} * (i % 4 == 0 ? 30 : 0.5F);
      seen.push_back({point, truth.direction_at(point) * (40 * random.unit() - 10) + noise});
    }
    learner.learn(kSize, seen);
  }
  for (const Vector point : {Vector{0, 0}, Vector{320, 192}}) {
    const Vector found = learner.epipole().value_or(Epipole{0, 1, 0}).direction_at(point);
    EXPECT_NEAR(found.y / found.x, truth.from(point).y / truth.from(point).x, 0.04);
  }
}

TEST(BlockSearch, ReachesFarAlongAnEpipolarLine) {
  const auto pictures = film({{{0, 0}, {-56, -14}}});
  const Pyramid from(pictures[0].luma());
  const Pyramid to(pictures[1].luma());
  const auto found = [&](std::optional<Epipole> epipole) {
    return BlockSearch(from, to, Grid<uint8_t>(kSize.in_units_of(kMacroblockSize), 1), 16, epipole)
        .match({128, 80})
        .whole;
  };
  EXPECT_NE(found(std::nullopt), (Offset{56, 14}));
  EXPECT_EQ(found(Epipole{4, 1, 0}), (Offset{56, 14}));
}

class CalibrationFile : public testing::Test {
 protected:
  ~CalibrationFile() override { std::remove(path_.c_str()); }

  Calibration read(const std::string& text) {
    std::ofstream(path_, std::ios::binary) << text;
    return read_calibration(path_);
  }

  static std::string matrix(const std::string& name, int columns, const std::string& data) {
    return name + ": !!opencv-matrix\r\n  rows: 3\r\n  cols: " + std::to_string(columns) +
           "\r\n  dt: d\r\n  data: [" + data + "] \r\n";
  }

  /// The test scene's parallel cameras, as a Windows editor would save them.
  static std::string parallel_rig() {
    return "\xEF\xBB\xBF# Our rig\r\n%YAML:1.0\r\n---\r\n" +
           matrix("P_left", 4, "300,0,160,300, 0,300,96,0, 0,0,1,0") +
           matrix("P_center", 4, "300,0,160,0, 0,300,96,0, 0,0,1,0") +
           matrix("K_right", 3, "300,0,160, 0,300,96, 0,0,1") + matrix("R_right", 1, "0,0,0") +
           matrix("T_right", 1, "-1,0,0");
  }

 private:
  std::string path_ = testing::TempDir() + "wz-calibration-" + std::to_string(getpid());
};

TEST_F(CalibrationFile, FixesTheCamerasOfDbvs) {
  const Task task(balls(Viewpoint::kCenter));
  Calibration calibration = read(parallel_rig());
  EXPECT_EQ(calibration[2][3], -300);
  InterviewPredictor predictor(balls_from_the_sides(), kDbvs);
  predictor.rig().set_calibration(calibration);
  const double right = task.score(predictor);
  EXPECT_GT(right, 30);
  calibration[0][3] = 1200;
  predictor.rig().set_calibration(calibration);
  EXPECT_LT(task.score(predictor), right - 3);
}

TEST(Blend, TrustsTheViewsWhenTheyAreRightAndNotWhenTheyAreWrong) {
  const auto blended = [](const RigPath& track_seen) {
    return FusingPredictor({std::make_shared<FlowPredictor>(),
                            std::make_shared<CompetePredictor>(SideViews{
                                view(film(track_seen, -24)), view(film(track_seen, 24))})});
  };
  EXPECT_GT(Task(film(kSwerving)).score(blended(kSwerving)), 30);
  EXPECT_GT(Task(film(kSteady)).score(blended({{{0, 0}, {-8, 6}, {-6, -8}}})), 30);
}

/// Offers one picture, as from time or from the views.
class Fixed final : public Predictor {
 public:
  Fixed(Picture prediction, bool from_views)
      : prediction_(std::move(prediction)), from_views_(from_views) {}

  std::optional<Hypothesis> predict(const PredictionJob& job) override {
    Hypothesis hypothesis = still_hypothesis(job);
    hypothesis.prediction = prediction_;
    hypothesis.from_views = from_views_;
    hypothesis.interview_references = {std::make_shared<Picture>(grey(100)),
                                       std::make_shared<Picture>(grey(130))};
    return hypothesis;
  }

  static Picture grey(uint8_t level) { return flat_picture(kSize, level, level, level); }

 private:
  Picture prediction_;
  bool from_views_;
};

TEST(FusionMasks, ChooseAsTheirPapersSay) {
  const auto chosen = [](FusionMethod method, uint8_t future, uint8_t temporal, uint8_t interview) {
    FusingPredictor fusion({std::make_shared<Fixed>(Fixed::grey(interview), true),
                            std::make_shared<Fixed>(Fixed::grey(temporal), false)},
                           method);
    const Picture prediction =
        fusion.predict(Task({Fixed::grey(50), Fixed::grey(0), Fixed::grey(future)}).job)
            .value_or(Hypothesis())
            .prediction;
    EXPECT_EQ(*prediction[0].at(9, 9), *prediction[2].at(9, 9));
    return *prediction[0].at(9, 9);
  };
  EXPECT_EQ(chosen(FusionMethod::kNearestToReferences, 60, 90, 70), 70);
  EXPECT_EQ(chosen(FusionMethod::kNearestToReferences, 60, 70, 90), 70);
  // The side views differ by 30.
  EXPECT_EQ(chosen(FusionMethod::kDifferenceMask, 70, 1, 2), 1);
  EXPECT_EQ(chosen(FusionMethod::kDifferenceMask, 90, 1, 2), 2);
  EXPECT_EQ(chosen(FusionMethod::kForeground, 52, 1, 2), 1);
  EXPECT_EQ(chosen(FusionMethod::kForeground, 70, 1, 2), 2);
}

TEST(FusionMasks, ForegroundSeesAChangeThatOnlyTheSideViewsShow) {
  constexpr RigPath kThereAndBack = {{{0, 0}, {10, 6}, {0, 0}}};
  const Task task(film(kThereAndBack));
  const auto views = std::make_shared<InterviewPredictor>(
      SideViews{view(film(kThereAndBack, -16)), view(film(kThereAndBack, 16))}, kDbvs);
  EXPECT_GT(task.score(FusingPredictor({views}, FusionMethod::kForeground)),
            task.score(McfiPredictor()) + 6);
}

}  // namespace
}  // namespace wz::test

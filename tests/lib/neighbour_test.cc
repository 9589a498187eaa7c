// What the default predictor makes of its neighbours, and what it learns of them.
#include <gtest/gtest.h>

#include "support/prediction.h"
#include "wz/sideinfo/interview/interview_predictor.h"
#include "wz/sideinfo/temporal/flow.h"

namespace wz::test {
namespace {

Picture with_noise(Picture picture, int most, Random& random) {
  for (int i = 0; i < picture.size().area(); ++i) {
    uint8_t& sample = *picture[0].at(i % picture.size().width, i / picture.size().width);
    sample = static_cast<uint8_t>(std::clamp(sample + random.below(2 * most + 1) - most, 0, 255));
  }
  picture.extend_edges();
  return picture;
}

// Only its references are noisy.
std::array<Picture, 3> noisy_center(Random& random) {
  const std::array<Picture, 3> clean = film(kSteady);
  return {with_noise(clean[0], 6, random), clean[1], with_noise(clean[2], 6, random)};
}

std::shared_ptr<RecordedView> noisy_view(int shift, int most, Random& random) {
  std::array<Picture, 3> pictures = film(kSteady, shift);
  for (Picture& picture : pictures) picture = with_noise(picture, most, random);
  return view(pictures);
}

TEST(Neighbours, ThePresentPictureAloneImprovesTheFirstPrediction) {
  Random random(1);
  const Task task(noisy_center(random));
  const auto present_only = [](int shift) {
    auto recorded = no_view();
    recorded->history.add(
        std::make_shared<SideFrame>(film(kSteady, shift)[1], kSize, Moment{kFrameInterval, {}}));
    return recorded;
  };
  EXPECT_GT(task.score(InterviewPredictor({present_only(-12), present_only(12)})),
            task.score(FlowPredictor()) + 1);
}

TEST(Neighbours, AQuietOneGainsWeightAndANoisyOneDoesNot) {
  Random random(2);
  const std::array<Picture, 3> center = noisy_center(random);
  Task task(center);
  InterviewPredictor predictor({noisy_view(-12, 0, random), noisy_view(12, 16, random)});
  const double at_first = task.score(predictor);
  const auto before = task.job.weights.at(0.5F, false);
  for (int group = 0; group < 8; ++group) {
    SourceWeights::Evidence evidence;
    evidence.add({}, predictor.predict(task.job).value_or(Hypothesis()).voted_lines,
                 center[1].luma(), task.job.coding_noise);
    task.job.weights.learn(evidence);
  }
  const auto after = task.job.weights.at(0.5F, false);
  EXPECT_GT(after[kLeft], 2 * before[kLeft]);
  EXPECT_GT(after[kLeft], 2 * after[kRight]);
  EXPECT_EQ(task.job.weights.at(0.5F, true), before);
  EXPECT_GT(task.score(predictor), at_first + 1);
}

TEST(Neighbours, WithTimeForOneTheBetterIsKept) {
  Random random(3);
  Task task(noisy_center(random));
  InterviewPredictor predictor({noisy_view(-12, 16, random), noisy_view(12, 0, random)});
  task.job.one_view = true;
  const auto views_used = [&] {
    const auto references = predictor.predict(task.job).value_or(Hypothesis()).interview_references;
    return std::array{references[0] != nullptr, references[1] != nullptr};
  };
  EXPECT_EQ(views_used(), (std::array{true, true}));
  const ViewStats left = predictor.rig().stats()[0];
  EXPECT_EQ(views_used(), (std::array{false, true}));
  EXPECT_EQ(predictor.rig().stats()[0].view_shares, left.view_shares);
}

}  // namespace
}  // namespace wz::test

// Guards each profile's bits and PSNR against the curves in efficiency_curves.h.
#include <gtest/gtest.h>

#include <cmath>
#include <sstream>

#include "lib/efficiency_curves.h"
#include "support/prediction.h"
#include "support/simulated_link.h"
#include "wz/sideinfo/interview/interview_predictor.h"

namespace wz::test {
namespace {

constexpr int kFrames = 17;

// The whole rig shakes, so that only the side views tell where the picture has gone.
std::vector<Picture> shaking(Viewpoint viewpoint) {
  const int shift = 12 * (static_cast<int>(viewpoint) - 1);
  Random random(1);
  std::vector<Picture> frames;
  frames.reserve(kFrames);
  for (int i = 0; i < kFrames; ++i) {
    const int x = 2 * random.below(9);
    const int y = 2 * random.below(7);
    frames.push_back(crop(world(), 70 + shift + x, 40 + y, kSize));
  }
  return frames;
}

std::vector<Picture> film_of(Scene scene, Viewpoint viewpoint) {
  return scene == Scene::kShaking ? shaking(viewpoint) : scene_frames(kSize, kFrames, viewpoint);
}

std::shared_ptr<RecordedView> side_view(Scene scene, Viewpoint viewpoint) {
  auto recorded = std::make_shared<RecordedView>();
  Duration time{};
  for (const Picture& picture : film_of(scene, viewpoint)) {
    recorded->history.add(std::make_shared<SideFrame>(SideFrame{picture, kSize, {time, {}}}));
    time += kFrameInterval;
  }
  return recorded;
}

RatePoint measure(const StoredCurve& curve, int qp) {
  SimulatedLink::Options options{
      .gop = curve.gop,
      .encoder = {.qp = qp, .profile = curve.profile, .feedback = curve.feedback}};
  if (curve.views) {
    options.predictors = {std::make_shared<InterviewPredictor>(SideViews{
        side_view(curve.scene, Viewpoint::kLeft), side_view(curve.scene, Viewpoint::kRight)})};
  }
  const std::vector<Picture> film = film_of(curve.scene, Viewpoint::kCenter);
  SimulatedLink link(kSize, options);
  link.play(film);
  double error = 0;
  for (int i = 0; i < kFrames; ++i) {
    const Picture& shown = *link.shown().at(i).frame.picture;
    for (int p = 0; p < kPlanes; ++p)
      error += std::pow(10, -psnr(shown[p], film[i][p]) / 10) * (p == 0 ? 6 : 1) / 8;
  }
  return {static_cast<int>(link.stats().key_bytes + link.stats().wz_bytes),
          -10 * std::log10(error / kFrames)};
}

class Efficiency : public testing::TestWithParam<StoredCurve> {};

TEST_P(Efficiency, KeepsToItsCurve) {
  // Releases of x264 and OpenCV move the bits by less than this.
  constexpr double kMostLoss = 1.04;
  // After a larger gain the curve would guard too little, and is to be stored anew.
  constexpr double kMostGain = 0.9;
  constexpr double kMostShiftInDecibels = 0.5;
  const auto& [fine, coarse] = GetParam().points;
  const double slope = std::log(1. * fine.bytes / coarse.bytes) / (fine.psnr - coarse.psnr);
  const std::array now = {measure(GetParam(), kCurveQps[0]), measure(GetParam(), kCurveQps[1])};
  std::ostringstream points;
  points.precision(4);
  for (const RatePoint& point : now) points << '{' << point.bytes << ", " << point.psnr << "}, ";
  SCOPED_TRACE("now " + points.str());
  for (size_t i = 0; i < now.size(); ++i) {
    const RatePoint& stored = GetParam().points[i];
    const double at_equal_psnr =
        now[i].bytes * std::exp(slope * (stored.psnr - now[i].psnr)) / stored.bytes;
    EXPECT_LT(at_equal_psnr, kMostLoss);
    EXPECT_GT(at_equal_psnr, kMostGain);
    EXPECT_NEAR(now[i].psnr, stored.psnr, kMostShiftInDecibels);
  }
}

INSTANTIATE_TEST_SUITE_P(Curves, Efficiency, testing::ValuesIn(kStoredCurves),
                         [](const auto& test) { return std::string(test.param.name); });

}  // namespace
}  // namespace wz::test

// Pairing the frames of cameras that run free, and standing in for the center from its sides.
#include <gtest/gtest.h>

#include "support/prediction.h"
#include "support/simulated_link.h"
#include "wz/sideinfo/interview/interview_predictor.h"

namespace wz::test {
namespace {

using namespace std::chrono_literals;

constexpr WallTime kNoon(1'800'000'000s);

/// A live camera's frame that was really taken at `when`.
Moment moment_at(Duration when, Duration path_delay = {}, Duration clock_error = {}) {
  return {when + path_delay, std::chrono::floor<WallTime::duration>(kNoon + when + clock_error)};
}

struct SideCamera {
  Duration interval = kFrameInterval;
  Duration first = {};
  Duration path_delay = {};
  Duration clock_error = {};
};

struct Pairing {
  int paired = 0;
  Duration worst{};  ///< Between the moments at which partners were really taken.
  std::optional<Duration> clock_error;
};

Pairing pair_up(const SideCamera& side, int center_frames) {
  FrameTiming timing{{}, {}, {}, kFrameInterval, 2, 0ms};
  SideHistory history;
  Pairing pairing;
  Duration next = side.first;
  for (int i = 0; i < center_frames; ++i) {
    const Duration now = i * kFrameInterval;
    for (; next < now + 100ms; next += side.interval) {
      history.add(std::make_shared<SideFrame>(
          SideFrame{Picture(), {16, 16}, moment_at(next, side.path_delay, side.clock_error)}));
    }
    timing.present = moment_at(now);
    pairing.clock_error = history.clock_error(timing.present);
    const auto partner = history.partners(timing)[1];
    if (!partner) continue;
    ++pairing.paired;
    pairing.worst = std::max(
        pairing.worst, std::chrono::abs(partner->moment.presentation - side.path_delay - now));
  }
  return pairing;
}

TEST(Pairing, FreeRunningCamerasThatDriftAFrameEveryEightySecondsStayPaired) {
  for (const SideCamera& side : {SideCamera{kFrameInterval * 2401 / 2400, 10ms, 120ms},
                                 SideCamera{kFrameInterval * 2399 / 2400, -20ms, 3ms}}) {
    const Pairing pairing = pair_up(side, 5000);
    EXPECT_EQ(pairing.paired, 5000);
    EXPECT_LT(pairing.worst, 17ms);
    EXPECT_EQ(pairing.clock_error, std::nullopt);
  }
}

TEST(Pairing, ACameraAtAnotherRateLendsTheFramesThatAreNearEnough) {
  EXPECT_EQ(pair_up({.interval = kFrameInterval / 2}, 300).paired, 300);
  EXPECT_EQ(pair_up({.interval = 40ms}, 300).paired, 300);
  const Pairing slow = pair_up({.interval = 2 * kFrameInterval}, 300);
  EXPECT_EQ(slow.paired, 150);
  EXPECT_LT(slow.worst, 1ms);
}

TEST(Pairing, AClockThatIsSecondsOutIsFoundAndFramesArePairedByArrival) {
  for (const Duration error : {Duration(3s), Duration(-3600s)}) {
    const Pairing pairing = pair_up({.first = 5ms, .path_delay = 4ms, .clock_error = error}, 300);
    EXPECT_EQ(pairing.paired, 300);
    EXPECT_LT(pairing.worst, 6ms);
    EXPECT_NEAR(pairing.clock_error.value_or(0s) / 1ms, error / 1ms, 5);
  }
}

TEST(Concealment, SideViewsStandInBetterThanAFrozenPicture) {
  constexpr int kFrames = 25;
  const std::vector<Picture> center = scene_frames(kSize, kFrames, Viewpoint::kCenter, 100);
  SideViews views;
  for (const Viewpoint side : {Viewpoint::kLeft, Viewpoint::kRight}) {
    const std::vector<Picture> frames = scene_frames(kSize, kFrames + 2, side, 100);
    const auto recorded = std::make_shared<RecordedView>();
    for (int i = 0; i < kFrames; i += 3)
      recorded->add({frames[i], frames[i + 1], frames[i + 2]}, i * kFrameInterval);
    views[side == Viewpoint::kLeft ? 0 : 1] = recorded;
  }
  const auto mean_psnr = [&](Predictors predictors) {
    int keys = 0;
    const auto lose_third_key = [&](Bytes& bytes) {
      return peek_version(bytes) && ++keys == 3 ? 0 : 1;
    };
    SimulatedLink link(kSize, {.predictors = std::move(predictors), .forward = lose_third_key});
    link.play(center);
    double sum = 0;
    for (const int number : {5, 6, 7, 12}) {
      EXPECT_TRUE(link.shown().at(number).frame.degraded);
      sum += psnr(link.shown().at(number).frame.picture->luma(), center[number].luma(), kSize);
    }
    return sum / 4;
  };
  EXPECT_GT(mean_psnr({std::make_shared<InterviewPredictor>(views, InterviewMethod::kFlow)}),
            mean_psnr({}) + 3);
}

}  // namespace
}  // namespace wz::test

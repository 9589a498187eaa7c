// The regions in which both ends see motion.
#include <gtest/gtest.h>

#include "support/simulated_link.h"
#include "wz/picture/vector.h"

namespace wz::test {
namespace {

constexpr Size kSize{200, 120};

TEST(MovingRegions, AreTheClustersLargestFirstAndWithinThePicture) {
  Grid<uint8_t> marked(kSize.in_units_of(16));
  for (const auto [x, y] : {Offset{0, 0}, {2, 1}, {6, 0}, {11, 4}, {12, 5}, {12, 7}})
    marked(x, y) = 1;
  EXPECT_EQ(moving_regions(marked, kSize), (MovingRegions{{0, 0, {48, 32}}, {176, 64, {24, 56}}}));
}

// A square crosses a noisy scene, from frame 9 to frame 20.
std::vector<Picture> square_in_noise() {
  Random random(1);
  std::vector<Picture> frames(33, scene_frames(kSize, 1)[0]);
  for (int time = 0; time < std::ssize(frames); ++time) {
    const int left = 20 + 4 * std::clamp(time - 8, 0, 12);
    for (int y = 0; y < kSize.height; ++y) {
      for (int x = 0; x < kSize.width; ++x) {
        uint8_t& sample = *frames[time][0].at(x, y);
        const bool inside = x >= left && x < left + 32 && y >= 48 && y < 80;
        sample = std::clamp((inside ? 250 : sample / 2) + random.below(11) - 5, 0, 255);
      }
    }
  }
  return frames;
}

void expect_the_square(const MovingRegions& regions, int64_t frame) {
  SCOPED_TRACE(frame);
  ASSERT_EQ(regions.size(), frame > 8 && frame <= 20 ? 1U : 0U);
  if (regions.empty()) return;
  EXPECT_EQ(regions[0].y, 48);
  EXPECT_EQ(regions[0].size.height, 32);
  const auto front = static_cast<int>(52 + 4 * (frame - 8));
  EXPECT_NEAR(regions[0].x + regions[0].size.width, front + 8, 8);
}

TEST(MovingRegions, TheDecoderSeesWhatMovesAndNotTheNoise) {
  for (const Profile profile : {Profile::kLive, Profile::kLight, Profile::kClassic}) {
    for (const int gop : {1, 4}) {
      SimulatedLink link(kSize, {.gop = gop, .encoder = {.qp = 20, .profile = profile}});
      link.play(square_in_noise());
      for (const auto& [number, shown] : link.shown())
        expect_the_square(shown.frame.motion, static_cast<int64_t>(number));
    }
  }
}

TEST(MovingRegions, SoDoesTheCamera) {
  for (const Profile profile : {Profile::kLive, Profile::kLight}) {
    Encoder encoder(0);
    encoder.set_format({.size = kSize, .gop = 4});
    int groups = 0;
    for (const Picture& picture : square_in_noise()) {
      for (const EncodedFrame& frame :
           encoder.encode(view_of(picture, kSize), {}, {.profile = profile})) {
        if (frame.motion) expect_the_square(*frame.motion, frame.number);
        groups += frame.motion ? 1 : 0;
      }
    }
    EXPECT_EQ(groups, 8);
  }
}

}  // namespace
}  // namespace wz::test

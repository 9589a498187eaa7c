// Which blocks get parity, and which come with zero motion.
#include <gtest/gtest.h>

#include <bit>

#include "support/prediction.h"
#include "support/simulated_link.h"
#include "wz/encoder/scan/block_origin.h"

namespace wz::test {
namespace {

using namespace std::chrono_literals;

constexpr RegionSet kUpperHalf = 0xFFFF;

// Each region has 100 active blocks. Parity halves their bits in `paying`, and elsewhere doubles
// them. Returns the map after so many frames, and counts the regions that had parity.
RegionSet steer(ParitySteering& steering, RegionSet paying, int frames,
                ParitySteering::Conditions conditions = {}, int* asked = nullptr) {
  for (int frame = 0; frame < frames; ++frame) {
    RegionTally tally{.overhead_bits = conditions.live ? 1600.F : 0};
    const RegionSet map = steering.map()[Tier::kNear];
    if (asked != nullptr) *asked += std::popcount(map);
    for (int i = 0; i < kRegions; ++i) {
      tally.regions[i] = {100};
      if (holds_region(map, i))
        tally.regions[i] = {100, 100, holds_region(paying, i) ? 1500.F : 6000.F, 3000};
    }
    steering.note(tally);
    steering.end_group(1, conditions);
  }
  return steering.map()[Tier::kNear];
}

TEST(Steering, KeepsParityWhereItPaysAndSeldomTriesElsewhere) {
  ParitySteering steering;
  EXPECT_EQ(steer(steering, kUpperHalf, 20), kUpperHalf);
  int asked = 0;
  steer(steering, kUpperHalf, 1000, {}, &asked);
  EXPECT_GT(asked, 16 * 1000);
  EXPECT_LT(asked, 16 * 1100);
}

TEST(Steering, GrowsAgainFromNothing) {
  ParitySteering steering;
  steer(steering, 0, 1000, {.live = true});
  int asked = 0;
  steer(steering, 0, 1000, {.live = true}, &asked);
  EXPECT_LT(asked, 500);
  EXPECT_EQ(steer(steering, kAllRegions, 600, {.live = true}), kAllRegions);
}

TEST(Steering, LiveASmallSavingIsNotWorthTheCamerasTime) {
  const auto regions_kept = [](RegionSet paying, bool live) {
    ParitySteering steering;
    steer(steering, kAllRegions, 10, {.live = live});
    return std::popcount(steer(steering, paying, 20, {.live = live}));
  };
  // Three regions save about 4% of the frame's bits, and sixteen about 20%.
  EXPECT_EQ(regions_kept(0x7, false), 3);
  EXPECT_EQ(regions_kept(0x7, true), 0);
  EXPECT_EQ(regions_kept(kUpperHalf, true), 16);
}

TEST(Steering, StartsAgainWhenSideViewsBeginToHelp) {
  constexpr ParitySteering::Conditions kAlone{.live = true, .has_views = true};
  constexpr ParitySteering::Conditions kHelped{
      .live = true, .has_views = true, .helped_by_views = true};
  ParitySteering steering;
  EXPECT_NE(steer(steering, 0, 12, kAlone), kAllRegions);
  EXPECT_EQ(steer(steering, kAllRegions, 1, kHelped), kAllRegions);
  // A short gap is no news, and a long one is.
  steer(steering, 0, 100, kHelped);
  steer(steering, 0, 12, kAlone);
  EXPECT_NE(steer(steering, 0, 1, kHelped), kAllRegions);
  steer(steering, 0, 100, kAlone);
  EXPECT_EQ(steer(steering, 0, 1, kHelped), kAllRegions);
}

TEST(Steering, SideViewsKeepSomeParityToProveThemselves) {
  constexpr ParitySteering::Conditions kWithViews{.live = true, .has_views = true};
  ParitySteering steering;
  steer(steering, 0, 100, kWithViews);
  for (int frame = 0; frame < 300; ++frame) {
    const int regions = std::popcount(steer(steering, 0, 1, kWithViews));
    ASSERT_GT(regions, 0);
    ASSERT_LE(regions, kRegions / 4);
  }
}

TEST(Steering, ABusyDecoderKeepsTheRegionsThatSaveMost) {
  ParitySteering steering;
  EXPECT_EQ(steer(steering, kAllRegions, 10), kAllRegions);
  EXPECT_EQ(std::popcount(steer(steering, kAllRegions, 4, {.share = 0.25F})), 8);
  EXPECT_EQ(steer(steering, kAllRegions, 1, {.share = 0}), 0U);
  EXPECT_EQ(steer(steering, kAllRegions, 1, {.others_have_time = false}), 0U);
  EXPECT_EQ(steer(steering, kAllRegions, 1), kAllRegions);
}

TEST(Steering, AThinStrokeIsTakenForOneInSpiteOfNoise) {
  BlockSamples wall;
  wall.fill(100);
  BlockSamples block = wall;
  block[20] = block[50] = 114;
  EXPECT_FALSE(differs_in_strokes(block, wall));
  block[3] = 235;
  EXPECT_TRUE(differs_in_strokes(block, wall));
  // A moving edge differs by all amounts.
  for (int i = 0; i < kBlockSize; ++i) block[32 + i] = 115 + 4 * i;
  EXPECT_FALSE(differs_in_strokes(block, wall));
}

// The left half pans. In the right half, leaves flutter: tiles that each show another place.
std::vector<Picture> pan_beside_leaves() {
  Random random(1);
  std::vector<Picture> frames;
  for (int time = 0; time < 33; ++time) {
    Picture& frame = frames.emplace_back(crop(world(), 4 * time, 40, kSize));
    for (const BlockAddress block : all_blocks(kSize)) {
      if (block.plane != 0 || block.x < kSize.width / kBlockSize / 2) continue;
      BlockSamples samples;
      read_block(world()[0].at(block.x * kBlockSize + random.below(5),
                               block.y * kBlockSize + random.below(5)),
                 world()[0].stride(), samples);
      for (uint8_t& sample : samples) sample = std::clamp(sample + random.below(41) - 20, 0, 255);
      write_block(samples, block, frame);
    }
  }
  return frames;
}

// The share of the blocks in these columns that `show=blocks` has in orange.
double share_with_parity(const Picture& shown, int left, int right) {
  int orange = 0;
  int tinted = 0;
  for (int y = 0; y < shown[1].height(); ++y) {
    for (const uint8_t u : std::span(shown[1].at(left / 2, y), (right - left) / 2)) {
      orange += u < kMidGrey ? 1 : 0;
      tinted += u != kMidGrey ? 1 : 0;
    }
  }
  return static_cast<double>(orange) / tinted;
}

TEST(Steering, EachHalfOfAPictureComesTheWayThatSuitsIt) {
  SimulatedLink link(kSize, {.encoder = {.qp = 22, .profile = Profile::kLight},
                             .decoder = {.show = Show::kBlocks}});
  link.play(pan_beside_leaves());
  const Picture& shown = *link.shown().at(29).frame.picture;
  EXPECT_GT(share_with_parity(shown, 0, kSize.width / 2), 0.8);
  EXPECT_LT(share_with_parity(shown, kSize.width / 2, kSize.width), 0.3);
  EXPECT_GT(link.stats().parity_blocks, 5000U);
  EXPECT_GT(link.stats().zero_motion_blocks, 5000U);
}

TEST(Steering, ParitySavesBitsWhereTheDecoderCanFollowTheMotion) {
  std::vector<Picture> pan;
  pan.reserve(25);
  for (int time = 0; time < 25; ++time) pan.push_back(crop(world(), 4 * time, 40, kSize));
  SimulatedLink steered(kSize, {.encoder = {.profile = Profile::kLight}});
  SimulatedLink alone(kSize,
                      {.encoder = {.profile = Profile::kLight}, .decoder = {.max_round_trips = 0}});
  for (SimulatedLink* link : {&steered, &alone}) link->play(pan);
  EXPECT_EQ(alone.stats().parity_blocks + alone.stats().round_trips, 0U);
  EXPECT_LT(steered.stats().wz_bytes, alone.stats().wz_bytes * 2 / 3);
  EXPECT_GE(steered.worst_psnr(pan), alone.worst_psnr(pan));
}

}  // namespace
}  // namespace wz::test

// No picture is silently wrong. The oracle is the camera's source, and none of the codec's own
// code.
#include <gtest/gtest.h>

#include <numeric>

#include "support/random_scene.h"
#include "support/simulated_link.h"

namespace wz::test {
namespace {

using namespace std::chrono_literals;

constexpr Size kSize{96, 64};
constexpr int kQp = 14;
// The coarsest frames are coded at 10 QP more, with a step of 10. A skipped block may be a step
// from its references, and the decoder leaves alone what it expects to be within about as much.
// A thin line that is missed errs by 30 to 70.
constexpr double kClose = 22;

// Loses, repeats, cuts or garbles some of the messages. Their first bytes are not garbled, since
// those say whether there is a check at all.
std::function<int(Bytes&)> harm(Random& random, int percent, bool damages) {
  return [&random, percent, damages](Bytes& bytes) {
    if (random.below(100) >= percent) return 1;
    const int way = random.below(damages ? 4 : 2);
    const int at = random.below(static_cast<int>(bytes.size()));
    if (way == 2) bytes.resize(at);
    if (way == 3 && at > 4) bytes[at] ^= 1 + random.below(255);
    return way == 0 ? 0 : way == 1 ? 2 : 1;
  };
}

void expect_close_or_flagged(const SimulatedLink& link, const std::vector<Picture>& film) {
  for (const auto& [number, shown] : link.shown()) {
    if (shown.frame.degraded) continue;
    ASSERT_LT(worst_block_error(*shown.frame.picture, film[number]), kClose) << "frame " << number;
  }
}

class Fidelity : public testing::TestWithParam<Profile> {};

TEST_P(Fidelity, EveryBlockIsCloseToItsSourceOrFlaggedAndThePictureHeals) {
  constexpr int kHarmed = 48;
  constexpr int kFrames = kHarmed + 40;
  std::array<uint64_t, 2> flagged{};  // Without harm, and with it.
  for (int seed = 1; seed <= 24; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    std::vector<Picture> film = random_scene(kSize, kHarmed, random);
    // The scene stops, so only a repair can mend what went wrong.
    film.resize(kFrames, film.back());
    const int gop = 1 << seed % 4;
    SimulatedLink link(kSize, {.gop = gop,
                               .encoder = {.qp = kQp, .profile = GetParam()},
                               .latency = gop * kFrameInterval + 120ms,
                               .one_way = 1ms * (1 + random.below(12))});
    link.film({film.begin(), film.begin() + 2});
    const int percent = seed % 3 * 8;
    link.options().forward = harm(random, percent, true);
    link.options().backward = harm(random, percent, false);
    link.film({film.begin() + 2, film.begin() + kHarmed});
    link.options().forward = link.options().backward = nullptr;
    link.play({film.begin() + kHarmed, film.end()});

    expect_close_or_flagged(link, film);
    for (int number = kFrames - 8; number < kFrames; ++number)
      EXPECT_TRUE(link.shown().contains(number) && !link.shown().at(number).frame.degraded);
    flagged[percent > 0 ? 1 : 0] += link.stats().degraded_frames + link.stats().concealed_frames;
  }
  EXPECT_LT(flagged[0], 30U) << "flagging every frame is no answer";
  EXPECT_GT(flagged[1], 50U) << "the harm should have had some effect";
}

// The IDR is decoded while the anchors before it still wait for their parity.
TEST(FidelityOfAnchors, AnIdrMendsOnlyTheFramesAfterIt) {
  DamageLog log;
  log.add(3, 3);
  log.mend_before(6);
  EXPECT_TRUE(log.affects(5));
  EXPECT_FALSE(log.affects(7));
  EXPECT_TRUE(log.outstanding().empty());
  log.mend_before(12);
  EXPECT_FALSE(log.affects(10));
  log.add(9, 9);
  EXPECT_TRUE(log.affects(10));
  EXPECT_FALSE(log.affects(13));
}

TEST_P(Fidelity, FramesBuiltOnOneThatFailedAreFlagged) {
  const auto lose_the_middle = [](Bytes& bytes) { return peek_number(bytes) == 10 ? 0 : 1; };
  Random random(1);
  SimulatedLink link(kSize, {.encoder = {.qp = kQp, .profile = GetParam()},
                             .latency = 250ms,
                             .forward = lose_the_middle});
  link.play(random_scene(kSize, 17, random));
  for (const auto& [number, shown] : link.shown())
    EXPECT_EQ(shown.frame.degraded, number == 9 || number == 11) << number;
}

double mean_luma(const Picture& picture) {
  double sum = 0;
  for (int y = 0; y < kSize.height; ++y)
    sum = std::accumulate(picture[0].at(0, y), picture[0].at(kSize.width, y), sum);
  return sum / kSize.area();
}

// In one group, it changes too little for any block to count as changed. At this QP, that takes
// three grey levels.
TEST_P(Fidelity, ASlowFadeDoesNotFallBehind) {
  std::vector<Picture> film(65, scene_frames(kSize, 1)[0]);
  for (int time = 0; time < std::ssize(film); ++time) {
    for (int y = 0; y < kSize.height; ++y) {
      for (uint8_t& sample : std::span(film[time][0].at(0, y), kSize.width))
        sample = static_cast<uint8_t>(sample / 2 + time / 4);
    }
  }
  SimulatedLink link(kSize, {.encoder = {.qp = 27, .profile = GetParam()}});
  link.play(film);
  for (const auto& [number, shown] : link.shown())
    EXPECT_NEAR(mean_luma(*shown.frame.picture), mean_luma(film[number]), 3) << number;
}

INSTANTIATE_TEST_SUITE_P(Profiles, Fidelity, testing::Values(Profile::kLive, Profile::kLight));

}  // namespace
}  // namespace wz::test

// The light profile from camera to decoder, in simulated time.
#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

#include "support/simulated_link.h"
#include "wz/sideinfo/temporal/mcfi.h"

namespace wz::test {
namespace {

using namespace std::chrono_literals;

constexpr Size kSize{160, 96};
constexpr EncoderSettings kLight{.profile = Profile::kLight};
constexpr double kGood = 30;

const std::vector<Picture>& scene() {
  static const std::vector<Picture> frames = scene_frames(kSize, 97);
  return frames;
}

std::vector<Picture> part(const std::vector<Picture>& frames, int first, int end) {
  return {frames.begin() + first, frames.begin() + end};
}

std::optional<WzFrame> anchor_in(const Bytes& bytes) {
  const std::optional<Message> message = parse_message(bytes);
  const auto* frame = message ? std::get_if<WzFrame>(&*message) : nullptr;
  return frame != nullptr && frame->anchor ? std::optional(*frame) : std::nullopt;
}

Picture changed(Picture picture, const std::function<int(int)>& luma) {
  for (int y = 0; y < picture[0].height(); ++y) {
    for (uint8_t& sample : std::span(picture[0].at(0, y), picture[0].width()))
      sample = static_cast<uint8_t>(std::clamp(luma(sample), 0, 255));
  }
  return picture;
}

double luma_psnr(const SimulatedLink& link, uint64_t number, const Picture& source) {
  return psnr(link.shown().at(number).frame.picture->luma(), source.luma());
}

TEST(Light, RunsX264OnceAtEveryGop) {
  for (const int gop : {1, 2, 4, 8}) {
    SimulatedLink link(kSize,
                       {.gop = gop, .encoder = {.idr_interval = 10, .profile = Profile::kLight}});
    link.play(part(scene(), 0, 25));
    EXPECT_EQ(link.shown().size(), 25U);
    EXPECT_EQ(link.stats().key_frames, 1U);
    EXPECT_EQ(link.stats().anchor_frames, 24U / gop);
    EXPECT_EQ(link.stats().degraded_frames, 0U);
    EXPECT_GT(link.worst_psnr(scene()), kGood) << gop;
  }
}

TEST(Light, NoFrameWaitsForAnotherAtGopOne) {
  SimulatedLink link(kSize, {.gop = 1, .encoder = kLight, .latency = 60ms, .one_way = 1ms});
  link.play(part(scene(), 0, 20));
  EXPECT_EQ(link.stats().anchor_frames, 19U);
  for (const auto& [number, shown] : link.shown()) EXPECT_LT(shown.when, kFrameInterval) << number;
}

TEST(Light, ACaptureDecodesAgainWithNoCamera) {
  SimulatedLink link(kSize, {.encoder = kLight});
  link.play(part(scene(), 0, 19));
  Decoder decoder;
  for (const auto& [message, arrival] : link.capture()) decoder.receive(message, arrival);
  decoder.end_of_input();
  while (decoder.step({})) {
  }
  const std::vector<DecodedFrame> frames = decoder.take_frames();
  ASSERT_EQ(frames.size(), 19U);
  for (const DecodedFrame& frame : frames)
    EXPECT_EQ(psnr(*frame.picture, *link.shown().at(frame.ticket).frame.picture), 99);
}

TEST(Light, AMethodThatNeedsBothSidesHandsAnchorsToTheDefault) {
  SimulatedLink plain(kSize, {.gop = 1, .encoder = kLight});
  SimulatedLink other(
      kSize, {.gop = 1, .encoder = kLight, .predictors = {std::make_shared<McfiPredictor>()}});
  for (SimulatedLink* link : {&plain, &other}) link->play(part(scene(), 0, 6));
  EXPECT_EQ(other.stats().wz_bytes, plain.stats().wz_bytes);
}

TEST(Light, ALostAnchorIsRepairedWithoutAKeyFrame) {
  for (const int gop : {1, 4}) {
    const auto lose_some = [](Bytes& bytes) {
      const std::optional<WzFrame> anchor = anchor_in(bytes);
      return anchor && (anchor->number == 12 || anchor->number == 16) ? 0 : 1;
    };
    // The scene stops, so nothing but a repair would code these blocks again.
    std::vector<Picture> frames = part(scene(), 0, 17);
    frames.resize(45, frames.back());
    SimulatedLink link(
        kSize,
        {.gop = gop, .encoder = kLight, .latency = 220ms, .one_way = 1ms, .forward = lose_some});
    link.play(frames);
    EXPECT_EQ(link.stats().key_frames, 1U);
    EXPECT_EQ(link.shown().size(), frames.size() - 2);
    EXPECT_GT(link.stats().degraded_frames, 0U);
    EXPECT_GT(link.worst_unflagged_psnr(frames), kGood) << gop;
    EXPECT_FALSE(link.shown().at(36).frame.degraded);
  }
}

// The camera pans, and then stands still.
std::vector<Picture> pan() {
  const Picture wide = scene_frames({512, 288}, 1)[0];
  std::vector<Picture> frames;
  frames.reserve(24);
  for (int i = 0; i < 24; ++i) frames.push_back(crop(wide, 100 + 4 * std::min(i, 12), 60, kSize));
  return frames;
}

std::vector<int> dense_anchors(const SimulatedLink& link) {
  std::vector<int> numbers;
  for (const auto& [message, arrival] : link.capture()) {
    const std::optional<WzFrame> anchor = anchor_in(message);
    if (anchor && !has_activity_map(*anchor)) numbers.push_back(anchor->number);
  }
  return numbers;
}

TEST(Light, AnchorsAreDenseOnlyWhileTheWholePictureMoves) {
  SimulatedLink moving(kSize, {.gop = 1, .encoder = kLight});
  moving.play(pan());
  EXPECT_EQ(dense_anchors(moving), (std::vector{2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12}));
  EXPECT_GT(moving.worst_psnr(pan()), kGood);
  SimulatedLink fixed(kSize, {.gop = 1, .encoder = kLight});
  fixed.play(part(scene(), 0, 24));
  EXPECT_TRUE(dense_anchors(fixed).empty());
}

TEST(Light, ALostDenseAnchorIsRepaired) {
  const auto lose_the_last = [](Bytes& bytes) {
    const std::optional<WzFrame> anchor = anchor_in(bytes);
    return anchor && anchor->number == 12 && !has_activity_map(*anchor) ? 0 : 1;
  };
  SimulatedLink link(kSize, {.gop = 1,
                             .encoder = kLight,
                             .latency = 80ms,
                             .one_way = 1ms,
                             .forward = lose_the_last,
                             .parity_everywhere = true});
  link.play(pan());
  EXPECT_FALSE(link.shown().contains(12));
  EXPECT_EQ(link.stats().key_frames, 1U);
  EXPECT_FALSE(link.shown().at(23).frame.degraded);
  EXPECT_GT(link.worst_unflagged_psnr(pan()), kGood);
}

TEST(Light, AnAnchorWhoseParityIsLostIsRepaired) {
  const auto lose_parity = [](Bytes& bytes) {
    const std::optional<Message> message = parse_message(bytes);
    const auto* parity = message ? std::get_if<Parity>(&*message) : nullptr;
    return parity != nullptr && parity->frame == 12 ? 0 : 1;
  };
  std::vector<Picture> frames = part(scene(), 0, 13);
  frames.resize(33, frames.back());
  SimulatedLink link(kSize, {.encoder = kLight,
                             .latency = 220ms,
                             .one_way = 1ms,
                             .forward = lose_parity,
                             .parity_everywhere = true});
  link.play(frames);
  EXPECT_EQ(link.stats().key_frames, 1U);
  EXPECT_TRUE(link.shown().at(12).frame.degraded);
  EXPECT_FALSE(link.shown().at(28).frame.degraded);
  EXPECT_GT(link.worst_unflagged_psnr(frames), kGood);
}

TEST(Light, FollowsDusk) {
  std::vector<Picture> frames;
  frames.reserve(200);
  for (int i = 0; i < 200; ++i)
    frames.push_back(changed(scene()[0], [=](int luma) { return luma * (400 - i) / 400; }));
  SimulatedLink link(kSize, {.encoder = kLight});
  link.play(frames);
  EXPECT_EQ(link.stats().key_frames, 1U);
  EXPECT_GT(link.worst_psnr(frames), kGood);
}

TEST(Light, AStillSceneCostsNothingAndGetsBetterWhenTheQpFalls) {
  const std::vector<Picture> still(80, scene()[0]);
  SimulatedLink link(kSize, {.encoder = {.qp = 42, .profile = Profile::kLight}});
  link.film(still);
  EXPECT_EQ(link.stats().codewords, 0U);
  EXPECT_EQ(luma_psnr(link, 72, still[0]), luma_psnr(link, 0, still[0]));
  link.options().encoder.qp = 22;
  link.play(still);
  EXPECT_GT(luma_psnr(link, 159, still[0]), luma_psnr(link, 0, still[0]) + 5);
  EXPECT_EQ(link.stats().key_frames, 1U);
}

TEST(Light, ALateJoinerAsksForOneIdr) {
  SimulatedLink link(kSize, {.encoder = kLight, .latency = 220ms, .one_way = 1ms});
  link.film(part(scene(), 0, 20));
  link.restart_decoder();
  link.play(part(scene(), 20, 48));
  EXPECT_EQ(link.idr_frames(), 2);
  EXPECT_GT(link.worst_unflagged_psnr(scene()), kGood);
  for (int number = 25; number < 48; ++number) EXPECT_FALSE(link.shown().at(number).frame.degraded);
}

TEST(Light, NoFrameShowsThroughACutInEitherProfile) {
  for (const Profile profile : {Profile::kLive, Profile::kLight}) {
    for (const int bitrate : {0, 300}) {
      for (const int cut : {21, 22, 23, 24}) {
        std::vector<Picture> frames = part(scene(), 0, 32);
        for (int i = 0; i < cut; ++i)
          frames[i] = changed(frames[i], [](int luma) { return 16 + luma / 12; });
        SimulatedLink link(kSize, {.encoder = {.bitrate = bitrate, .profile = profile}});
        link.play(frames);
        EXPECT_EQ(link.shown().size(), frames.size());
        EXPECT_GT(link.worst_psnr(frames), 27) << bitrate << " kbit/s, cut at " << cut;
      }
    }
  }
}

TEST(Light, ALongRoundTripShiftsBlocksToZeroMotionAndBackWithNoIdr) {
  SimulatedLink link(kSize, {.gop = 2, .encoder = kLight, .latency = 200ms, .one_way = 90ms});
  link.film(scene());
  const DecoderStats at_first = link.stats();
  link.film(scene());
  EXPECT_EQ(link.stats().round_trips, at_first.round_trips);
  EXPECT_EQ(link.stats().degraded_frames, at_first.degraded_frames);
  EXPECT_GT(link.worst_psnr(scene(), scene().size()), kGood);

  link.options().one_way = 1ms;
  for (int i = 0; i < 3; ++i) link.film(scene());
  EXPECT_GT(link.stats().round_trips, at_first.round_trips);
  EXPECT_EQ(link.stats().key_frames, 1U);
}

TEST(Light, SendsAReleasedDecoderWhatItReads) {
  for (const bool knows_8x8 : {false, true}) {
    const auto as_released = [=](Bytes& bytes) {
      Feedback feedback = parse_feedback(bytes).value_or(Feedback());
      feedback.report.revision = 0;
      if (!knows_8x8) feedback.report.anchor_passes.reset();
      bytes = to_messages(feedback).front();
      return 1;
    };
    SimulatedLink link(kSize, {.encoder = kLight, .backward = as_released});
    link.play(part(scene(), 0, 21));
    EXPECT_EQ(link.stats().key_frames, 6U);
    EXPECT_FALSE(link.stats().steers);
    EXPECT_EQ(link.stats().anchor_frames + link.stats().zero_motion_blocks, 0U);
    EXPECT_GT(link.worst_psnr(scene()), kGood);
    EXPECT_EQ(link.fallback(), FallbackReason::kOldDecoder);
  }
}

TEST(Light, ADecoderThatShowsKeyFramesOnlyGetsTheAnchors) {
  SimulatedLink link(kSize, {.encoder = kLight, .decoder = {.key_frames_only = true}});
  link.play(scene());
  EXPECT_EQ(link.shown().size(), 25U);
  EXPECT_EQ(link.stats().key_frames, 2U);
  EXPECT_EQ(link.stats().degraded_frames, 0U);
  EXPECT_GT(link.worst_psnr(scene()), kGood);
}

TEST(Light, NoiseComesWithZeroMotionAndNoH264) {
  Random random(1);
  std::vector<Picture> frames;
  frames.reserve(24);
  for (int i = 0; i < 24; ++i) frames.push_back(noise_picture({64, 48}, random));
  SimulatedLink link({64, 48}, {.gop = 1, .encoder = kLight});
  link.play(frames);
  EXPECT_EQ(link.stats().key_frames, 1U);
  EXPECT_GT(link.stats().zero_motion_blocks,
            3 * (link.stats().parity_blocks + link.stats().source_coded_blocks));
  EXPECT_GT(link.worst_psnr(frames), kGood);
}

constexpr EncoderSettings kOneWay{.profile = Profile::kLight, .feedback = false};

// The scene stops at frame 40, so only the refresh codes its blocks again.
std::vector<Picture> scene_that_stops() {
  std::vector<Picture> frames = part(scene(), 0, 40);
  frames.resize(200, frames.back());
  return frames;
}

void expect_healed_by(const SimulatedLink& link, int frame) {
  const std::vector<Picture> frames = scene_that_stops();
  EXPECT_GT(link.worst_unflagged_psnr(frames), kGood);
  EXPECT_TRUE(link.shown().at(frame - 40).frame.degraded);
  for (int number = frame; number < std::ssize(frames); ++number)
    ASSERT_FALSE(link.shown().at(number).frame.degraded) << number;
  EXPECT_EQ(link.idr_frames(), 1);
}

TEST(Light, WithNoWayBackALossHealsInOneSweep) {
  for (const int gop : {1, 4}) {
    SimulatedLink link(kSize,
                       {.gop = gop,
                        .encoder = kOneWay,
                        .latency = 200ms,
                        .forward = [](Bytes& bytes) { return peek_number(bytes) == 36 ? 0 : 1; },
                        .backward = [](Bytes&) { return 0; }});
    link.play(scene_that_stops());
    expect_healed_by(link, 36 + 120 + 2 * gop);
  }
}

TEST(Light, WithNoWayBackADecoderJoins) {
  SimulatedLink link(kSize,
                     {.encoder = kOneWay, .latency = 200ms, .backward = [](Bytes&) { return 0; }});
  link.film(part(scene_that_stops(), 0, 21));
  link.restart_decoder();
  link.play(part(scene_that_stops(), 21, 200));
  EXPECT_TRUE(link.shown().contains(33));
  expect_healed_by(link, 32 + 120 + 8);
}

// It takes the first byte for that of a key frame of a later protocol, and warns its user.
TEST(Light, WithNoWayBackAReleasedDecoderIsToldTwiceASecond) {
  SimulatedLink link(kSize, {.encoder = kOneWay});
  link.play(part(scene(), 0, 33));
  std::vector<int> numbers;
  for (const auto& [message, arrival] : link.capture()) {
    if (peek_version(message) > kProtocolVersion)
      numbers.push_back(static_cast<int>(arrival.ticket));
  }
  EXPECT_EQ(numbers, (std::vector{0, 16, 32}));
}

TEST(Light, KeepsToABitRate) {
  std::vector<Picture> there_and_back = scene();
  there_and_back.insert(there_and_back.end(), scene().rbegin(), scene().rend());
  for (const auto& [gop, kbps] : {std::pair(1, 200), std::pair(4, 60), std::pair(4, 200)}) {
    SimulatedLink link(kSize,
                       {.gop = gop, .encoder = {.bitrate = kbps, .profile = Profile::kLight}});
    link.play(there_and_back);
    const auto bytes = static_cast<double>(link.stats().key_bytes + link.stats().wz_bytes);
    EXPECT_NEAR(bytes / 125 * 30 / there_and_back.size(), kbps, 0.08 * kbps) << gop;
    EXPECT_EQ(link.stats().key_frames, 1U);
  }
}

// Every 20 seconds something moves for half a second, and the light drifts all the while. Messages
// are lost for good, both ways, and the frame numbers wrap. The round trip keeps changing, and with
// it the way in which blocks come.
TEST(Light, AnHourWithLossLeavesNoDrift) {
  constexpr Size kSmall{48, 32};
  constexpr int kPeriods = 180;
  constexpr int kMoving = 15;
  Random random(7);
  const auto lossy = [&](Bytes&) { return random.below(100) < 3 ? 0 : 1; };
  SimulatedLink link(
      kSmall, {.encoder = kLight, .latency = 250ms, .one_way = 4ms, .parity_everywhere = true});
  link.film({changed(crop(scene()[0], 56, 40, kSmall), [](int luma) { return luma - 30; })});
  link.options().forward = link.options().backward = lossy;
  std::vector<double> at_rest;
  for (int period = 0; period < kPeriods; ++period) {
    std::vector<Picture> frames;
    for (int i = 0; i < kMoving; ++i) {
      const int turn = (period * kMoving + i) % 180;
      frames.push_back(changed(crop(scene()[std::min(turn, 180 - turn)], 56, 40, kSmall),
                               [=](int luma) { return luma - std::abs(period % 60 - 30); }));
    }
    frames.resize(600, frames.back());
    link.forget();
    link.options().one_way = period % 3 == 2 ? 70ms : 2ms;
    link.film(frames);
    ASSERT_GT(link.shown().size(), 550U);
    const Picture& last = *link.shown().rbegin()->second.frame.picture;
    at_rest.push_back(psnr(last.luma(), frames.back().luma()));
  }
  EXPECT_EQ(link.idr_frames(), 1);
  EXPECT_GT(link.stats().codewords, 100U);
  EXPECT_GT(link.stats().zero_motion_blocks, 1000U);
  EXPECT_GT(link.stats().degraded_frames, 1000U);
  EXPECT_GT(std::ranges::min(at_rest), kGood);
  const auto mean = [&](int first) {
    return std::reduce(&at_rest[first], &at_rest[first] + 60) / 60;
  };
  EXPECT_GT(mean(120), mean(60) - 0.3);
}

}  // namespace
}  // namespace wz::test

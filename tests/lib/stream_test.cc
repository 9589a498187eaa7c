// A camera and a decoder together, over good links and bad, in simulated time.
#include <gtest/gtest.h>
#include <sys/resource.h>
#include <unistd.h>

#include <fstream>

#include "support/simulated_link.h"

namespace wz::test {
namespace {

using namespace std::chrono_literals;

constexpr Size kSize{192, 112};
// At the default QP. The same frames without their parity are far below it.
constexpr double kGoodPsnr = 31;

const std::vector<Picture>& footage() {
  static const std::vector<Picture> frames = scene_frames(kSize, 61);
  return frames;
}

template <class Kind>
bool is(const Bytes& bytes) {
  return std::holds_alternative<Kind>(parse_message(bytes).value_or(Parity()));
}

/// Loses the n-th message of a kind.
template <class Kind>
std::function<int(Bytes&)> lose(int nth) {
  return [nth](Bytes& bytes) mutable { return is<Kind>(bytes) && nth-- == 0 ? 0 : 1; };
}

void expect_flawless(const SimulatedLink& link, const std::vector<Picture>& frames) {
  EXPECT_EQ(link.shown().size(), frames.size());
  EXPECT_EQ(link.stats().degraded_frames, 0U);
  EXPECT_GT(link.worst_psnr(frames), kGoodPsnr);
}

TEST(Stream, EveryFrameArrivesWhateverTheGopAndTheCount) {
  for (int gop = 1; gop <= kMaxGop; ++gop) {
    for (int count = 1; count <= 2 * gop + 2; count += 1 + count / 4) {
      SCOPED_TRACE(testing::Message() << "GOP " << gop << ", " << count << " frames");
      const std::vector<Picture> frames(footage().begin(), footage().begin() + count);
      SimulatedLink link(kSize, {.gop = gop});
      link.play(frames);
      expect_flawless(link, frames);
      EXPECT_EQ(link.stats().key_frames, uint64_t(1 + divide_up(count - 1, gop)));
    }
  }
}

TEST(Stream, LowerQpGivesMoreBitsAndABetterPicture) {
  double last_psnr = 0;
  uint64_t last_bytes = 0;
  const std::vector<Picture> frames(footage().begin(), footage().begin() + 9);
  for (const int qp : {51, 37, 27, 17, 0}) {
    SimulatedLink link(kSize, {.encoder = {.qp = qp}});
    link.play(frames);
    EXPECT_GT(link.worst_psnr(frames), last_psnr + 3) << "QP " << qp;
    EXPECT_GT(link.stats().wz_bytes, last_bytes) << "QP " << qp;
    last_psnr = link.worst_psnr(frames);
    last_bytes = link.stats().wz_bytes;
  }
}

TEST(Stream, PureNoiseIsDecoded) {
  Random random(1);
  std::vector<Picture> frames;
  std::generate_n(std::back_inserter(frames), 5, [&] { return noise_picture({64, 48}, random); });
  SimulatedLink link({64, 48}, {.encoder = {.qp = 20}});
  link.play(frames);
  expect_flawless(link, frames);
  EXPECT_GT(link.stats().source_coded_codewords, 0U);
}

TEST(Stream, ASmallObjectInOneFrameIsShownInLumaOrInColourAlone) {
  for (const int plane : {0, 2}) {
    std::vector<Picture> frames(5, flat_picture(kSize, 90, 120, 120));
    for (int i = 0; i < 9; ++i) *frames[3][plane].at(41 + i % 3, 21 + i / 3) = 200;
    SimulatedLink link(kSize, {});
    link.play(frames);
    EXPECT_NEAR(*(*link.shown().at(3).frame.picture)[plane].at(42, 22), 200, 35);
    EXPECT_NEAR(*(*link.shown().at(2).frame.picture)[plane].at(42, 22),
                *frames[2][plane].at(42, 22), 2);
  }
}

TEST(Stream, WhatCrossedTheLinkDecodesAloneToTheSamePictures) {
  SimulatedLink link(kSize, {});
  link.play(footage());
  Decoder alone;
  for (const auto& [message, arrival] : link.capture()) alone.receive(message, arrival);
  alone.end_of_input();
  while (alone.step({})) {
  }
  const std::vector<DecodedFrame> frames = alone.take_frames();
  ASSERT_EQ(frames.size(), footage().size());
  for (const DecodedFrame& frame : frames)
    EXPECT_EQ(psnr(*frame.picture, *link.shown().at(frame.ticket).frame.picture), 99);
}

TEST(Stream, ALongerLinkGetsFewerRoundTripsAndStillMeetsTheDeadline) {
  SimulatedLink near(kSize, {});
  SimulatedLink far(kSize, {.latency = 500ms, .one_way = 35ms});
  near.play(footage());
  far.play(footage());
  expect_flawless(near, footage());
  EXPECT_EQ(far.shown().size(), footage().size());
  EXPECT_LE(far.stats().degraded_frames, 3U);
  EXPECT_GT(far.worst_unflagged_psnr(footage()), kGoodPsnr);
  EXPECT_LT(far.stats().round_trips, near.stats().round_trips);
  EXPECT_EQ(far.stats().round_trip_time, 70ms);
  for (const auto& [number, shown] : far.shown())
    EXPECT_LE(shown.when, 500ms) << "frame " << number;
}

TEST(Stream, NoFrameTakesMoreRoundTripsThanItIsAllowed) {
  for (const int allowed : {1, 3}) {
    SimulatedLink link(kSize, {.decoder = {.max_round_trips = allowed}, .parity_everywhere = true});
    link.play(footage());
    EXPECT_LE(link.stats().round_trips, allowed * link.stats().wz_frames);
    EXPECT_GT(link.stats().round_trips, (allowed + 1) * link.stats().wz_frames / 4);
    EXPECT_GT(link.worst_unflagged_psnr(footage()), kGoodPsnr);
    EXPECT_LE(link.stats().degraded_frames, 3U);
  }
}

TEST(Stream, ALinkTooLongForAnyRoundTripGetsInitialParityUntilItIsQuickAgain) {
  SimulatedLink link(kSize, {.latency = 400ms, .one_way = 130ms});
  link.play(footage());
  const DecoderStats early = link.stats();
  link.play(footage());
  const DecoderStats far = link.stats();
  EXPECT_EQ(far.initial_parity_frames - early.initial_parity_frames,
            far.wz_frames - early.wz_frames);
  EXPECT_LE(far.degraded_frames - early.degraded_frames, 4U);
  EXPECT_LE(far.round_trips - early.round_trips, 4U);
  EXPECT_GT(link.worst_unflagged_psnr(footage(), footage().size()), kGoodPsnr);

  link.options().one_way = 2ms;
  for (int i = 0; i < 2; ++i) link.play(footage());
  const DecoderStats recovering = link.stats();
  link.play(footage());
  EXPECT_EQ(link.stats().initial_parity_frames, recovering.initial_parity_frames);
}

TEST(Stream, ReportsSteerTheInitialRateDownWhereThePredictionIsGood) {
  const Picture wide = scene_frames({512, 288}, 1)[0];
  std::vector<Picture> pan(121);
  for (int i = 0; i < 121; ++i) pan[i] = crop(wide, 2 * i, 80, kSize);
  SimulatedLink steered(kSize, {.encoder = {.fallback = false}, .decoder = {.max_round_trips = 0}});
  SimulatedLink blind(kSize, {.encoder = {.feedback = false}});
  steered.play(pan);
  blind.play(pan);
  EXPECT_LE(steered.stats().round_trips, 3U);
  EXPECT_LT(steered.stats().wz_bytes, blind.stats().wz_bytes * 3 / 4);
  EXPECT_LT(steered.stats().failed_codewords, steered.stats().codewords / 10);
  EXPECT_GT(steered.worst_psnr(pan), kGoodPsnr);
}

TEST(Stream, AOneWayLinkNeedsNoFeedbackInEitherProfile) {
  for (const Profile profile : {Profile::kLive, Profile::kClassic}) {
    SimulatedLink link(kSize, {.encoder = {.profile = profile, .feedback = false},
                               .latency = 150ms,
                               .backward = [](Bytes&) { return 0; }});
    link.play(footage());
    EXPECT_EQ(link.shown().size(), footage().size());
    EXPECT_LE(link.stats().degraded_frames, 3U);
    EXPECT_EQ(link.stats().round_trips, 0U);
    EXPECT_GT(link.worst_psnr(footage()), kGoodPsnr - 3);
  }
}

TEST(Stream, OnAOneWayLinkACodewordThatFailsIsCountedAndCostsOnlyItself) {
  const std::vector<Picture> frames(footage().begin(), footage().begin() + 5);
  std::vector<double> psnrs;
  for (const size_t starved : {0, 1, 2}) {
    const auto starve = [=](Bytes& bytes) {
      Message message = parse_message(bytes).value_or(Parity());
      if (auto* frame = std::get_if<WzFrame>(&message);
          frame && frame->number == 2 && frame->initial_parity) {
        for (size_t i = 0; i < starved; ++i)
          frame->initial_parity->codewords.at(i).increment.bytes.resize(3);
        bytes = to_bytes(message);
      }
      return 1;
    };
    SimulatedLink link(kSize, {.encoder = {.qp = 21, .feedback = false}, .forward = starve});
    link.play(frames);
    EXPECT_GE(link.stats().failed_codewords, starved);
    EXPECT_EQ(link.shown().at(2).frame.degraded, starved > 0);
    psnrs.push_back(psnr(*link.shown().at(2).frame.picture, frames[2], kSize));
  }
  EXPECT_GT(psnrs[0], psnrs[1]);
  EXPECT_GT(psnrs[1], psnrs[2]);
  EXPECT_GT(psnrs[2], 25);
}

TEST(Stream, TheCameraFallsBackWhilePredictionsFailAndReturnsWhenTheyWork) {
  const Picture wide = scene_frames({512, 288}, 1)[0];
  Random random(5);
  std::vector<Picture> jolts(40);
  for (Picture& frame : jolts)
    frame = crop(wide, 100 + 2 * random.below(5), 80 + 2 * random.below(5), kSize);
  SimulatedLink link(kSize, {});
  SimulatedLink stubborn(kSize, {.encoder = {.fallback = false}});
  link.play(jolts);
  stubborn.play(jolts);
  EXPECT_LT(link.stats().wz_frames, stubborn.stats().wz_frames / 2);
  EXPECT_LT(link.stats().key_bytes + link.stats().wz_bytes,
            stubborn.stats().key_bytes + stubborn.stats().wz_bytes);
  EXPECT_GT(link.worst_psnr(jolts), kGoodPsnr);
  link.play(footage());
  const uint64_t before = link.stats().wz_frames;
  link.play(footage());
  EXPECT_EQ(link.stats().wz_frames - before, 45U);
}

TEST(Stream, TheClassicProfileHasOnlyIntraKeyFramesAtAnyGop) {
  const std::vector<Picture> frames(footage().begin(), footage().begin() + 17);
  for (const int gop : {2, 4, 8}) {
    SimulatedLink link(kSize, {.gop = gop, .encoder = {.qp = 24, .profile = Profile::kClassic}});
    link.play(frames);
    expect_flawless(link, frames);
    EXPECT_EQ(link.idr_frames(), 1 + 16 / gop);
  }
}

TEST(Stream, WhenFeedbackIsLostFramesAreShownAtTheirDeadlineAndCounted) {
  SimulatedLink link(kSize, {.gop = 8, .latency = 400ms, .backward = [](Bytes&) { return 0; }});
  link.play(footage());
  EXPECT_EQ(link.shown().size(), footage().size());
  EXPECT_GT(link.stats().degraded_frames, 40U);
  EXPECT_LT(link.worst_psnr(footage()), kGoodPsnr - 3);
  EXPECT_GT(link.worst_unflagged_psnr(footage()), kGoodPsnr);
  for (const auto& [number, shown] : link.shown())
    EXPECT_LE(shown.when, 400ms) << "frame " << number;
}

// Frame 13 is due 66 ms after its group arrives, and needs frame 14, which has half of that time.
// Each answer that is lost takes 12 ms.
TEST(Stream, FramesWaitALittleForTheirReferencesParityAndAreCountedIfTheyCannot) {
  const auto degraded_after = [](int losses) {
    SimulatedLink link(
        kSize, {.latency = 166ms,
                .forward =
                    [&](Bytes& bytes) {
                      const Message message = parse_message(bytes).value_or(KeyFrame());
                      const auto* parity = std::get_if<Parity>(&message);
                      return parity != nullptr && parity->frame == 14 && losses-- > 0 ? 0 : 1;
                    },
                .parity_everywhere = true});
    link.play({footage().begin(), footage().begin() + 21});
    EXPECT_GT(link.worst_unflagged_psnr(footage()), kGoodPsnr);
    std::vector<uint64_t> degraded;
    for (const auto& [number, shown] : link.shown()) {
      if (shown.frame.degraded) degraded.push_back(number);
    }
    return degraded;
  };
  EXPECT_EQ(degraded_after(3), std::vector<uint64_t>());
  EXPECT_EQ(degraded_after(5), (std::vector<uint64_t>{13, 15}));
}

TEST(Stream, LostRequestsAndAnswersAreAskedForAgain) {
  Random random(2);
  const auto sometimes = [&](bool exposed) { return exposed && random.below(100) < 15 ? 0 : 1; };
  SimulatedLink link(kSize, {.latency = 700ms,
                             .one_way = 5ms,
                             .forward = [&](Bytes& bytes) { return sometimes(is<Parity>(bytes)); },
                             .backward = [&](Bytes&) { return sometimes(true); }});
  link.play(footage());
  expect_flawless(link, footage());
}

TEST(Stream, ReorderingAndDuplicationDoNoHarm) {
  const auto twice = [](Bytes&) { return 2; };
  SimulatedLink link(
      kSize,
      {.latency = 900ms, .one_way = 1ms, .jitter = 30ms, .forward = twice, .backward = twice});
  link.play(footage());
  expect_flawless(link, footage());
  EXPECT_EQ(link.idr_frames(), 1);
}

TEST(Stream, ALostWynerZivFrameCostsOnlyItself) {
  SimulatedLink link(kSize, {.latency = 300ms, .forward = lose<WzFrame>(3)});
  link.play(footage());
  EXPECT_EQ(link.shown().size(), footage().size() - 1);
  EXPECT_FALSE(link.shown().contains(6));
  EXPECT_GT(link.worst_psnr(footage()), kGoodPsnr);
  EXPECT_EQ(link.idr_frames(), 1);
}

TEST(Stream, ALostKeyFrameBringsAnIdrAndOnlyStandInsAreWrong) {
  for (const int nth : {0, 3}) {
    SimulatedLink link(kSize, {.latency = 250ms, .one_way = 5ms, .forward = lose<KeyFrame>(nth)});
    link.play(footage());
    EXPECT_EQ(link.idr_frames(), 2);
    // Before the first picture there is nothing to stand in.
    EXPECT_GE(link.shown().size(), footage().size() - (nth == 0 ? 18 : 1));
    EXPECT_EQ(link.stats().concealed_frames > 0, nth > 0);
    EXPECT_LE(link.stats().concealed_frames, 14U);
    for (const auto& [number, shown] : link.shown()) {
      EXPECT_TRUE(shown.frame.degraded ||
                  psnr(*shown.frame.picture, footage()[number], kSize) > kGoodPsnr)
          << number;
    }
  }
}

TEST(Stream, ACameraMayRestartWithAnotherSize) {
  SimulatedLink link(kSize, {.latency = 300ms});
  link.play(footage());
  const std::vector<Picture> later = scene_frames({101, 75}, 10);
  link.restart_camera({101, 75});
  link.play(later);
  EXPECT_EQ(link.shown().size(), footage().size() + later.size());
  EXPECT_GT(link.worst_psnr(later, footage().size()), 29);
}

TEST(Stream, FrameNumbersMayWrap) {
  constexpr Size kTiny{16, 16};
  // Each frame differs from its neighbours, so one that took another's place would show.
  std::vector<Picture> fade;
  fade.reserve(400);
  for (int i = 0; i < 400; ++i)
    fade.push_back(flat_picture(kTiny, 16 + 12 * std::abs(i % 32 - 16), 128, 128));
  SimulatedLink link(kTiny, {.gop = 8, .latency = 400ms});
  for (int played = 0; played < 65'600; played += 400) link.play(fade);
  EXPECT_GT(link.worst_psnr(fade, 65'200), kGoodPsnr);
  EXPECT_EQ(link.shown().size(), 65'600U);
  EXPECT_EQ(link.stats().dropped_frames, 0U);
}

/// The mean squared error of the worst 8x8 block of any plane. PSNR would hide a single wrong one.
double worst_block_error(const Picture& a, const Picture& b) {
  int worst = 0;
  for (const BlockAddress block : all_blocks(a.size())) {
    const Plane& plane = a[block.plane];
    const int x = block.x * kBlockSize;
    const int y = block.y * kBlockSize;
    int sum = 0;
    for (int i = 0; i < kBlockPixels; ++i) {
      const int error = *plane.at(x + i % kBlockSize, y + i / kBlockSize) -
                        *b[block.plane].at(x + i % kBlockSize, y + i / kBlockSize);
      sum += error * error;
    }
    worst = std::max(worst, sum);
  }
  return static_cast<double>(worst) / kBlockPixels;
}

// A frame whose parity was damaged is either right, or flagged and no worse than its side
// information. At GOP 2 no frame inherits another's errors. A right frame may still differ from a
// clean link's, as the decoder has learnt less and selects other coefficients. An uncorrected one
// has 6 to 28 times its error.
TEST(Stream, DamagedParityIsNeverTakenForTheTruth) {
  const std::vector<Picture> frames(footage().begin(), footage().begin() + 13);
  const auto error_of = [&](const SimulatedLink& link, uint64_t number) {
    return worst_block_error(*link.shown().at(number).frame.picture, frames[number]);
  };
  for (const CodeId code : {CodeId::kLdpca, CodeId::kTurbo}) {
    const EncoderSettings encoder{.qp = 20, .code = code, .fallback = false};
    SimulatedLink clean(kSize, {.gop = 2, .encoder = encoder});
    SimulatedLink unaided(
        kSize,
        {.gop = 2, .encoder = encoder, .latency = 400ms, .backward = [](Bytes&) { return 0; }});
    clean.play(frames);
    unaided.play(frames);
    for (const int one_in : {1, 2, 3}) {
      Random random(one_in);
      const auto damage = [&](Bytes& bytes) {
        Message message = parse_message(bytes).value_or(KeyFrame());
        auto* parity = std::get_if<Parity>(&message);
        if (parity == nullptr) return 1;
        for (ParityIncrement& increment : parity->increments) {
          if (increment.bytes.empty() || random.below(one_in) != 0) continue;
          increment.bytes[random.below(std::ssize(increment.bytes))] ^= 1 << random.below(8);
        }
        bytes = to_bytes(message);
        return 1;
      };
      SimulatedLink link(kSize, {.gop = 2, .encoder = encoder, .forward = damage});
      link.play(frames);
      ASSERT_EQ(link.shown().size(), frames.size());
      EXPECT_GT(link.stats().failed_codewords, 0U);
      for (const auto& [number, shown] : link.shown()) {
        EXPECT_LE(error_of(link, number), shown.frame.degraded ? 1.25 * error_of(unaided, number)
                                                               : 3 * error_of(clean, number))
            << "frame " << number << ", with one increment in " << one_in << " damaged";
      }
    }
  }
}

TEST(Stream, RandomDamageEitherWayEndsInRecovery) {
  Random random(3);
  int damaged = 0;
  const auto damage = [&](Bytes& bytes) {
    if (damaged < 400 && random.below(4) == 0) {
      bytes[random.below(std::min(24, static_cast<int>(bytes.size())))] ^= 1 << random.below(8);
      ++damaged;
    }
    return 1;
  };
  SimulatedLink link(kSize, {.encoder = {.idr_interval = 30},
                             .latency = 300ms,
                             .one_way = 2ms,
                             .forward = damage,
                             .backward = damage});
  uint64_t played = 0;
  while (damaged < 400) {
    link.play(footage());
    played += footage().size();
  }
  link.play(footage());
  link.play(footage());
  EXPECT_GT(link.stats().bad_messages, 0U);
  EXPECT_TRUE(link.shown().contains(played + footage().size()));
  EXPECT_GT(link.worst_psnr(footage(), played + footage().size()), kGoodPsnr);
}

#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)  // They map terabytes.
TEST(Stream, AnAbsurdSizeIsRefusedUnderAMemoryCap) {
  const Size large{2048, 2048};
  const Bytes picture = KeyEncoder(large, 51).encode(flat_picture(large, 0, 0, 0), 51, true);
  const auto refusals = [&] {
    size_t pages = 0;
    std::ifstream("/proc/self/statm") >> pages;
    const rlim_t cap = pages * getpagesize() + (4 << 20);
    const rlimit limit{cap, cap};
    setrlimit(RLIMIT_AS, &limit);
    Decoder decoder;
    // The first lies in its header, and the second in its H.264.
    for (const Size size : {Size{65'535, 65'535}, Size{16, 16}}) {
      decoder.receive(
          to_bytes(KeyFrame{1, 0, 0, std::nullopt, StreamFormat{.size = size}, picture}), {});
      decoder.step({});
    }
    return static_cast<int>(10 * decoder.stats().bad_messages + decoder.stats().dropped_frames);
  };
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_EXIT(_exit(refusals()), testing::ExitedWithCode(11), "");
}
#endif

TEST(Stream, ALaterProtocolVersionIsToldFromDamage) {
  Decoder decoder;
  decoder.receive(Bytes{kProtocolVersion + 1, 0, 0, 0, 0, 0, 0}, {});
  decoder.receive(Bytes{kProtocolVersion, 0}, {});
  EXPECT_EQ(decoder.stats().bad_messages, 2U);
  EXPECT_EQ(decoder.stats().later_version_frames, 1U);
}

}  // namespace
}  // namespace wz::test

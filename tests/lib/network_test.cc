// A camera and a decoder over a packet network that loses, delays and congests, in simulated time.
#include <gtest/gtest.h>

#include <numeric>
#include <set>

#include "support/simulated_link.h"
#include "wz/transport/decoder_ids.h"
#include "wz/transport/reception_statistics.h"
#include "wz/transport/sender_lock.h"

namespace wz::test {
namespace {

using namespace std::chrono_literals;

constexpr Size kSize{256, 144};
// At the default QP. The same frames without their parity are far below it.
constexpr double kGoodPsnr = 31;

/// So many seconds of the test scene, played forth and back.
std::vector<Picture> footage(int seconds) {
  static const std::vector<Picture> scene = scene_frames(kSize, 61);
  std::vector<Picture> frames(static_cast<size_t>(30) * seconds);
  for (int i = 0; i < std::ssize(frames); ++i) frames[i] = scene[std::abs((i + 60) % 120 - 60)];
  return frames;
}

/// The share of the frames from `first` to `end` that were shown with all their parity.
double share_intact(const SimulatedLink& link, uint64_t first, uint64_t end) {
  return static_cast<double>(std::ranges::count_if(link.shown(),
                                                   [&](const auto& entry) {
                                                     return entry.first >= first &&
                                                            entry.first < end &&
                                                            !entry.second.frame.degraded;
                                                   })) /
         static_cast<double>(end - first);
}

TEST(Network, LossBurstsReorderingAndDuplicationAreMendedWithinTheDeadline) {
  for (const NetworkConditions& conditions :
       {NetworkConditions{.one_way = 20ms, .jitter = 5ms, .loss = 0.02F},
        NetworkConditions{.one_way = 20ms, .loss = 0.1F},
        NetworkConditions{.one_way = 10ms, .loss = 0.01F, .burst = 4},
        NetworkConditions{.one_way = 5ms, .jitter = 25ms, .duplication = 0.2F}}) {
    SCOPED_TRACE(testing::Message() << "loss " << conditions.loss);
    SimulatedLink link(kSize, {.latency = 520ms, .network = conditions, .parity_everywhere = true});
    link.play(footage(6));
    EXPECT_GT(share_intact(link, 0, 180), conditions.loss > 0.05 ? 0.9 : 0.96);
    EXPECT_GT(link.worst_unflagged_psnr(footage(6)), kGoodPsnr);
    EXPECT_GE(link.network().receiver().counters().recovered, conditions.loss > 0 ? 3U : 0U);
    EXPECT_EQ(link.network().sender().state().most_kbps, std::nullopt);
    for (const auto& [number, shown] : link.shown())
      EXPECT_LE(shown.when, 520ms) << "frame " << number;
  }
}

TEST(Network, ALongLossyLinkGetsParityAndRepairsAheadButACleanOrQuickOneDoesNot) {
  for (const auto& [one_way, loss] : {std::pair(50ms, 0.1F), {50ms, 0.F}, {1ms, 0.1F}}) {
    SCOPED_TRACE(testing::Message() << one_way.count() << " ms, loss " << loss);
    SimulatedLink link(kSize, {.encoder = {.qp = 22},
                               .latency = 550ms,
                               .network = NetworkConditions{.one_way = one_way, .loss = loss}});
    link.film(footage(5));
    const bool is_bad = one_way > 1ms && loss > 0;
    EXPECT_EQ(link.network().sender().repairs_for(200, 1188) > 0, is_bad)
        << link.network().kbps_sent(Time(), 5s) << " kbit/s, limit "
        << link.network().sender().state().most_kbps.value_or(0);
    EXPECT_EQ(link.stats().initial_parity_frames > 50, is_bad);
    EXPECT_GT(share_intact(link, 45, 130), 0.94);
  }
}

TEST(Network, ThePictureIsBackWithinASecondOfALinkThatWasDownForTen) {
  SimulatedLink link(kSize, {.latency = 250ms, .network = NetworkConditions{.one_way = 10ms}});
  link.film(footage(2));
  link.options().network = {.loss = 1};
  link.film(footage(10));
  link.options().network = {.one_way = 10ms};
  link.play(footage(2));
  // That frame is captured 0.7 s after the link is back, and is due 0.25 s later.
  EXPECT_EQ(share_intact(link, 360 + 21, 420), 1);
  EXPECT_EQ(share_intact(link, 64, 356), 0);
  EXPECT_GT(link.worst_unflagged_psnr(footage(2), 360), kGoodPsnr);
  EXPECT_EQ(link.network().sender().state().most_kbps, std::nullopt);
}

TEST(Network, ACongestedLinkLowersTheRateUntilItHasRoomAgain) {
  for (const Duration queue : {Duration(1s), Duration(150ms)}) {
    SimulatedLink link(
        kSize,
        {.encoder = {.qp = 16}, .latency = 500ms, .network = NetworkConditions{.one_way = 10ms}});
    link.film(footage(2));
    const double unhindered = link.network().kbps_sent(Time(1s), 1s);
    const int capacity = static_cast<int>(unhindered / 3);
    link.options().network = {.one_way = 10ms, .kbps = capacity, .longest_queue = queue};
    link.film(footage(12));
    EXPECT_LT(link.network().kbps_sent(Time(8s), 6s), (queue == 1s ? 1.0 : 1.25) * capacity);
    EXPECT_GT(link.network().kbps_sent(Time(8s), 6s), 0.4 * capacity);
    EXPECT_GT(share_intact(link, 240, 400), 0.85);

    link.options().network = {.one_way = 10ms};
    link.film(footage(14));
    EXPECT_GT(link.network().kbps_sent(Time(26s), 2s), 0.8 * unhindered);
  }
}

TEST(Network, TheBitRateHoldsOverAnyTwoSecondsWithRetransmissionsAndFollowsAChange) {
  SimulatedLink link(
      kSize, {.latency = 400ms, .network = NetworkConditions{.one_way = 10ms, .loss = 0.03F}});
  Time began;
  for (const int kbps : {400, 150}) {
    link.options().encoder.bitrate = kbps;
    link.film(footage(8));
    for (Time from = began + (kbps == 400 ? 0s : 1s); from + 2s <= began + 8s; from += 100ms) {
      EXPECT_NEAR(link.network().kbps_sent(from, 2s), kbps, kbps / 10.)
          << "from " << from.time_since_epoch() / 1ms << " ms";
    }
    began += 8s;
  }
}

TEST(Network, ANarrowWayBackGetsNoRequestsUntilItIsWideAgain) {
  for (const Profile profile : {Profile::kLive, Profile::kLight}) {
    for (const auto& [kbps, queue] : {std::pair(16, 60'000ms), {8, 60'000ms}, {12, 30ms}}) {
      SCOPED_TRACE(testing::Message()
                   << "profile " << static_cast<int>(profile) << ", " << kbps << " kbit/s");
      constexpr NetworkConditions kWide{.one_way = 1ms};
      SimulatedLink link(kSize, {.encoder = {.profile = profile},
                                 .latency = 500ms,
                                 .network = kWide,
                                 .parity_everywhere = true});
      Report last;
      link.options().backward = [&](Bytes& message) {
        last = parse_feedback(message).value_or(Feedback()).report;
        return 1;
      };
      link.film(footage(1));
      link.options().network = {.one_way = 1ms, .longest_queue = queue, .kbps_back = kbps};
      link.film(footage(8));
      EXPECT_EQ(std::pair(last.passes, last.anchor_passes), std::pair(0, std::optional(0)));
      EXPECT_LT(link.network().queue_back(), 200ms);
      EXPECT_EQ(link.network().sender().state().most_kbps, std::nullopt);
      EXPECT_GT(share_intact(link, 90, 250), 0.95);
      link.options().network = kWide;
      link.film(footage(3));
      EXPECT_GT(last.passes, 0);
      EXPECT_GT(last.anchor_passes, 0);
    }
  }
}

TEST(Network, ASteeredCameraIsWholeAgainSoonAfterItsWayBackNarrows) {
  for (const Profile profile : {Profile::kLive, Profile::kLight}) {
    SimulatedLink link(kSize, {.encoder = {.profile = profile},
                               .latency = 500ms,
                               .network = NetworkConditions{.one_way = 1ms}});
    link.film(footage(1));
    link.options().network = {.one_way = 1ms, .longest_queue = 60s, .kbps_back = 8};
    link.film(footage(8));
    EXPECT_LT(link.network().queue_back(), 200ms);
    EXPECT_EQ(link.network().sender().state().most_kbps, std::nullopt);
    EXPECT_GT(share_intact(link, 90, 250), 0.95);
  }
}

TEST(ReturnPathGauge, FindsAQueueOfRepeatedRequestsOnALinkThatJittered) {
  ReturnPathGauge gauge;
  const auto request = [](int frame) { return Request{static_cast<uint8_t>(frame), {}, 0, 9, {}}; };
  const auto answer = [](int frame) {
    return Parity{static_cast<uint8_t>(frame), {ParityIncrement()}};
  };
  for (int i = 0; i < 50; ++i) {
    gauge.asked(request(i), 50, Time(i * 100ms));
    gauge.answered(answer(i), Time(i * 100ms + i % 2 * 80ms));
  }
  ASSERT_FALSE(gauge.narrow());
  // Any of these answers could also be a prompt one to the request's next copy.
  for (int i = 0; i < 12; ++i) gauge.asked(request(50 + i % 6), 50, Time(5s + i * 10ms));
  for (int i = 0; i < 6; ++i) gauge.answered(answer(50 + i), Time(5120ms + i * 35ms));
  EXPECT_TRUE(gauge.narrow());
}

TEST(Network, StallsLossAndCongestionAreNotTakenForANarrowWayBack) {
  int trial = 0;
  for (const NetworkConditions& conditions :
       {NetworkConditions{.away = 120ms, .period = 220ms},
        NetworkConditions{.away = 100ms, .period = 102ms, .away_for_video = false},
        NetworkConditions{.one_way = 5ms, .jitter = 25ms, .loss = 0.1F},
        NetworkConditions{.one_way = 60ms}, NetworkConditions{.kbps = 150}}) {
    SCOPED_TRACE(testing::Message() << "trial " << trial++);
    // At this latency, only a narrow way back leaves no passes.
    SimulatedLink link(kSize, {.latency = 2s, .network = NetworkConditions()});
    int fewest_passes = kMaxPasses;
    link.options().backward = [&](Bytes& message) {
      fewest_passes =
          std::min(fewest_passes, parse_feedback(message).value_or(Feedback()).report.passes);
      return 1;
    };
    link.film(footage(1));
    link.options().network = conditions;
    link.film(footage(6));
    EXPECT_GT(fewest_passes, 0);
  }
}

TEST(RemoteDecoders, GiveEachDecoderOfEachLinkItsOwnIdAndKeepItOverARestart) {
  const auto id_from = [](RemoteDecoders& link, uint32_t receiver, uint8_t own_id) {
    Feedback feedback{{.epoch = 7, .decoder = own_id}, {{3, {1, 0, 9}, 0, 20, Bytes(5, 1)}}};
    const Messages renamed = link.rename(to_messages(feedback).at(0), receiver);
    feedback.report.decoder = parse_feedback(renamed.at(0)).value_or(Feedback()).report.decoder;
    EXPECT_EQ(renamed, to_messages(feedback));
    return feedback.report.decoder;
  };
  const DecoderId local(DecoderId::Kind::kLocal);
  RemoteDecoders near;
  RemoteDecoders far;
  const uint8_t first = id_from(near, 1, 0);
  EXPECT_EQ(std::set({local.get(), first, id_from(near, 1, 1), id_from(far, 2, 0)}).size(), 4U);
  EXPECT_EQ(id_from(near, 3, 0), first) << "the receiver has restarted";
  EXPECT_NE(id_from(near, 1, 0), first) << "or it is another behind the same link";
  EXPECT_EQ(id_from(near, 3, 0), first);
  for (int i = 0; i < 300; ++i) ASSERT_NE(DecoderId(DecoderId::Kind::kLocal).get(), local.get());
  EXPECT_EQ(near.rename(Bytes{1, 2, 3}, 1), (Messages{{1, 2, 3}}));
}

TEST(Sender, ResendsOncePerRoundTripAndNeverMoreThanItSent) {
  Sender sender(40);
  PooledVector<uint16_t> all;
  for (uint16_t sequence = 65'530; sequence != 4; ++sequence) {
    sender.sent(sequence, 1000, Time(0ms));
    all.push_back(sequence);
  }
  sender.hear({.highest = 3, .held = 10ms}, 1, Time(60ms));
  EXPECT_EQ(sender.round_trip(), 50ms);
  const auto resent = [&](PooledVector<uint16_t> lost, Duration when) {
    return sender.resend(lost, Time(when)).size();
  };
  EXPECT_EQ(resent({65'535, 0, 4, 100}, 60ms), 2U);
  EXPECT_EQ(resent({0}, 100ms), 0U);
  EXPECT_EQ(resent({0}, 120ms), 1U);
  size_t more = 0;
  for (int i = 0; i < 100; ++i) more += resent(all, 200ms + i * 100ms);
  EXPECT_EQ(more, 7U);
}

TEST(Sender, ForgetsPacketsWhenNobodyListens) {
  Sender sender(40);
  for (uint16_t sequence = 0; sequence < 1000; ++sequence)
    sender.sent(sequence, 10, Time(sequence * 10ms));
  const PooledVector<uint16_t> lost = {700, 900};
  ASSERT_EQ(sender.resend(lost, Time(10s)).size(), 1U);
}

TEST(Sender, PacesALargeMessageWithoutHoldingUpTheNextFrame) {
  // The shortest message that is paced at all.
  EXPECT_GT(Sender::pause_between_bursts(Sender::kBurst + 1, 1200), 5ms);
  EXPECT_LE(Sender::pause_between_bursts(3000, 1200) * (3000 / Sender::kBurst), 20ms);
}

TEST(Fragmenter, CutsPayloadsOfOneSizeThatJoinAgain) {
  Random random(3);
  for (int trial = 0; trial < 200; ++trial) {
    const size_t most = 16 + random.below(1400);
    Bytes message(1 + random.below(1 << random.below(19)));
    for (uint8_t& byte : message) byte = static_cast<uint8_t>(random.next());
    const Messages fragments = to_fragments(message, most);
    ASSERT_LE(fragments.front().size(), most);
    ASSERT_LE(fragments.back().size(), fragments.front().size());
    Reassembler reassembler;
    for (size_t i = 0; i + 1 < fragments.size(); ++i) {
      ASSERT_EQ(fragments[i].size(), fragments.front().size());
      ASSERT_EQ(reassembler.add(i, fragments[i]), std::nullopt);
    }
    ASSERT_EQ(reassembler.add(fragments.size() - 1, fragments.back()), message);
  }
}

TEST(Fragmenter, AnyPacketsAsManyAsTheFragmentsRestoreTheMessageOnce) {
  Random random(4);
  for (int trial = 0; trial < 200; ++trial) {
    const size_t most = 32 + random.below(300);
    Bytes message(1 + random.below(static_cast<int>(most - kMaxFragmentHeader) << random.below(8)));
    for (uint8_t& byte : message) byte = static_cast<uint8_t>(random.next());
    Messages packets = to_fragments(message, most);
    const size_t needed = packets.size();
    for (Bytes& repair : repair_fragments(PooledVector<ByteSpan>(packets.begin(), packets.end()),
                                          1 + random.below(32))) {
      ASSERT_LE(repair.size(), most + kRepairOverhead);
      packets.push_back(std::move(repair));
    }
    std::vector<uint16_t> order(packets.size());
    std::iota(order.begin(), order.end(), 0);
    for (int i = 1; i < std::ssize(order); ++i) std::swap(order[i], order[random.below(i + 1)]);
    Receiver receiver;
    ASSERT_TRUE(receiver.receive(65'529, to_fragments(Bytes{1}, most).at(0), Time()));
    for (size_t i = 0; i < order.size(); ++i) {
      const auto joined = receiver.receive(65'530 + order[i], packets[order[i]], Time());
      ASSERT_EQ(joined.has_value(), i + 1 == needed) << "trial " << trial;
      if (!joined) continue;
      ASSERT_EQ(joined->message, message);
      for (const uint16_t lost : receiver.take_lost(Time(50ms)))
        ASSERT_GE(static_cast<uint16_t>(lost - 65'530), needed);
    }
  }
}

TEST(Fragmenter, ARepairThatDoesNotFitIsDropped) {
  const Messages fragments = to_fragments(Bytes(150, 7), 100);
  Bytes repair =
      repair_fragments(PooledVector<ByteSpan>(fragments.begin(), fragments.end()), 1).at(0);
  repair.resize(20);
  Reassembler reassembler;
  EXPECT_EQ(reassembler.add(0, fragments[0]), std::nullopt);
  EXPECT_EQ(reassembler.add(2, repair), std::nullopt);
  EXPECT_EQ(reassembler.dropped_packets(), 2U);
}

TEST(Receiver, AsksForAGapUntilItIsFilledOrTooOld) {
  Receiver receiver;
  const Bytes payload = to_fragments(Bytes{1}, 100).at(0);
  for (const uint16_t sequence : {65'534, 1})
    EXPECT_TRUE(receiver.receive(sequence, payload, Time()));
  EXPECT_TRUE(receiver.take_lost(Time(1ms)).empty());
  EXPECT_EQ(receiver.take_lost(Time(5ms)), (PooledVector<uint16_t>{65'535, 0}));
  EXPECT_TRUE(receiver.receive(0, payload, Time(20ms)));
  EXPECT_FALSE(receiver.receive(0, payload, Time(21ms)));
  EXPECT_EQ(receiver.take_lost(Time(30ms)), (PooledVector<uint16_t>{65'535}));
  EXPECT_TRUE(receiver.take_lost(Time(1100ms)).empty());
  EXPECT_EQ(receiver.next_wakeup(), std::nullopt);
  const auto [recovered, lost, dropped] = receiver.counters();
  EXPECT_EQ((std::array{recovered, lost, dropped}), (std::array<uint64_t, 3>{1, 1, 1}));
}

TEST(Receiver, FollowsASenderThatCountsAnewWithoutAPause) {
  Receiver receiver;
  const Bytes payload = to_fragments(Bytes{1}, 100).at(0);
  for (uint16_t i = 0; i < 100; ++i) ASSERT_TRUE(receiver.receive(i, payload, Time(i * 20ms)));
  const int64_t before = receiver.newest_packet();
  for (uint16_t i = 0; i < 50; ++i) {
    const auto joined = receiver.receive(i, payload, Time(2s + i * 20ms));
    ASSERT_EQ(joined.has_value(), i >= 15) << i;
    EXPECT_TRUE(!joined || joined->first_packet > before);
  }
}

TEST(Receiver, LearnsOfReorderingFromRepeatsThatItCannotRead) {
  Receiver receiver;
  const Bytes payload = to_fragments(Bytes{1}, 100).at(0);
  for (const uint16_t sequence : {0, 2}) ASSERT_TRUE(receiver.receive(sequence, payload, Time()));
  ASSERT_EQ(receiver.take_lost(Time(5ms)).size(), 1U);
  ASSERT_TRUE(receiver.receive(1, payload, Time(15ms)));
  for (const uint16_t sequence : {1, 1, 2}) receiver.note_repeat(sequence, payload.size());
  EXPECT_EQ(receiver.take_report(Time(20ms)).value_or(ReceiverReport()).packets, 4);
  ASSERT_TRUE(receiver.receive(4, payload, Time(100ms)));
  EXPECT_EQ(receiver.next_wakeup(), Time(115ms));
}

TEST(ReceptionStatistics, CountLossAcrossTheWrapAndJitter) {
  ReceptionStatistics statistics;
  for (int i = 0; i <= 200; ++i) {
    if (i % 4 != 1) statistics.note_packet(65'500 + i, 900 * i, Time(i * 10ms + i / 4 % 2 * 3ms));
  }
  statistics.note_sender_report(0x1111'2222'3333'4444, Time(2s));
  const Reception found = statistics.take(Time(2500ms));
  EXPECT_NEAR(found.jitter, 90, 10);
  EXPECT_EQ(found, (Reception{63, 50, 65'700, found.jitter, 0x2222'3333, 32'768}));
  EXPECT_EQ(statistics.take(Time(3s)).fraction_lost, 0);
}

TEST(SenderLock, YieldsOnlyToASilenceBeyondTheUsualPauses) {
  using Verdict = SenderLock<int>::Verdict;
  for (const Duration pause : {Duration(133ms), Duration(267ms)}) {
    SenderLock<int> lock;
    Time now;
    EXPECT_EQ(lock.admit(1, now), Verdict::kNew);
    for (int i = 0; i < 100; ++i) {
      ASSERT_EQ(lock.admit(2, now += pause), Verdict::kRefused);
      ASSERT_EQ(lock.admit(1, now), Verdict::kSame);
    }
    EXPECT_EQ(lock.admit(2, now += 2 * pause + 100ms), Verdict::kNew);
    EXPECT_EQ(lock.admit(1, now), Verdict::kRefused);
  }
}

}  // namespace
}  // namespace wz::test

// Congestion control on links of every kind, in simulated time. A model stands in for the codec.
#include <gtest/gtest.h>

#include "support/simulated_network.h"

namespace wz::test {
namespace {

using namespace std::chrono_literals;

/// A camera that sends a group at a time, as much as it wants or as the limit allows, and a decoder
/// that sends feedback for each frame, again a little later, and twice a second.
class ModelStream {
 public:
  struct Outcome {
    int lowest_limit = 0;  ///< Or 0 if there never was one.
    double kbps = 0;
    Duration longest_queue{};  ///< That a group found before it.
  };

  ModelStream(int kbps, Duration group_interval, const NetworkConditions& first)
      : conditions(first), kbps_(kbps), group_interval_(group_interval) {
    report_regularly();
  }

  Outcome run(Duration length) {
    const Time began = now_;
    Outcome outcome;
    while (now_ < began + length) {
      const std::optional<int> limit = network_.sender().state().most_kbps;
      if (limit && (outcome.lowest_limit == 0 || *limit < outcome.lowest_limit))
        outcome.lowest_limit = *limit;
      outcome.longest_queue = std::max(outcome.longest_queue, network_.queue());
      send_group(std::min(kbps_, limit.value_or(kbps_)));
      const Time end = now_ + group_interval_;
      while (!agenda_.empty() && agenda_.begin()->first <= end) {
        now_ = agenda_.begin()->first;
        agenda_.extract(agenda_.begin()).mapped()();
      }
      now_ = end;
    }
    outcome.kbps = network_.kbps_sent(began, now_ - began);
    return outcome;
  }

  [[nodiscard]] Duration group_interval() const { return group_interval_; }

  NetworkConditions conditions;

 private:
  void report_regularly() {
    network_.to_camera(12, [] {});
    agenda_.emplace(now_ + 500ms, [this] { report_regularly(); });
  }

  // Headers and repeats count against the rate, as in the encoder.
  void send_group(int kbps) {
    const uint64_t overhead = network_.sender().state().overhead_bytes;
    const auto spent = static_cast<int64_t>(overhead - std::exchange(overhead_, overhead));
    const int64_t earned = group_interval_ * kbps / 8ms;
    const int64_t bytes = std::max(earned - spent, earned / 4) * (80 + random_.below(41)) / 100;
    for (const int64_t size : {bytes * 3 / 4, bytes / 4}) {
      network_.to_decoder(Bytes(size), [this](const Bytes& /*message*/) {
        for (const Duration after : {2ms, 2ms + random_.below(100) * 1ms})
          agenda_.emplace(now_ + after, [this] { network_.to_camera(40, [] {}); });
      });
    }
  }

  int kbps_;
  Duration group_interval_;
  uint64_t overhead_ = 0;
  Random random_{5};
  Time now_;
  Agenda agenda_;
  SimulatedNetwork network_{conditions, now_, agenda_};
};

/// At GOP 1, 4 and 8, with a thin and a thick stream.
void for_each_stream(const NetworkConditions& first,
                     const std::function<void(ModelStream&, int)>& test) {
  for (const Duration interval : {33ms, 133ms, 267ms}) {
    for (const int kbps : {300, 2000}) {
      SCOPED_TRACE(testing::Message() << kbps << " kbit/s, every " << interval / 1ms << " ms");
      ModelStream stream(kbps, interval, first);
      stream.run(2s);
      test(stream, kbps);
    }
  }
}

void expect_no_limit(const NetworkConditions& first, const NetworkConditions& then,
                     Duration length = 20s) {
  for_each_stream(first, [&](ModelStream& stream, int /*kbps*/) {
    stream.conditions = then;
    EXPECT_EQ(stream.run(length).lowest_limit, 0);
  });
}

constexpr NetworkConditions kFree{.one_way = 10ms};

TEST(CongestionControl, IgnoresDelayOnTheWayBack) {
  for (const Duration queue : {300ms, 5000ms})
    expect_no_limit(kFree, {.one_way = 10ms, .longest_queue = queue, .kbps_back = 8});
}

TEST(CongestionControl, IgnoresARadioThatScansOrSleeps) {
  for (const auto& [away, period] :
       {std::pair(120ms, 220ms), {100ms, 102ms}, {300ms, 307ms}, {700ms, 2000ms}}) {
    for (const bool both_ways : {false, true}) {
      SCOPED_TRACE(testing::Message() << away / 1ms << " ms away, both ways " << both_ways);
      expect_no_limit(
          kFree, {.one_way = 10ms, .away = away, .period = period, .away_for_feedback = both_ways});
    }
  }
}

TEST(CongestionControl, IgnoresJitterAndModerateLoss) {
  expect_no_limit(kFree, {.one_way = 10ms, .jitter = 40ms, .loss = 0.1F});
}

TEST(CongestionControl, IgnoresClocksThatDriftApart) {
  for (const double drift : {-500e-6, 500e-6}) {
    ModelStream stream(300, 33ms, {.one_way = 10ms, .drift = drift});
    EXPECT_EQ(stream.run(300s).lowest_limit, 0);
    stream.conditions.kbps = 150;
    EXPECT_LT(stream.run(10s).longest_queue, 1s) << "a bottleneck is still found";
  }
}

TEST(CongestionControl, IgnoresALongerRoute) { expect_no_limit(kFree, {.one_way = 200ms}, 40s); }

TEST(CongestionControl, RecoversFromALongerRouteThatAlsoJittersAndLoses) {
  for_each_stream(kFree, [](ModelStream& stream, int kbps) {
    stream.conditions = {.one_way = 300ms, .jitter = 30ms, .loss = 0.08F};
    // At first this looks like a full queue, and may cost a cut.
    EXPECT_GT(stream.run(10s).kbps, 0.6 * kbps);
    EXPECT_GT(stream.run(10s).kbps, 0.9 * kbps);
  });
}

// The link's queue is drained within 10 s, and its rate then used. The sender learns nothing
// between groups, so the queue may overshoot by the length of one.
void expect_to_fit(ModelStream& stream, int capacity, Duration longest_queue) {
  stream.conditions.kbps = capacity;
  stream.run(10s);
  const ModelStream::Outcome settled = stream.run(30s);
  EXPECT_LT(settled.longest_queue, longest_queue + stream.group_interval());
  EXPECT_GT(settled.kbps, 0.7 * capacity);
  EXPECT_LT(settled.kbps, 1.05 * capacity);
}

TEST(CongestionControl, FindsABottleneckDrainsItsQueueAndLetsGoWhenItIsGone) {
  for (const int percent : {30, 90}) {
    SCOPED_TRACE(testing::Message() << percent << "% of the rate");
    for_each_stream({.one_way = 10ms, .longest_queue = 10s}, [&](ModelStream& stream, int kbps) {
      expect_to_fit(stream, kbps * percent / 100, 150ms);
      stream.conditions.kbps.reset();
      stream.run(15s);
      EXPECT_EQ(stream.run(1s).lowest_limit, 0);
    });
  }
}

TEST(CongestionControl, FindsABottleneckThatIsThereFromTheStart) {
  ModelStream stream(1000, 133ms, {.one_way = 10ms, .kbps = 300, .longest_queue = 10s});
  expect_to_fit(stream, 300, 150ms);
}

TEST(CongestionControl, FindsABottleneckBehindASleepingRadioOrANarrowWayBack) {
  for (const NetworkConditions& conditions :
       {NetworkConditions{.away = 50ms, .period = 102ms, .away_for_video = false},
        NetworkConditions{.longest_queue = 500ms, .kbps_back = 24}}) {
    ModelStream stream(1000, 133ms, conditions);
    stream.run(2s);
    expect_to_fit(stream, 400, 150ms);
  }
}

TEST(CongestionControl, TakesHeavyLossForCongestion) {
  for (const int percent : {10, 40}) {
    CongestionControl control;
    for (int64_t i = 0; i < 6; ++i)
      control.note({Time(i * 100ms), 20ms, 1ms, true, 100 * i, (100 - percent) * i, 12'500 * i,
                    125 * (100 - percent) * i});
    EXPECT_EQ(control.most_kbps().value_or(0), percent == 10 ? 0 : 510);
  }
}

TEST(CongestionControl, WithAReleasedDecoderStillTellsABottleneckFromOtherDelays) {
  constexpr NetworkConditions kReleased{.one_way = 10ms, .released_receiver = true};
  for_each_stream(kReleased,
                  [](ModelStream& stream, int kbps) { expect_to_fit(stream, kbps / 2, 300ms); });
  expect_no_limit(kReleased,
                  {.one_way = 10ms, .away = 120ms, .period = 220ms, .released_receiver = true});
  expect_no_limit(kReleased, {.one_way = 10ms, .kbps_back = 16, .released_receiver = true});
}

TEST(CongestionControl, KeepsASaneLimitWhateverIsReported) {
  Random random(9);
  Sender sender(40);
  const auto any = [&] { return static_cast<uint32_t>(random.next()); };
  for (uint16_t i = 0; i < 20'000; ++i) {
    sender.sent(i, 1000, Time(i * 10ms));
    const auto near = static_cast<uint16_t>(i - random.below(100));
    const uint32_t clock = random.below(20) == 0 ? any() : i * 100 + random.below(3000);
    sender.hear({near, random.below(6000) * 1ms, static_cast<uint16_t>(i / 2), any(), false,
                 ArrivalTiming{clock, near, random.below(6000) * 1ms}},
                1, Time(i * 10ms));
    ASSERT_GE(sender.state().most_kbps.value_or(32), 32);
  }
}

TEST(ReceiverReport, HasTimingOnlyIfItsSenderGaveAny) {
  ReceiverReport report{1, 2ms, 3, 4, true, ArrivalTiming{UINT32_MAX, 6, 7ms}};
  EXPECT_EQ(parse_receiver_report(to_bytes(report)), report);
  report.timing.reset();
  const Bytes of_release = {0, 1, 0, 20, 0, 3, 0, 0, 0, 4, 0x80, 0};
  EXPECT_EQ(parse_receiver_report(of_release), report);
}

}  // namespace
}  // namespace wz::test

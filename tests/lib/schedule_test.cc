// What a decoder does first, and what it gives up when time is short.
#include <gtest/gtest.h>

#include <string>

#include "support/pictures.h"
#include "support/simulated_link.h"
#include "wz/decoder/schedule/effort_control.h"
#include "wz/decoder/schedule/scheduler.h"
#include "wz/decoder/wzframe/clean_blocks.h"

namespace wz::test {
namespace {

using namespace std::chrono_literals;
using Need = Scheduler::Need;

// Writes what is done to it into a log, and waits for parity until it is told that that has come.
class LoggedTask final : public FrameTask {
 public:
  LoggedTask(char name, std::string& log) : name_(name), log_(log) {}

  [[nodiscard]] Progress progress() const override { return progress_; }
  [[nodiscard]] bool independent() const override { return !learns; }
  [[nodiscard]] bool awaits_message() const override {
    return progress_ == Progress::kUnverified && !has_parity;
  }
  void prepare() override { prepared = true; }
  void start(Time /*now*/, const std::optional<TimeBudget>& /*budget*/) override {
    note("start");
    progress_ = has_parity ? Progress::kFullyDecoded : Progress::kUnverified;
  }
  bool work(Time /*now*/, const std::optional<TimeBudget>& /*budget*/) override {
    if (has_parity) progress_ = Progress::kFullyDecoded;
    return has_parity;
  }
  void publish() override { note("publish"); }
  void finish() override { note("finish"); }

  bool has_parity = false;
  bool learns = false;
  bool prepared = false;

 private:
  void note(const char* what) { log_.append(what).append(" ").append(1, name_).append(", "); }

  char name_;
  std::string& log_;
  Progress progress_ = Progress::kReady;
};

struct Scheduling : testing::Test {
  std::string run_at(Duration now) {
    while (scheduler.step(Time(now))) {
    }
    return std::exchange(log, {});
  }

  std::string log;
  LoggedTask a{'a', log};
  LoggedTask b{'b', log};
  Scheduler scheduler;
};

TEST_F(Scheduling, AFileWaitsForParityHoweverLong) {
  scheduler.add(a, {}, std::nullopt);
  scheduler.add(b, {{&a}}, std::nullopt);
  b.has_parity = true;
  EXPECT_EQ(run_at(0s), "start a, ");
  EXPECT_EQ(run_at(1h), "");
  EXPECT_EQ(scheduler.next_wakeup(), std::nullopt);
  a.has_parity = true;
  EXPECT_EQ(run_at(1h), "finish a, start b, finish b, ");
}

TEST_F(Scheduling, SiblingsOfAFileKeepInStepWhicheverAnswerComesFirst) {
  LoggedTask dependant('c', log);
  scheduler.add(a, {}, std::nullopt);
  scheduler.add(b, {}, std::nullopt);
  scheduler.add(dependant, {{&a}}, std::nullopt);
  EXPECT_EQ(run_at(0s), "start a, start b, ");
  EXPECT_TRUE(a.prepared && b.prepared);
  EXPECT_FALSE(dependant.prepared);
  b.has_parity = true;
  EXPECT_EQ(run_at(0s), "");
  a.has_parity = true;
  EXPECT_EQ(run_at(0s), "finish a, finish b, start c, ");
}

TEST_F(Scheduling, ASiblingWhoseAnswerIsLostHoldsUpTheOtherOnlyUntilItIsGivenUp) {
  scheduler.add(a, {}, std::nullopt);
  scheduler.add(b, {}, std::nullopt);
  run_at(0s);
  a.has_parity = true;
  EXPECT_EQ(run_at(1h), "");
  scheduler.set_patience(b, Scheduler::Patience::kNoWaiting);
  EXPECT_EQ(run_at(1h), "finish a, finish b, ");
}

TEST_F(Scheduling, SiblingsWhosePredictorsLearnGoInTurn) {
  b.learns = true;
  scheduler.add(a, {}, std::nullopt);
  scheduler.add(b, {}, std::nullopt);
  EXPECT_EQ(run_at(0s), "start a, ");
  EXPECT_FALSE(a.prepared || b.prepared);
}

TEST_F(Scheduling, LiveSiblingsGoInTurnOnAQuickLink) {
  scheduler.add(a, {}, Time(1s));
  scheduler.add(b, {}, Time(2s));
  EXPECT_EQ(run_at(0s), "start a, ");
  EXPECT_FALSE(a.prepared || b.prepared);
}

TEST_F(Scheduling, ASlowReferenceIsPublishedHalfWayToItsDependantsDeadline) {
  scheduler.set_quick_link(false);
  scheduler.add(a, {}, Time(150ms));
  scheduler.add(b, {{&a}}, Time(100ms));
  EXPECT_EQ(run_at(0ms), "start a, ");
  EXPECT_EQ(scheduler.next_wakeup(), Time(50ms));
  EXPECT_EQ(run_at(50ms), "publish a, start b, ");
  EXPECT_EQ(run_at(100ms), "finish b, ");
  EXPECT_EQ(run_at(150ms), "finish a, ");
}

TEST_F(Scheduling, AnAnchorWaitsUntilTheOneBeforeIsFinal) {
  scheduler.set_quick_link(false);
  scheduler.add(a, {}, Time(150ms));
  scheduler.add(b, {{&a, Need::kFinal}}, Time(200ms));
  scheduler.finish_by(a, Time(120ms));
  EXPECT_EQ(run_at(119ms), "start a, ");
  EXPECT_EQ(run_at(120ms), "finish a, start b, ");
}

TEST(EffortControl, StepsDownQuicklyAndUpSlowly) {
  EffortControl meter;
  Time now;
  const auto run = [&](Duration length, int percent) {
    for (const Time end = now + length; now < end; now += 10ms) {
      meter.began_work(now);
      meter.note_time(now + percent * 100us);
    }
    return meter.usual();
  };
  EXPECT_EQ(run(2s, 50), kFullEffort);
  EXPECT_EQ(run(1s, 58), kLeanEffort);
  meter.note_out_of_time();
  EXPECT_EQ(run(300ms, 90), kBareEffort);
  EXPECT_EQ(run(1s, 80), kBareEffort);
  EXPECT_EQ(run(1s, 93), kStillEffort);
  EXPECT_FALSE(meter.overloaded());
  run(1500ms, 99);
  EXPECT_TRUE(meter.overloaded());
  EXPECT_EQ(run(1s, 10), kStillEffort);
  EXPECT_FALSE(meter.overloaded());
  EXPECT_EQ(run(5s, 10), kFullEffort);
}

TEST(EffortControl, ARigWithFewCoresStartsLean) {
  const auto first_effort = [](int cores) {
    EffortControl control;
    control.set_rig(3, cores);
    control.expect_size({960, 720});
    return control.usual();
  };
  EXPECT_EQ(first_effort(2), kLeanEffort);
  EXPECT_EQ(first_effort(4), kFullEffort);
}

TEST(EffortControl, AsksASteeredCameraForLessParityStepByStep) {
  EffortControl control;
  control.set_steered(true);
  std::vector<float> shares;
  for (Time now; now < Time(3s); now += 10ms) {
    control.began_work(now);
    control.note_time(now + 9500us);
    const float share = control.usual().parity_share;
    if (shares.empty() || shares.back() != share) shares.push_back(share);
    EXPECT_TRUE(share == 0 || !control.usual().one_round);
  }
  EXPECT_EQ(shares, (std::vector{1.F, 0.5F, 0.25F, 0.1F, 0.F}));
}

// A decoder whose load is `load_of(effort)`. Returns how often its effort changed.
int changes_of_effort(EffortControl& control, Time& now, Duration length,
                      const std::function<double(const Effort&)>& load_of) {
  int changes = 0;
  for (const Time end = now + length; now < end; now += 10ms) {
    const Effort before = control.usual();
    control.began_work(now);
    control.note_time(now + std::chrono::duration_cast<Duration>(load_of(before) * 10ms));
    changes += control.usual() != before ? 1 : 0;
  }
  return changes;
}

TEST(EffortControl, SettlesWhereAStepUpCostsFarMoreThanExpected) {
  EffortControl control;
  control.set_steered(true);
  Time now;
  const auto cliff = [](const Effort& effort) { return effort.parity_share > 0.25F ? 0.95 : 0.2; };
  changes_of_effort(control, now, 60s, cliff);
  // One try in 50 s, up and down again.
  EXPECT_LE(changes_of_effort(control, now, 200s, cliff), 8);
  changes_of_effort(control, now, 100s, [](const Effort& /*effort*/) { return 0.1; });
  EXPECT_EQ(control.usual(), kFullEffort);
}

TEST(EffortControl, HoldsStillAtAnySteadyLoad) {
  for (int percent = 10; percent <= 400; percent += 10) {
    EffortControl control;
    control.set_steered(true);
    Time now;
    const auto load = [&](const Effort& effort) {
      const double parity = effort.lean_search ? 0.4 * effort.parity_share : 0.8;
      return std::min(percent / 100. * (0.2 + parity), 0.99);
    };
    changes_of_effort(control, now, 10s, load);
    EXPECT_EQ(changes_of_effort(control, now, 60s, load), 0) << percent;
  }
}

TEST(EffortControl, KeepsItsParityWhenBusyUntilFramesRunOutOfTime) {
  EffortControl control;
  control.set_steered(true);
  Time now;
  const auto busy = [](const Effort& /*effort*/) { return 0.7; };
  changes_of_effort(control, now, 5s, busy);
  EXPECT_EQ(control.usual(), kLeanEffort);
  control.note_out_of_time();
  changes_of_effort(control, now, 5s, busy);
  EXPECT_EQ(control.usual().parity_share, 0.5F);
  EXPECT_EQ(control.usual().side_views, 1);
}

TEST(EffortControl, AFullHdRigBeginsToSearchOnlyIfItHasTheCores) {
  for (const int cores : {2, 4}) {
    EffortControl control;
    control.expect_size({1920, 1080});
    control.set_rig(3, cores);
    Time now;
    changes_of_effort(control, now, 5s, [](const Effort& /*effort*/) { return 0.15; });
    EXPECT_EQ(control.usual().searches_motion, cores == 4);
  }
}

TEST(Overload, FullHdStartsWithoutSearchAndTakesOneRoundTripAFrame) {
  constexpr Size kFullHd{1920, 1080};
  const std::vector<Picture> frames = scene_frames(kFullHd, 5);
  SimulatedLink link(kFullHd, {.latency = 200ms, .one_way = 1ms, .parity_everywhere = true});
  link.play(frames);
  EXPECT_FALSE(link.stats().searches_motion);
  EXPECT_EQ(link.stats().wz_frames, 3U);
  EXPECT_EQ(link.stats().round_trips, 3U);
  EXPECT_EQ(link.stats().degraded_frames, 0U);
  EXPECT_GT(link.worst_psnr(frames), 35);
}

TEST(Overload, ACameraSendsKeyFramesAloneForAWhile) {
  constexpr Size kSize{96, 64};
  const std::vector<Picture> frames = scene_frames(kSize, 30);
  for (const Profile profile : {Profile::kLive, Profile::kLight}) {
    const auto complain = [](Bytes& bytes) {
      Feedback feedback = parse_feedback(bytes).value_or(Feedback());
      feedback.report.overloaded = true;
      bytes = to_messages(feedback).front();
      return 1;
    };
    SimulatedLink link(kSize, {.encoder = {.profile = profile}, .backward = complain});
    link.film(frames);
    // A light camera could not afford them, and its decoder asks for less parity instead.
    const bool light = profile == Profile::kLight;
    EXPECT_EQ(link.fallback(), light ? FallbackReason::kNone : FallbackReason::kBusyDecoder);
    EXPECT_EQ(link.stats().key_frames, light ? 1U : 30U);
    link.options().backward = nullptr;
    for (int i = 0; i < 2; ++i) link.film(frames);
    EXPECT_EQ(link.fallback(), FallbackReason::kNone);
    EXPECT_GT(link.stats().wz_frames, 20U);
  }
}

TEST(CleanBlocks, ADoubtfulRegionIsReplacedWholeAndNoOther) {
  constexpr Size kSize{160, 32};
  const Picture torn = flat_picture(kSize, 10, 10, 10);
  const Picture neighbour = flat_picture(kSize, 200, 200, 200);
  Grid<Trust> trust({10, 2});
  EXPECT_EQ(with_clean_blocks(torn, trust, neighbour), nullptr);
  for (const int x : {0, 1, 3, 4, 5, 6, 7, 8, 9}) trust(x, 0) = Trust::kUnchecked;
  trust(0, 1) = trust(9, 1) = Trust::kDoubtful;
  const auto clean = with_clean_blocks(torn, trust, neighbour);
  ASSERT_NE(clean, nullptr);
  for (int i = 0; i < 20; ++i) {
    const int expected = i == 0 || i == 1 || i == 10 ? 200 : 10;
    EXPECT_EQ(*(*clean)[0].at(i % 10 * 16 + 15, i / 10 * 16), expected) << i;
    EXPECT_EQ(*(*clean)[2].at(i % 10 * 8, i / 10 * 8 + 7), expected) << i;
  }
}

}  // namespace
}  // namespace wz::test

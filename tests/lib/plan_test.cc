// The camera's decisions, as tables.
#include <gtest/gtest.h>

#include <string>

#include "wz/encoder/plan/group_plan.h"
#include "wz/encoder/plan/mode_ladder.h"

namespace wz::test {
namespace {

using enum FallbackReason;

constexpr StreamFormat kFormat{.size = {320, 240}, .gop = 4};
constexpr EncoderSettings kLight{.profile = Profile::kLight};
const Peers kToday{.dialect = Dialect::kExtended};

CodingMode mode_of(const EncoderSettings& settings, const Peers& peers,
                   FallbackReason setback = kNone) {
  return choose_mode(settings, kFormat, {}, peers, setback);
}

TEST(Plan, EachSituationHasItsMode) {
  struct Row {
    EncoderSettings settings;
    Peers peers;
    FallbackReason setback;
    Closing closing;
    int gop;
    Transform transform;
    FallbackReason fallback;
  };
  using enum Closing;
  using enum Transform;
  const Peers basic{.dialect = Dialect::kBasic};
  const Row rows[] = {
      {{}, kToday, {}, kKey, 4, k8x8, kNone},
      {{}, basic, {}, kKey, 4, k4x4, kNone},
      {{}, {}, {}, kKey, 4, k4x4, kNone},
      {{.feedback = false}, kToday, {}, kKey, 4, k4x4, kNone},
      {{}, kToday, kPredictionFails, kKey, 1, k8x8, kPredictionFails},
      {{.fallback = false}, kToday, kPredictionFails, kKey, 4, k8x8, kNone},
      {{.profile = Profile::kClassic}, kToday, kBusyDecoder, kIdr, 4, k4x4, kNone},
      {kLight, kToday, {}, kAnchor, 4, k8x8, kNone},
      {kLight, kToday, kBusyDecoder, kAnchor, 4, k8x8, kNone},
      {kLight, {}, {}, kAnchor, 4, k8x8, kNone},
      {{.profile = Profile::kLight, .feedback = false}, basic, {}, kAnchor, 4, k8x8, kNone},
      {kLight, {.dialect = Dialect::k8x8}, {}, kKey, 4, k8x8, kOldDecoder},
      {kLight, basic, {}, kKey, 4, k4x4, kOldDecoder},
  };
  for (const Row& row : rows) {
    SCOPED_TRACE(&row - rows);
    const CodingMode mode = mode_of(row.settings, row.peers, row.setback);
    EXPECT_EQ(mode.closing, row.closing);
    EXPECT_EQ(mode.gop, row.gop);
    EXPECT_EQ(mode.transform, row.transform);
    EXPECT_EQ(mode.fallback, row.fallback);
  }
}

// One letter for each frame: I, K, A for an anchor, or a dot for one between. In `events`, c is a
// cut, k and i wish for a key frame and an IDR, and r is a decoder's request for an IDR.
std::string stream_of(const CodingMode& mode, std::string_view events, bool live = false) {
  std::string kinds;
  StreamHistory history;
  Peers peers = kToday;
  for (int64_t number = 0; number < std::ssize(events); ++number) {
    const char event = events[number];
    if (event == 'r') peers.idr_wanted_after = number;
    const KeyWish wish = event == 'k'   ? KeyWish::kKey
                         : event == 'i' ? KeyWish::kIdr
                                        : KeyWish::kNone;
    const auto group = plan_group(mode, peers, history, {number, wish, live, event == 'c'});
    kinds += group ? "IKA"[static_cast<int>(group->closing)] : '.';
    if (group) history = after(history, mode, *group);
  }
  return kinds;
}

TEST(Plan, EachModeHasItsGroups) {
  struct Row {
    EncoderSettings settings;
    bool live;
    std::string_view events;
    std::string_view kinds;
  };
  const Row rows[] = {
      {{}, false, "             ", "I...K...K...K"},
      {{}, false, "  k    i     ", "I.K...KI...K."},
      {{}, false, "      c  r   ", "I...K.K..I..."},
      {{.bitrate = 500}, false, "      c      ", "I...K.I...K.."},
      {{.idr_interval = 7}, false, "             ", "I...K...I...K"},
      {{.idr_interval = 7}, true, "             ", "I...K..KI...K"},
      {{.profile = Profile::kClassic}, true, "  k          ", "I.I...I...I.."},
      {{.idr_interval = 7, .profile = Profile::kLight}, true, "             ", "I...A...A...A"},
      {kLight, true, "      c  r   ", "I...A.I..I..."},
  };
  for (const Row& row : rows) {
    EXPECT_EQ(stream_of(mode_of(row.settings, kToday), row.events, row.live), row.kinds)
        << &row - rows;
  }
}

TEST(Plan, AKeyFrameAfterAnAnchorIsAnIdr) {
  const CodingMode mode = mode_of({}, kToday);
  const StreamHistory history{.last_closed = 8, .last_key = 0, .x264 = mode.x264};
  EXPECT_EQ(plan_group(mode, kToday, history, {12}), (GroupPlan{12, 4, FrameKind::kIdr}));
}

TEST(Plan, KeyFramesFormACascade) {
  struct Row {
    EncoderSettings settings;
    FrameKind kind;
    int keys_since_idr;
    float share_changed;
    KeyPlan plan;
  };
  const Row rows[] = {
      {{}, FrameKind::kIdr, 3, 0, {-6, false}},
      {{}, FrameKind::kKey, 0, 0, {1, true}},
      {{}, FrameKind::kKey, 3, 0.1F, {-2, false}},
      {{}, FrameKind::kKey, 3, 0.9F, {1, false}},
      {{.bitrate = 500}, FrameKind::kKey, 3, 0, {0, false}},
      {{.feedback = false}, FrameKind::kKey, 3, 0, {0, false}},
      {{.profile = Profile::kClassic}, FrameKind::kIdr, 0, 0, {0, false}},
  };
  for (const Row& row : rows) {
    EXPECT_EQ(plan_key(mode_of(row.settings, kToday), {.keys_since_idr = row.keys_since_idr},
                       {4, 4, row.kind}, row.share_changed),
              row.plan)
        << &row - rows;
  }
}

TEST(Plan, ARungThatSoonFailsAgainRestsTwiceAsLong) {
  ModeLadder ladder;
  int64_t now = 1000;
  for (const int rest : {48, 96, 192}) {
    ladder.note({.overloaded_at = now});
    EXPECT_EQ(ladder.setback(now + rest - 1), kBusyDecoder);
    EXPECT_EQ(ladder.setback(now += rest), kNone);
  }
  ladder.note({.overloaded_at = now += 1000});
  EXPECT_EQ(ladder.setback(now + 48), kNone);
}

TEST(Plan, TheOldestDecoderSetsTheDialectUntilItFallsSilent) {
  PeerLog log;
  log.set_format(kFormat);
  EXPECT_EQ(log.snapshot(0, 0).dialect, Dialect::kUnknown);
  log.note({{}, {}}, 1);
  log.note({{.anchor_passes = 1, .revision = kRevision}, {}}, 40);
  EXPECT_EQ(log.snapshot(41, 0).dialect, Dialect::kBasic);
  EXPECT_EQ(log.snapshot(100, 0).dialect, Dialect::kExtended);
  EXPECT_EQ(log.snapshot(200, 0).dialect, Dialect::kUnknown);
}

TEST(Plan, ParityGoesOnlyWhereItIsWantedAndHasTime) {
  const ParityMap wanted{{1, 2, 4}};
  const auto map_of = [&](const EncoderSettings& settings, int passes, int anchor_passes) {
    return mode_of(settings, {.dialect = Dialect::kExtended,
                              .passes = passes,
                              .anchor_passes = anchor_passes,
                              .parity_map = wanted})
        .parity_map;
  };
  EXPECT_EQ(map_of(kLight, 2, 2), wanted);
  EXPECT_EQ(map_of(kLight, 1, 0), (ParityMap{{0, 2, 4}}));
  EXPECT_EQ(map_of(kLight, 0, 0), ParityMap());
  EXPECT_EQ(map_of({.profile = Profile::kLight, .feedback = false}, 2, 2), ParityMap());
  EXPECT_EQ(map_of({}, 2, 2), wanted);
  EXPECT_EQ(map_of({}, 0, 0), std::nullopt);
  EXPECT_EQ(mode_of({}, {.dialect = Dialect::k8x8}).parity_map, std::nullopt);
}

TEST(Plan, AMapCountsOnceItIsSettledAndWhereAllDecodersAgree) {
  PeerLog log;
  log.set_format(kFormat);
  const auto hear = [&](uint8_t decoder, uint16_t next_frame, RegionSet regions) {
    log.note({.report = {.next_frame = next_frame, .decoder = decoder},
              .requests = {},
              .parity_map = {{{regions}}}},
             10);
  };
  hear(0, 1, 0b0111);
  hear(0, 9, 0b1110);
  EXPECT_EQ(log.snapshot(10, 5).parity_map[Tier::kAnchor], 0b0111U);
  EXPECT_EQ(log.snapshot(11, 9).parity_map[Tier::kAnchor], 0b1110U);
  hear(1, 9, 0b1011);
  EXPECT_EQ(log.snapshot(12, 9).parity_map[Tier::kAnchor], 0b1010U);
  EXPECT_EQ(log.snapshot(200, 190).parity_map, ParityMap());
}

}  // namespace
}  // namespace wz::test

// A rig's cameras decoded jointly: they must cost less than apart, and never cost each other the
// picture.
#include <gtest/gtest.h>

#include <algorithm>
#include <set>

#include "support/simulated_rig.h"

namespace wz::test {
namespace {

using namespace std::chrono_literals;
using Options = SimulatedRig::Options;

constexpr double kGoodPsnr = 30;
constexpr Duration kLatency = 250ms;
constexpr std::array kViewpoints = {Viewpoint::kLeft, Viewpoint::kCenter, Viewpoint::kRight};

void add_row(SimulatedRig& rig, Options options, Place cameras = 3) {
  for (Place place = 0; place < cameras; ++place) {
    options.viewpoint = kViewpoints[place];
    rig.add(place, options);
  }
}

void expect_whole(SimulatedRig& rig, Place place, size_t frames) {
  EXPECT_EQ(rig[place].shown.size(), frames) << place;
  EXPECT_EQ(rig[place].decoder->stats().degraded_frames, 0U) << place;
  EXPECT_GT(rig.worst_psnr(place), kGoodPsnr) << place;
}

// How many frames after those of `before` the groups of `place` end by now.
int stagger(SimulatedRig& rig, Place before, Place place) {
  const int gop = rig[place].options.gop;
  return ((rig[place].group_ends.back() - rig[before].group_ends.back()) % gop + gop) % gop;
}

TEST(JointDecoding, EveryCameraSavesAndKnowsAboutHowMuch) {
  SimulatedRig apart;
  SimulatedRig joint;
  add_row(apart, {.gop = 8, .joint = false});
  add_row(joint, {.gop = 8});
  for (SimulatedRig* rig : {&apart, &joint}) rig->film(57);
  EXPECT_EQ(stagger(joint, 0, 1), 4);
  EXPECT_EQ(stagger(joint, 1, 2), 1);
  for (SimulatedRig* rig : {&apart, &joint}) rig->finish();
  EXPECT_LT(joint.bytes(), apart.bytes());
  for (Place place = 0; place < 3; ++place) {
    expect_whole(joint, place, 57);
    EXPECT_LT(joint[place].decoder->stats().wz_bytes, apart[place].decoder->stats().wz_bytes);
    EXPECT_LE(joint.stats(place).key_moves, 1U);
  }
  EXPECT_GT(joint.stats(2).parity_saved, 0.05);
}

TEST(JointDecoding, LightCamerasCloseTheirGroupsTogether) {
  const Options light{.encoder = {.profile = Profile::kLight}};
  std::array<uint64_t, 2> bytes{};
  for (const bool joint : {false, true}) {
    SimulatedRig rig;
    Options options = light;
    options.joint = joint;
    add_row(rig, options, 2);
    rig[1].filming = false;
    rig.film(2);
    rig[1].filming = true;
    rig.film(60);
    EXPECT_EQ(stagger(rig, 0, 1), joint ? 0 : 2);
    rig.finish();
    expect_whole(rig, 0, 62);
    expect_whole(rig, 1, 60);
    bytes[joint ? 1 : 0] = rig.bytes();
  }
  EXPECT_LT(bytes[1], bytes[0]);
}

TEST(JointDecoding, TheOthersMakeWayForACameraThatIgnoresWishes) {
  SimulatedRig rig;
  add_row(rig, {}, 2);
  rig[1].options.hears_wishes = false;
  rig.film(72);
  EXPECT_EQ(stagger(rig, 0, 1), 2);
  EXPECT_EQ(rig.stats(0).key_moves, 1U);
  EXPECT_EQ(rig.stats(1).key_moves, 2U);
}

TEST(JointDecoding, CamerasMayDifferInSizeRateAndGop) {
  SimulatedRig rig;
  rig.add(0, {.viewpoint = Viewpoint::kLeft, .size = {480, 288}, .gop = 1});
  rig.add(5, {.gop = 8});
  rig.add(9, {.viewpoint = Viewpoint::kRight, .frames_apart = 2});
  rig.film(41);
  rig.finish();
  expect_whole(rig, 0, 41);
  expect_whole(rig, 5, 41);
  expect_whole(rig, 9, 21);
  EXPECT_EQ(rig.stats(5).sides[0].state, ViewState::kInUse);
  EXPECT_GT(rig.stats(9).sides[0].view.frames_paired, 0U);
}

TEST(JointDecoding, NoTroubleOfItsNeighboursCostsACameraAFrame) {
  for (const Profile profile : {Profile::kLive, Profile::kLight}) {
    const Options options{
        .gop = profile == Profile::kLive ? 4 : 1, .encoder = {.profile = profile}, .one_way = 1ms};
    SimulatedRig rig(kLatency);
    add_row(rig, options);
    rig.film(15);
    rig[0].options.loss = 0.3F;
    rig[2].options.one_way = 60ms;
    rig.film(15);
    rig.restart(0);
    rig[2].filming = false;
    rig.film(70);
    EXPECT_EQ(rig.stats(1).sides[1].state, ViewState::kSilent);
    rig.remove(0);
    rig.film(5);
    EXPECT_EQ(rig.stats(1).sides[0].state, ViewState::kAbsent);
    Options left = options;
    left.viewpoint = Viewpoint::kLeft;
    rig.add(0, left);
    const uint64_t paired = rig.stats(1).sides[0].view.frames_paired;
    rig.film(55);
    rig.finish();
    expect_whole(rig, 1, 160);
    expect_whole(rig, 0, 55);
    EXPECT_LE(rig[1].longest_delay, kLatency);
    EXPECT_GT(rig.stats(1).sides[0].view.frames_paired, paired);
  }
}

TEST(JointDecoding, AFileThatStallsIsLeftBehind) {
  SimulatedRig rig;
  add_row(rig, {.size = {160, 96}}, 2);
  rig.film(9);
  rig[0].filming = false;
  rig.film(60);
  EXPECT_LT(rig[1].shown.size(), 14U);
  rig.film(41);
  EXPECT_GT(rig[1].shown.size(), 105U);
}

TEST(JointDecoding, ACameraInTheWrongPlaceIsFound) {
  SimulatedRig rig;
  for (const Place place : {0, 1, 2})
    rig.add(place, {.viewpoint = kViewpoints[place == 0 ? 0 : 3 - place], .size = {640, 360}});
  rig.film(9);
  EXPECT_NE(rig.stats(1).sides[0].state, ViewState::kSwapped);
  EXPECT_EQ(rig.stats(2).sides[0].state, ViewState::kSwapped);
  EXPECT_EQ(rig.stats(2).sides[0].place, 1U);
}

// Whatever the cameras' first phases and shutters, also while they drift.
TEST(KeyStagger, SettlesWithAtMostOneMoveEachAndFollowsDrift) {
  Random random(3);
  for (int trial = 0; trial < 200; ++trial) {
    const int gop = 2 << random.below(3);
    const auto cameras = static_cast<Place>(2 + random.below(kMaxRigCameras - 1));
    const bool drifts = trial % 2 == 1;
    KeyStagger stagger;
    struct Camera {
      PeerLog peers;
      int64_t last_end = 0;
      Duration shutter{};
    };
    std::map<Place, Camera> row;
    for (Place place = 0; place < cameras; ++place) {
      stagger.add(place);
      row[place].peers.set_format({.size = {}, .gop = gop});
      row[place].last_end = random.below(gop);
      row[place].shutter = kFrameInterval * random.below(30) / 100;
    }
    constexpr int kFrames = 400;
    for (int64_t frame = gop; frame < kFrames + 8 * gop; ++frame) {
      if (drifts && frame < kFrames) row[0].shutter += kFrameInterval / kFrames;
      for (auto& [place, camera] : row) {
        const auto span = static_cast<int>(frame - camera.last_end);
        if (!camera.peers.snapshot(frame, 0).wants_group_end && span < gop) continue;
        camera.last_end = frame;
        stagger.note(place,
                     {0,
                      frame,
                      {frame * kFrameInterval + camera.shutter, {}},
                      span,
                      gop,
                      kFrameInterval,
                      true},
                     true);
        if (const auto wish = stagger.wish(place))
          camera.peers.note({{}, {}, {}, static_cast<uint16_t>(*wish)}, frame + 1);
      }
    }
    for (Place place = 1; place < cameras; ++place) {
      const int64_t apart =
          row[place].last_end - row[place - 1].last_end - (drifts && place == 1 ? 1 : 0);
      ASSERT_EQ((apart % gop + gop) % gop, place == 1 ? gop / 2 : 1) << trial << " " << place;
      ASSERT_LE(stagger.wishes(place), drifts ? 2U : 1U) << trial;
    }
  }
}

}  // namespace
}  // namespace wz::test

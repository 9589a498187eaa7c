// The camera's state machine, seen through its messages.
#include "wz/encoder/encoder.h"

#include <gtest/gtest.h>

#include <thread>

#include "support/pictures.h"
#include "wz/protocol/selection_bytes.h"

namespace wz::test {
namespace {

constexpr Size kSize{128, 96};
constexpr uint16_t kEpoch = 77;

class Camera : public testing::Test {
 protected:
  Camera() { encoder.set_format({.size = kSize, .gop = 4}); }

  /// One letter for each frame sent, in the order sent: I, K or w.
  std::string film(const std::vector<Picture>& pictures, EncoderSettings settings = {},
                   CaptureTime captured = {}) {
    std::string kinds;
    for (const Picture& picture : pictures) {
      for (EncodedFrame& frame : encoder.encode(view_of(picture, kSize), captured, settings)) {
        kinds += "IKw"[static_cast<int>(frame.kind)];
        sent.push_back(std::move(frame));
      }
    }
    return kinds;
  }

  /// The answer to a request for all band groups of the first slice.
  ParityIncrement ask(uint8_t frame, int from, int to) {
    const Bytes selection = selection_to_bytes(Selection(kSliceBlocks, kAllBandGroups));
    const Request request{frame, {0, 0, selection_tag(selection)}, from, to, selection};
    const Messages answers = say({{.epoch = kEpoch}, {request}}).value_or(Messages());
    return std::get<Parity>(parse_message(answers.at(0)).value_or(Parity())).increments.at(0);
  }

  std::optional<Messages> say(const Feedback& feedback) {
    return encoder.answer(to_messages(feedback).at(0));
  }

  Encoder encoder{kEpoch};
  EncodedFrames sent;
};

TEST_F(Camera, SendsEachKeyFrameBeforeTheFramesThatItCloses) {
  EXPECT_EQ(film(scene_frames(kSize, 15), {.idr_interval = 8}), "IKwwwIwwwKwww");
  EXPECT_EQ(sent[1].number, 4);
  EXPECT_EQ(sent[2].number, 2);
  const EncodedFrames rest = encoder.drain({});
  ASSERT_EQ(rest.size(), 2U);
  EXPECT_EQ(rest[0].number, 14);
  EXPECT_EQ(rest[1].number, 13);
}

TEST_F(Camera, LetsNoLiveFrameWaitForAPeriodicIdr) {
  EXPECT_EQ(film(scene_frames(kSize, 21), {.idr_interval = 7}, {.wall = WallTime()}),
            "IKwwwKwwIKwwwKwwIKwww");
  for (const EncodedFrame& frame : sent)
    EXPECT_EQ(frame.kind == FrameKind::kIdr, frame.number % 8 == 0);
}

TEST_F(Camera, SkipsAllButTheBlockThatChanged) {
  std::vector<Picture> pictures(5, scene_frames(kSize, 1)[0]);
  *pictures[1][0].at(50, 50) ^= 0x80;
  film(pictures);
  for (const EncodedFrame& frame : sent) EXPECT_EQ(frame.active_blocks, frame.number == 1 ? 1 : 0);
  EXPECT_LE(sent.back().message.size(), 8U);
}

TEST_F(Camera, AnswersAreCumulativeAndRepeatable) {
  film(scene_frames(kSize, 5));
  const ParityIncrement whole = ask(2, 0, 30);
  ASSERT_EQ(whole.bytes.size(), 30U);
  EXPECT_TRUE(whole.header.has_value());
  EXPECT_EQ(ask(2, 0, 30), whole);
  EXPECT_EQ(ask(2, 10, 30).bytes, Bytes(whole.bytes.begin() + 10, whole.bytes.end()));
}

TEST_F(Camera, IgnoresFeedbackForAnotherEpoch) {
  film(scene_frames(kSize, 5));
  say({{.epoch = kEpoch}, {}});
  EXPECT_EQ(say({{.epoch = kEpoch + 1, .next_frame = 5, .wants_idr = true}, {}}), std::nullopt);
  EXPECT_EQ(encoder.frames_in_flight(), 4);
  EXPECT_EQ(film(scene_frames(kSize, 4)), "Kwww");
}

TEST_F(Camera, CannotBeMadeToSendWithoutBound) {
  film(scene_frames(kSize, 5));
  size_t total = 0;
  for (int i = 0; i < 500; ++i) total += ask(2, 0, kMaxParitySize).bytes.size();
  EXPECT_GT(total, 0U);
  EXPECT_LT(total, size_t{6} * kSize.area());
}

TEST_F(Camera, ForgetsOldFramesWhenNobodyListens) {
  film(scene_frames(kSize, 201));
  EXPECT_LE(encoder.frames_in_flight(), kMaxFramesInFlight);
  EXPECT_TRUE(ask(74, 0, 10).bytes.empty());
  EXPECT_FALSE(ask(198, 0, 10).bytes.empty());
  EXPECT_TRUE(say({{.epoch = kEpoch, .next_frame = 201}, {}}).has_value());
  EXPECT_EQ(encoder.frames_in_flight(), 0);
}

TEST_F(Camera, DoesNotWaitForFramesThatMayBeLostButStillServesThem) {
  film(scene_frames(kSize, 9));
  say({{.epoch = kEpoch, .next_frame = 1}, {}});
  EXPECT_EQ(encoder.frames_in_flight(), 8);
  encoder.write_off_frames();
  say({{.epoch = kEpoch, .next_frame = 1}, {}});
  EXPECT_EQ(encoder.frames_in_flight(), 0);
  EXPECT_FALSE(ask(6, 0, 10).bytes.empty());
  film(scene_frames(kSize, 4));
  EXPECT_EQ(encoder.frames_in_flight(), 4);
}

TEST_F(Camera, WaitsForItsSlowestDecoderUntilThatFallsSilent) {
  film(scene_frames(kSize, 9));
  const Feedback done{{.epoch = kEpoch, .next_frame = 9, .decoder = 1}, {}};
  say({{.epoch = kEpoch, .next_frame = 5, .decoder = 2}, {}});
  say(done);
  EXPECT_EQ(encoder.frames_in_flight(), 4);
  for (int i = 0; i < 50; ++i) say(done);
  EXPECT_EQ(encoder.frames_in_flight(), 0);
}

TEST_F(Camera, SendsOneIdrHoweverOftenTheSameWishArrives) {
  film(scene_frames(kSize, 6));
  const Feedback wish{{.epoch = kEpoch, .next_frame = 5, .wants_idr = true}, {}};
  say(wish);
  EXPECT_EQ(film(scene_frames(kSize, 1)), "Iw");
  say(wish);
  EXPECT_EQ(film(scene_frames(kSize, 4)), "Kwww");
}

TEST_F(Camera, FollowsAnyChangeOfQp) {
  Random random(1);
  film({noise_picture(kSize, random)}, {.qp = 51});
  std::vector<size_t> sizes;
  for (const int qp : {51, 40, 10, 0}) {
    sent.clear();
    film(std::vector(4, noise_picture(kSize, random)), {.qp = qp});
    sizes.push_back(sent.at(0).message.size());
  }
  EXPECT_TRUE(std::ranges::is_sorted(sizes));
  EXPECT_GT(sizes.back(), 5 * sizes.front());
}

TEST_F(Camera, AnswersOnOneThreadWhileAnotherFilms) {
  const std::vector<Picture> pictures = scene_frames(kSize, 5);
  film(pictures);
  const ParityIncrement alone = ask(2, 0, 30);
  std::jthread filming([&] {
    for (int i = 0; i < 3; ++i) film(pictures, {.bitrate = 200});
  });
  for (int i = 0; i < 20; ++i) EXPECT_EQ(ask(2, 0, 30), alone);
}

TEST_F(Camera, RefusesSizesBeyondTheLimits) {
  for (const Size size : {Size{15, 16}, Size{4097, 16}, Size{4096, 2305}})
    EXPECT_THROW(encoder.set_format({.size = size}), Error);
}

}  // namespace
}  // namespace wz::test

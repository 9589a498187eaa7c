// The installed libraries, through their headers alone.
#include <gtest/gtest.h>
#include <libwz/decoder.h>
#include <libwz/encoder.h>
#include <libwz/rig_decoder.h>

#include <algorithm>
#include <stdexcept>

#include "support/pictures.h"
#include "wz/picture/raw_frame.h"

namespace wz::test {
namespace {

constexpr Size kSize{321, 193};
constexpr int kFrames = 26;

libwz::Frame frame_of(const Picture& picture, int number) {
  const RawFrame raw = view_of(picture, kSize);
  return {kSize.width, kSize.height, raw.data, raw.stride, number * kFrameInterval};
}

struct Conversation {
  libwz::Encoder encoder{kSize.width, kSize.height, 30, 8};
  libwz::Decoder decoder;
  std::vector<Picture> source = scene_frames(kSize, kFrames);
  std::vector<libwz::DecodedFrame> decoded;
  size_t parity_bytes = 0;
  bool answering = true;

  void work() {
    const libwz::Decoder::Output output = decoder.work();
    decoded.insert(decoded.end(), output.frames.begin(), output.frames.end());
    for (const libwz::Feedback& feedback : output.feedback) {
      const auto answers = answering ? encoder.answer(feedback) : std::vector<libwz::Message>();
      for (const libwz::Message& answer : answers) parity_bytes += answer.bytes.size();
      send(answers);
    }
  }
  void send(const std::vector<libwz::Message>& messages) {
    for (const libwz::Message& message : messages) decoder.receive(message);
    if (!messages.empty()) work();
  }
  void play() {
    for (int i = 0; i < kFrames; ++i) send(encoder.encode(frame_of(source[i], i)));
    send(encoder.flush());
    decoder.finish();
    work();
  }
  void expect_good_frames(double least_psnr) const {
    ASSERT_EQ(decoded.size(), kFrames);
    for (int i = 0; i < kFrames; ++i) {
      const libwz::Frame& frame = decoded[i].frame;
      Picture picture(kSize);
      import_frame({PixelLayout::kI420, {frame.width, frame.height}, frame.planes, frame.strides},
                   picture);
      EXPECT_EQ(frame.time, i * kFrameInterval);
      EXPECT_GT(psnr(picture, source[i], kSize), least_psnr) << i;
    }
  }
};

TEST(Api, ARigGivesEveryViewForLessParityThanItsCamerasApart) {
  std::array<Conversation, 2> cameras;
  cameras[0].source = scene_frames(kSize, kFrames, Viewpoint::kLeft);
  libwz::RigDecoder rig;
  const auto work = [&] {
    for (bool answered = true; std::exchange(answered, false);) {
      for (const auto& [place, output] : rig.work()) {
        Conversation& camera = cameras.at(place);
        camera.decoded.insert(camera.decoded.end(), output.frames.begin(), output.frames.end());
        for (const libwz::Feedback& feedback : output.feedback) {
          for (const libwz::Message& answer : camera.encoder.answer(feedback)) {
            camera.parity_bytes += answer.bytes.size();
            rig.receive(place, answer);
            answered = true;
          }
        }
      }
    }
  };
  for (const unsigned place : {0U, 1U}) rig.add_camera(place);
  for (int i = 0; i <= kFrames; ++i) {
    for (const unsigned place : {0U, 1U}) {
      Conversation& camera = cameras[place];
      for (const libwz::Message& message :
           i < kFrames ? camera.encoder.encode(frame_of(camera.source[i], i))
                       : camera.encoder.flush())
        rig.receive(place, message);
    }
    work();
  }
  for (const unsigned place : {0U, 1U}) rig.finish(place);
  work();
  for (const Conversation& camera : cameras) camera.expect_good_frames(30);
  Conversation alone;
  alone.play();
  EXPECT_LT(cameras[1].parity_bytes, alone.parity_bytes);
  EXPECT_GT(rig.help(1).saving, 0);

  EXPECT_THROW(rig.add_camera(1), std::runtime_error);
  EXPECT_THROW(rig.finish(2), std::runtime_error);
  for (unsigned place = 2; place < 8; ++place) rig.add_camera(place);
  EXPECT_THROW(rig.add_camera(8), std::runtime_error);
  rig.remove_camera(3);
  rig.add_camera(8);
}

TEST(Api, FramesComeBackInOrderAndSideViewsSaveBits) {
  Conversation alone;
  alone.play();
  alone.expect_good_frames(31);
  Conversation helped;
  const std::vector<Picture> left = scene_frames(kSize, kFrames, Viewpoint::kLeft);
  for (int i = 0; i < kFrames; ++i)
    helped.decoder.add_side_frame(libwz::Side::kLeft, frame_of(left[i], i));
  helped.play();
  helped.expect_good_frames(31);
  EXPECT_LT(helped.parity_bytes, alone.parity_bytes);
}

TEST(Api, AOneWayLinkNeedsNoAnswers) {
  Conversation conversation;
  conversation.answering = false;
  conversation.encoder.set_feedback(false);
  conversation.encoder.set_qp(18);
  conversation.play();
  conversation.expect_good_frames(31);
  // The camera's estimate may fall short. With no parity, all but the key frames would be degraded.
  EXPECT_LT(std::ranges::count(conversation.decoded, true, &libwz::DecodedFrame::degraded),
            kFrames / 4);
}

TEST(Api, WithoutItsParityAFrameComesOutDegradedAtItsDeadline) {
  Conversation conversation;
  const auto overdue = std::chrono::steady_clock::now();
  for (int i = 0; i < 9; ++i) {
    for (const auto& message : conversation.encoder.encode(frame_of(conversation.source[i], i)))
      conversation.decoder.receive(message, overdue);
  }
  conversation.decoder.receive({{1, 2, 3}});
  const auto frames = conversation.decoder.work().frames;
  ASSERT_EQ(frames.size(), 9U);
  EXPECT_TRUE(frames[4].degraded);
  EXPECT_FALSE(frames[8].degraded);
}

TEST(Api, ArgumentsBeyondTheLimitsThrow) {
  EXPECT_THROW(libwz::Encoder(8, 8, 30), std::runtime_error);
  EXPECT_THROW(libwz::Encoder(64, 64, 0), std::runtime_error);
  EXPECT_THROW(libwz::Encoder(64, 64, 30, 9), std::runtime_error);
  libwz::Encoder encoder(64, 64, 30);
  EXPECT_THROW(encoder.set_qp(52), std::runtime_error);
  EXPECT_THROW(encoder.set_bitrate(-1), std::runtime_error);
  EXPECT_THROW(std::ignore = encoder.encode({64, 64}), std::runtime_error);
  const Picture other_size = flat_picture(kSize, 0, 0, 0);
  EXPECT_THROW(std::ignore = encoder.encode(frame_of(other_size, 0)), std::runtime_error);
  EXPECT_THROW(libwz::Decoder().add_side_frame(libwz::Side::kLeft, {}), std::runtime_error);
  EXPECT_TRUE(encoder.answer({1, 2, 3}).empty());
}

}  // namespace
}  // namespace wz::test

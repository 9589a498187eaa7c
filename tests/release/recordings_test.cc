// Holds this build to the messages, packets and files that `record` took from each release.
//
// A decoder is free to choose other parity than the release did. So only one-way recordings, whose
// parity the camera chose, must decode in full.
#include <gtest/gtest.h>

#include <set>

#include "common/rtp.h"
#include "common/stream.h"
#include "support/pictures.h"
#include "support/pipeline.h"
#include "wz/protocol/feedback.h"

namespace wz::test {
namespace {

constexpr Size kSize{96, 64};
constexpr int kOneWayFrames = 9;

// Recordings are named by their release's folder and their own name, without ".gdp".
std::string path_of(const std::string& file) { return "\"" WZ_RELEASES "/" + file + "\""; }
std::string replay(const std::string& recording, const std::string& element = "replay") {
  return " filesrc location=" + path_of(recording + ".gdp") + " ! gdpdepay name=" + element + " ! ";
}

constexpr auto kNamedAfterRecording = [](const auto& test) {
  std::string name = test.param.name;
  std::ranges::replace_if(
      name, [](char letter) { return !g_ascii_isalnum(letter); }, '_');
  return name;
};

std::vector<Ref<GstBuffer>> buffers_in(const std::string& recording) {
  std::vector<Ref<GstBuffer>> buffers;
  Pipeline pipeline(replay(recording) + "fakesink");
  pipeline.probe("replay", GST_PAD_PROBE_TYPE_BUFFER, [&](GstPadProbeInfo* info) {
    buffers.emplace_back(gst_buffer_ref(GST_PAD_PROBE_INFO_BUFFER(info)));
    return GST_PAD_PROBE_OK;
  });
  EXPECT_EQ(pipeline.run(), "");
  return buffers;
}

Messages feedback_to(const std::string& recording) {
  Messages messages;
  for (const auto& packet : buffers_in(recording + "-rtcp")) {
    const gst::RtcpFeedback rtcp = gst::parse_rtcp(packet.get(), 1);
    EXPECT_FALSE(rtcp.empty());
    messages.insert(messages.end(), rtcp.messages.begin(), rtcp.messages.end());
  }
  return messages;
}

/// The PSNR of the worst plane of the worst frame that is not flagged as corrupted, against the
/// scene that was recorded.
double worst_unflagged(const std::vector<Frame>& decoded, int frames,
                       Viewpoint viewpoint = Viewpoint::kCenter) {
  if (std::cmp_not_equal(decoded.size(), frames) || decoded[0].corrupted) return 0;
  const std::vector<Picture> scene = scene_frames(kSize, frames, viewpoint);
  double worst = 99;
  for (int i = 0; i < frames; ++i) {
    if (!decoded[i].corrupted) worst = std::min(worst, psnr(decoded[i].picture, scene[i]));
  }
  return worst;
}

double worst_of_one_way(const std::vector<Frame>& decoded) {
  return std::ranges::any_of(decoded, &Frame::corrupted) ? 0
                                                         : worst_unflagged(decoded, kOneWayFrames);
}

struct OneWay {
  std::string name;
  // What the release's own decoder gave.
  uint64_t wz_frames;
  uint64_t codewords;
  double psnr;
};
class ReleasedOneWayStream : public testing::TestWithParam<OneWay> {};
INSTANTIATE_TEST_SUITE_P(, ReleasedOneWayStream,
                         testing::Values(OneWay{"e14fc37/one-way-live", 6, 4, 36.1},
                                         OneWay{"e14fc37/one-way-turbo", 6, 6, 40.4},
                                         OneWay{"e14fc37/one-way-gop-1", 0, 0, 38.4},
                                         OneWay{"e14fc37/one-way-gop-8", 7, 5, 36.0},
                                         OneWay{"e14fc37/one-way-classic", 4, 8, 36.7},
                                         OneWay{"40a2fe7/one-way-live", 6, 5, 36.4},
                                         OneWay{"40a2fe7/one-way-turbo", 6, 6, 40.3},
                                         OneWay{"40a2fe7/one-way-gop-1", 0, 0, 39.1},
                                         OneWay{"40a2fe7/one-way-gop-8", 7, 6, 36.3},
                                         OneWay{"40a2fe7/one-way-classic", 4, 8, 37.3}),
                         kNamedAfterRecording);

TEST_P(ReleasedOneWayStream, DecodesAloneAndInARig) {
  const OneWay& recording = GetParam();
  Pipeline alone(replay(recording.name) + "wzdec name=out ! fakesink");
  ASSERT_EQ(alone.run(), "");
  EXPECT_GT(worst_of_one_way(alone.frames("out")), recording.psnr - 0.5);
  EXPECT_EQ(alone.stat("out", "wz-frames"), recording.wz_frames);
  EXPECT_EQ(alone.stat("out", "codewords"), recording.codewords);
  EXPECT_EQ(alone.stat("out", "failed-codewords"), 0U);
  EXPECT_EQ(alone.stat("out", "bad-messages"), 0U);

  Pipeline rig(replay(recording.name) +
               "rig.sink_0 wzrigdec name=rig rig.src_0 ! identity name=out ! fakesink");
  ASSERT_EQ(rig.run(), "");
  EXPECT_GT(worst_of_one_way(rig.frames("out")), recording.psnr - 0.5);
}

TEST(ReleasedPackets, AreDecryptedAndDecoded) {
  for (const auto& [release, psnr] :
       {std::pair<std::string, double>{"e14fc37", 36.1}, {"40a2fe7", 36.4}}) {
    SCOPED_TRACE(release);
    Pipeline decoder("wzrtpsrc name=link port=0 key-file=" + path_of(release + "/test.key") +
                     " ! wzdec name=out latency=2000 ! fakesink async=false");
    ASSERT_TRUE(decoder.set_state(GST_STATE_PLAYING));
    guint port = 0;
    g_object_get(decoder["link"], "port", &port, nullptr);
    ASSERT_EQ(Pipeline(replay(release + "/srtp") +
                       "udpsink host=127.0.0.1 sync=false port=" + std::to_string(port))
                  .run(),
              "");
    EXPECT_TRUE(Pipeline::wait_until([&] { return decoder.frame_count("out") == kOneWayFrames; }));
    EXPECT_GT(worst_of_one_way(decoder.frames("out")), psnr - 0.5);
    EXPECT_EQ(decoder.stat("link", "rejected-packets"), 0U);
  }
}

// A camera and a decoder of one release.
struct Conversation {
  std::string name;
  int frames;
  std::string profile = "live";
  int gop = 4;
  Viewpoint viewpoint = Viewpoint::kCenter;
};
class ReleasedConversation : public testing::TestWithParam<Conversation> {};
INSTANTIATE_TEST_SUITE_P(
    , ReleasedConversation,
    testing::Values(Conversation{"e14fc37/two-way", 9}, Conversation{"40a2fe7/two-way", 25},
                    Conversation{"40a2fe7/light", 25, "light"},
                    Conversation{"40a2fe7/light-gop-1", 25, "light", 1},
                    Conversation{"40a2fe7/rig-left", 25, "live", 4, Viewpoint::kLeft},
                    Conversation{"40a2fe7/rig-center", 25, "light"}),
    kNamedAfterRecording);

TEST_P(ReleasedConversation, ItsParityIsReadAsTheAnswersToItsRequests) {
  using Piece = std::tuple<int, int, int, int, int>;  // Frame, slice, pass, tag and offset.
  std::set<Piece> asked;
  for (const Bytes& message : feedback_to(GetParam().name)) {
    const std::optional<Feedback> feedback = parse_feedback(message);
    EXPECT_TRUE(feedback.has_value());
    for (const Request& request : feedback.value_or(Feedback()).requests) {
      const CodewordId id = request.codeword;
      asked.emplace(request.frame, id.slice, id.pass, id.tag, request.from);
    }
  }
  std::set<Piece> answered;
  bool has_anchors = false;
  for (const auto& buffer : buffers_in(GetParam().name)) {
    const Bytes bytes = gst::bytes_of(buffer.get());
    EXPECT_TRUE(parse_message(bytes).has_value());
    const Message message = parse_message(bytes).value_or(KeyFrame());
    if (const auto* frame = std::get_if<WzFrame>(&message))
      has_anchors |= frame->anchor.has_value();
    const auto* parity = std::get_if<Parity>(&message);
    if (parity == nullptr) continue;
    for (const ParityIncrement& increment : parity->increments) {
      const CodewordId id = increment.codeword;
      answered.emplace(parity->frame, id.slice, id.pass, id.tag, increment.offset);
    }
  }
  EXPECT_GE(answered.size(), 4U);
  EXPECT_TRUE(std::ranges::includes(asked, answered));
  EXPECT_EQ(has_anchors, GetParam().profile == "light");
}

// The recording cannot answer today's requests, so frames may lack their parity.
TEST_P(ReleasedConversation, EachOfItsFramesIsShownRightOrIsFlagged) {
  const Conversation& recording = GetParam();
  Pipeline pipeline(replay(recording.name) + "wzdec name=out ! fakesink");
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_GT(worst_unflagged(pipeline.frames("out"), recording.frames, recording.viewpoint), 30);
  EXPECT_EQ(pipeline.stat("out", "bad-messages"), 0U);
}

// Today's wzenc, filming the recorded scene. It takes each frame and each message in turn.
class Camera {
 public:
  explicit Camera(const Conversation& recording)
      : scene_(scene_frames(kSize, recording.frames, recording.viewpoint)) {
    g_object_set(harness_->element, "fallback", FALSE, "gop", recording.gop, nullptr);
    gst_util_set_object_arg(G_OBJECT(harness_->element), "profile", recording.profile.c_str());
    gst_harness_set_src_caps_str(harness_.get(), raw_caps(kSize).c_str());
    film_until_sent(0);
  }

  void film_until_sent(int frame) {
    for (; last_sent_ < frame && std::cmp_less(filmed_, scene_.size()); ++filmed_) {
      EXPECT_EQ(gst_harness_push(harness_.get(), raw_buffer(scene_[filmed_], kSize, filmed_)),
                GST_FLOW_OK);
      collect();
    }
  }

  void hear(Bytes feedback) {
    // The epoch is random. It opens the report, after the version and the item's header.
    feedback.at(3) = epoch_ >> 8;
    feedback.at(4) = epoch_ & 0xFF;
    gst_harness_push_upstream_event(harness_.get(), gst::new_feedback_event(feedback, true));
    collect();
  }

  [[nodiscard]] uint64_t stat(const char* field) const { return stat_of(harness_->element, field); }
  [[nodiscard]] const std::set<int>& frames_with_parity() const { return frames_with_parity_; }

 private:
  void collect() {
    while (const auto buffer = adopt(gst_harness_try_pull(harness_.get()))) {
      const Bytes bytes = gst::bytes_of(buffer.get());
      const Message message = parse_message(bytes).value_or(WzFrame());
      last_sent_ = std::max<int>(last_sent_, peek_number(bytes).value_or(0));
      if (const auto* key = std::get_if<KeyFrame>(&message)) epoch_ = key->epoch;
      const auto* parity = std::get_if<Parity>(&message);
      if (parity != nullptr && !parity->increments.at(0).bytes.empty())
        frames_with_parity_.insert(parity->frame);
    }
  }

  Harness harness_{gst_harness_new("wzenc")};
  std::vector<Picture> scene_;
  int filmed_ = 0;
  int last_sent_ = -1;
  uint16_t epoch_ = 0;
  std::set<int> frames_with_parity_;
};

TEST_P(ReleasedConversation, ItsRequestsAreAnsweredByTodaysCamera) {
  Camera camera(GetParam());
  std::set<int> asked;
  for (const Bytes& message : feedback_to(GetParam().name)) {
    for (const Request& request : parse_feedback(message).value_or(Feedback()).requests) {
      asked.insert(request.frame);
      camera.film_until_sent(request.frame);
    }
    camera.hear(message);
  }
  ASSERT_FALSE(asked.empty());
  // A released decoder knows no zero-motion blocks, so a light camera sends it key frames in place
  // of the recorded anchors.
  if (GetParam().profile == "light")
    std::erase_if(asked, [](int frame) { return frame % GetParam().gop == 0; });
  EXPECT_EQ(camera.frames_with_parity(), asked);
  EXPECT_EQ(camera.stat("ignored-feedback"), 0U);
  EXPECT_EQ(camera.stat("anchor-frames"), 0U);
}

TEST(ReleasedRig, EachFrameOfBothCamerasIsShownRightOrIsFlagged) {
  Pipeline pipeline("wzrigdec name=rig" + replay("40a2fe7/rig-left", "left") + "rig.sink_0" +
                    replay("40a2fe7/rig-center", "center") + "rig.sink_1" +
                    " rig.src_0 ! identity name=in ! fakesink async=false"
                    " rig.src_1 ! identity name=out ! fakesink async=false");
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_GT(worst_unflagged(pipeline.frames("in"), 25, Viewpoint::kLeft), 30);
  EXPECT_GT(worst_unflagged(pipeline.frames("out"), 25), 30);
}

// The format is the same in both releases.
TEST(ReleasedCalibrationFiles, AreRead) {
  for (const std::string type : {"yml", "xml", "json"}) {
    EXPECT_EQ(Pipeline(replay("e14fc37/one-way-live") + "sigen-interview method=dbvs calibration=" +
                       path_of("e14fc37/calibration." + type) + " ! wzdec ! fakesink")
                  .run(),
              "");
  }
}

}  // namespace
}  // namespace wz::test

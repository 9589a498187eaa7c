// wzenc alone, in a harness.
#include <gtest/gtest.h>

#include "common/stream.h"
#include "common/video.h"
#include "support/pictures.h"
#include "support/pipeline.h"
#include "wz/protocol/feedback.h"
#include "wz/protocol/selection_bytes.h"

namespace wz::test {
namespace {

constexpr Size kSize{160, 96};
constexpr const char* kCustomMeta = "WzTestMeta";

GstStructure* add_custom_meta(GstBuffer* buffer) {
  std::array<const gchar*, 1> no_tags{};
  if (gst_meta_get_info(kCustomMeta) == nullptr)
    gst_meta_register_custom(kCustomMeta, no_tags.data(), nullptr, nullptr, nullptr);
  return gst_custom_meta_get_structure(gst_buffer_add_custom_meta(buffer, kCustomMeta));
}

class WzEnc : public testing::Test {
 protected:
  WzEnc() { gst_harness_set_src_caps_str(harness.get(), raw_caps(kSize).c_str()); }

  void push(int count) {
    for (const Picture& picture : scene_frames(kSize, count, Viewpoint::kCenter, pushed)) {
      ASSERT_EQ(gst_harness_push(harness.get(), raw_buffer(picture, kSize, pushed++)), GST_FLOW_OK);
    }
  }

  /// The number of each frame that came out, with a star on those that a decoder can start at.
  std::string pull_all() {
    std::string frames;
    while (const auto buffer = adopt(gst_harness_try_pull(harness.get()))) {
      frames += std::to_string(GST_BUFFER_PTS(buffer.get()) / kFrameInterval.count());
      frames += GST_BUFFER_FLAG_IS_SET(buffer.get(), GST_BUFFER_FLAG_DELTA_UNIT) ? " " : "* ";
    }
    return frames;
  }

  Message pull_message() {
    return parse_message(gst::bytes_of(adopt(gst_harness_pull(harness.get())).get()))
        .value_or(Parity());
  }

  Harness harness{gst_harness_new("wzenc")};
  int pushed = 0;
};

TEST_F(WzEnc, HoldsFramesForTheirKeyFrameAndReleasesThemAtEos) {
  push(8);
  EXPECT_EQ(pull_all(), "0* 4 2 1 3 ");
  EXPECT_TRUE(gst_harness_push_event(harness.get(), gst_event_new_eos()));
  EXPECT_EQ(pull_all(), "7 5 6 ");
  EXPECT_EQ(stat_of(harness->element, "key-frames"), 3U);
  EXPECT_EQ(stat_of(harness->element, "wz-frames"), 5U);
}

TEST_F(WzEnc, ReportsTheWaitAsLatencyAndFollowsAChangeOfGop) {
  push(3);
  EXPECT_EQ(gst_harness_query_latency(harness.get()), GstClockTime(3 * kFrameInterval.count()));
  g_object_set(harness->element, "gop", 2, nullptr);
  push(3);
  EXPECT_EQ(pull_all(), "0* 2 1 3* 5 4 ");
  EXPECT_EQ(gst_harness_query_latency(harness.get()), GstClockTime(kFrameInterval.count()));
}

TEST_F(WzEnc, ForceKeyUnitMakesTheNextFrameAnIdr) {
  push(2);
  gst_harness_push_upstream_event(
      harness.get(), gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, TRUE, 1));
  push(5);
  EXPECT_EQ(pull_all(), "0* 2* 1 6 4 3 5 ");
  bool announced = false;
  while (const auto event = adopt(gst_harness_try_pull_event(harness.get())))
    announced |= gst_video_event_is_force_key_unit(event.get()) != FALSE;
  EXPECT_TRUE(announced);
}

TEST_F(WzEnc, FlushForgetsHeldFramesAndStartsANewEpoch) {
  push(3);
  const uint16_t epoch = std::get<KeyFrame>(pull_message()).epoch;
  gst_harness_push_event(harness.get(), gst_event_new_flush_start());
  gst_harness_push_event(harness.get(), gst_event_new_flush_stop(TRUE));
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  gst_harness_push_event(harness.get(), gst_event_new_segment(&segment));
  push(1);
  const KeyFrame key = std::get<KeyFrame>(pull_message());
  EXPECT_NE(key.epoch, epoch);
  EXPECT_TRUE(key.format.has_value());
  EXPECT_EQ(pull_all(), "");
}

TEST_F(WzEnc, AnswersAFeedbackEventWithUntimedParity) {
  push(5);
  const uint16_t epoch = std::get<KeyFrame>(pull_message()).epoch;
  pull_all();
  const Bytes selection = selection_to_bytes(Selection(kSliceBlocks, 1));
  const Request request{2, {0, 0, selection_tag(selection)}, 0, 6, selection};
  for (const Bytes& message : {Bytes{1, 2, 3}, to_messages({{.epoch = epoch}, {request}}).at(0)}) {
    EXPECT_TRUE(gst_harness_push_upstream_event(harness.get(), gst::new_feedback_event(message)));
  }
  const auto answer = adopt(gst_harness_pull(harness.get()));
  EXPECT_FALSE(GST_BUFFER_PTS_IS_VALID(answer.get()));
  EXPECT_EQ(std::get<Parity>(parse_message(gst::bytes_of(answer.get())).value_or(KeyFrame()))
                .increments.at(0)
                .bytes.size(),
            6U);
  EXPECT_EQ(stat_of(harness->element, "ignored-feedback"), 1U);
}

TEST_F(WzEnc, KeepsNoneOfTheCamerasBuffers) {
  push(1);
  const auto buffer = adopt(raw_buffer(scene_frames(kSize, 1)[0], kSize, 1));
  gst_harness_push(harness.get(), gst_buffer_ref(buffer.get()));
  EXPECT_TRUE(gst_buffer_is_writable(buffer.get()));
  EXPECT_TRUE(gst_buffer_is_all_memory_writable(buffer.get()));
}

TEST_F(WzEnc, KeepsNoBufferThroughAMeta) {
  using Attach = void (*)(GstBuffer * frame, GstBuffer * other);
  const std::map<std::string, Attach> ways = {
      {"parent", [](auto* frame, auto* other) { gst_buffer_add_parent_buffer_meta(frame, other); }},
      {"alpha",
       [](auto* frame, auto* other) {
         gst_buffer_add_video_codec_alpha_meta(frame, gst_buffer_ref(other));
       }},
      {"overlay",
       [](auto* frame, auto* other) {
         gst_buffer_add_video_meta(other, GST_VIDEO_FRAME_FLAG_NONE,
                                   GST_VIDEO_OVERLAY_COMPOSITION_FORMAT_RGB, 4, 4);
         auto* rectangle = gst_video_overlay_rectangle_new_raw(other, 0, 0, 4, 4,
                                                               GST_VIDEO_OVERLAY_FORMAT_FLAG_NONE);
         auto* composition = gst_video_overlay_composition_new(rectangle);
         gst_buffer_add_video_overlay_composition_meta(frame, composition);
         gst_video_overlay_composition_unref(composition);
         gst_video_overlay_rectangle_unref(rectangle);
       }},
      {"region",
       [](auto* frame, auto* other) {
         gst_video_region_of_interest_meta_add_param(
             gst_buffer_add_video_region_of_interest_meta(frame, "face", 0, 0, 4, 4),
             gst_structure_new("crop", "picture", GST_TYPE_BUFFER, other, nullptr));
       }},
      {"custom", [](auto* frame, auto* other) {
         const auto sample = adopt(gst_sample_new(other, nullptr, nullptr, nullptr));
         gst_structure_set(add_custom_meta(frame), "raw", GST_TYPE_SAMPLE, sample.get(), nullptr);
       }}};
  g_object_set(harness->element, "gop", 8, nullptr);
  push(1);
  for (const auto& [name, attach] : ways) {
    const auto other = adopt(gst_buffer_new_allocate(nullptr, 64, nullptr));
    GstBuffer* frame = raw_buffer(scene_frames(kSize, 1)[0], kSize, pushed++);
    attach(frame, other.get());
    ASSERT_FALSE(gst_buffer_is_writable(other.get())) << name;
    ASSERT_EQ(gst_harness_push(harness.get(), frame), GST_FLOW_OK);
    EXPECT_TRUE(gst_buffer_is_writable(other.get())) << name;
  }
  EXPECT_EQ(pull_all(), "0* ");  // The others are still held.
}

TEST_F(WzEnc, PassesOnMetasThatHoldNoBuffer) {
  GstBuffer* frame = raw_buffer(scene_frames(kSize, 1)[0], kSize, 0);
  gst_structure_set(add_custom_meta(frame), "exposure", G_TYPE_INT, 20, nullptr);
  gst_buffer_add_video_region_of_interest_meta(frame, "face", 0, 0, 4, 4);
  const auto message = adopt(gst_harness_push_and_pull(harness.get(), frame));
  EXPECT_NE(gst_buffer_get_custom_meta(message.get(), kCustomMeta), nullptr);
  EXPECT_NE(gst_buffer_get_video_region_of_interest_meta(message.get()), nullptr);
}

TEST_F(WzEnc, HonoursStridesAndOffsets) {
  const Picture picture = scene_frames(kSize, 1)[0];
  std::array<gsize, 4> offsets = {40, 30'000, 20'000};
  std::array<gint, 4> strides = {200, 128, 96};
  GstBuffer* padded = gst_buffer_new_allocate(nullptr, 40'000, nullptr);
  gst_buffer_memset(padded, 0, 0xFF, 40'000);
  gst_buffer_add_video_meta_full(padded, GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_FORMAT_I420,
                                 kSize.width, kSize.height, 3, offsets.data(), strides.data());
  for (int p = 0; p < kPlanes; ++p) {
    for (int y = 0; y < picture[p].height(); ++y) {
      gst_buffer_fill(padded, offsets[p] + gsize{1} * y * strides[p], picture[p].at(0, y),
                      picture[p].width());
    }
  }
  gst_harness_push(harness.get(), padded);
  const KeyFrame from_padded = std::get<KeyFrame>(pull_message());

  harness.reset(gst_harness_new("wzenc"));
  gst_harness_set_src_caps_str(harness.get(), raw_caps(kSize).c_str());
  push(1);
  EXPECT_EQ(std::get<KeyFrame>(pull_message()).h264, from_padded.h264);
}

TEST_F(WzEnc, AShortBufferIsAnError) {
  EXPECT_EQ(gst_harness_push(harness.get(), gst_buffer_new_allocate(nullptr, 100, nullptr)),
            GST_FLOW_ERROR);
}

TEST_F(WzEnc, DropsLateFramesWhenQosIsOn) {
  g_object_set(harness->element, "qos", TRUE, nullptr);
  push(1);
  gst_harness_push_upstream_event(
      harness.get(), gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 2, 40 * GST_MSECOND, 0));
  push(7);
  EXPECT_EQ(stat_of(harness->element, "dropped-frames"), 3U);
  EXPECT_EQ(pull_all(), "0* 7 5 4 6 ");
}

TEST(WzEncInAPipeline, ASizeBeyondTheLimitsIsAnErrorThatNamesThem) {
  for (const Size size : {Size{4112, 2304}, Size{8, 8}}) {
    const std::string error =
        Pipeline("videotestsrc num-buffers=1 ! " + raw_caps(size) + " ! wzenc ! fakesink").run();
    EXPECT_NE(error.find("16x16 to 4096x2304"), std::string::npos) << error;
  }
}

TEST(WzEncInAPipeline, TheFieldsOfInterlacedPackedVideoKeepTheirOwnColours) {
  for (const std::string format : {"YUY2", "UYVY"}) {
    Pipeline pipeline("videotestsrc name=camera num-buffers=5 ! " +
                      raw_caps(kSize, format.c_str()) +
                      ",interlace-mode=interleaved ! wzenc qp=15 ! wzdec name=out ! fakesink");
    // All samples are 80 in the top field, and 170 in the bottom one.
    pipeline.probe("camera", GST_PAD_PROBE_TYPE_BUFFER, [](GstPadProbeInfo* info) {
      constexpr gsize kRow = gsize{2} * kSize.width;
      for (int y = 0; y < kSize.height; ++y)
        gst_buffer_memset(GST_PAD_PROBE_INFO_BUFFER(info), y * kRow, y % 2 == 0 ? 80 : 170, kRow);
      return GST_PAD_PROBE_OK;
    });
    ASSERT_EQ(pipeline.run(), "");
    ASSERT_EQ(pipeline.frame_count("out"), 5U);
    for (const Frame& frame : pipeline.frames("out")) {
      for (const int plane : {1, 2}) {
        EXPECT_NEAR(*frame.picture[plane].at(20, 20), 80, 6) << format;
        EXPECT_NEAR(*frame.picture[plane].at(20, 21), 170, 6) << format;
      }
    }
  }
}

TEST(WzEncInAPipeline, AFileWithNoDecoderRunsToItsEnd) {
  Pipeline pipeline("multiviewtestsrc num-buffers=200 ! " + raw_caps(kSize) +
                    " ! wzenc name=enc ! fakesink");
  EXPECT_EQ(pipeline.run(), "");
  EXPECT_EQ(pipeline.stat("enc", "key-frames") + pipeline.stat("enc", "wz-frames"), 200U);
}

TEST_F(WzEnc, ItsStatisticsGiveTheNoiseAndWhetherItIsLeftOut) {
  Random random(1);
  for (const gboolean denoise : {1, 0}) {
    g_object_set(harness->element, "denoise", denoise, "feedback", FALSE, nullptr);
    for (int frame = 0; frame < 24; ++frame) {
      Picture picture = flat_picture(kSize, 92, kMidGrey, kMidGrey);
      // Evenly spread over 17 levels, which is a deviation of 4.9.
      for (int i = 0; i < kSize.area(); ++i)
        *picture[0].at(i % kSize.width, i / kSize.width) += random.below(17);
      ASSERT_EQ(gst_harness_push(harness.get(), raw_buffer(picture, kSize, pushed++)), GST_FLOW_OK);
    }
    GstStructure* stats = nullptr;
    g_object_get(harness->element, "stats", &stats, nullptr);
    const auto owned = adopt(stats);
    double noise = 0;
    gboolean denoising = FALSE;
    ASSERT_TRUE(gst_structure_get(stats, "noise", G_TYPE_DOUBLE, &noise, "denoising",
                                  G_TYPE_BOOLEAN, &denoising, nullptr));
    EXPECT_NEAR(noise, 4.9, 0.4);
    EXPECT_EQ(denoising, denoise);
  }
}

}  // namespace
}  // namespace wz::test

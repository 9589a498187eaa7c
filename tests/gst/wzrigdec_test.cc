// wzrigdec in pipelines: its pads, its statistics, and that files decode the same way every time.
#include <gtest/gtest.h>

#include <array>

#include "common/report.h"
#include "support/pipeline.h"

namespace wz::test {
namespace {

constexpr Size kSize{320, 192};
constexpr double kGoodPsnr = 30;

std::string camera(const std::string& view, int pad, const std::string& source,
                   const std::string& before = "identity", Size size = kSize) {
  return " multiviewtestsrc view=" + view + " " + source + " ! " + raw_caps(size) + " ! " + before +
         " ! wzenc ! rig.sink_" + std::to_string(pad);
}

// The center is recorded, and the sides are not even linked.
std::string rig_of_three(const std::string& source, const std::string& before_left = "identity",
                         const std::string& sink = "fakesink") {
  return "wzrigdec name=rig" + camera("left", 0, source, before_left) +
         camera("center", 1, source, "identity name=in") + camera("right", 2, source) +
         " rig.src_1 ! identity name=out ! " + sink;
}

Ref<GstStructure> stats_of(const Pipeline& pipeline, const char* pad) {
  GstStructure* all = nullptr;
  GstStructure* own = nullptr;
  g_object_get(pipeline["rig"], "stats", &all, nullptr);
  gst_structure_get(adopt(all).get(), pad, GST_TYPE_STRUCTURE, &own, nullptr);
  return adopt(own);
}

uint64_t total(const Pipeline& pipeline, const char* pad, const char* field) {
  guint64 value = 0;
  EXPECT_TRUE(gst_structure_get_uint64(stats_of(pipeline, pad).get(), field, &value)) << field;
  return value;
}

TEST(WzRigDec, FilesDecodeTheSameWayHoweverTheyAreFed) {
  Pipeline first(rig_of_three("num-buffers=41"));
  Pipeline second(rig_of_three("num-buffers=41", "identity sleep-time=15000"));
  ASSERT_EQ(first.run(), "");
  ASSERT_EQ(second.run(), "");
  EXPECT_GT(worst_psnr(first.frames("in"), first.frames("out")), kGoodPsnr);
  EXPECT_EQ(worst_psnr(first.frames("out"), second.frames("out")), 99);
  EXPECT_EQ(total(first, "sink_1", "wz-bytes"), total(second, "sink_1", "wz-bytes"));
  EXPECT_EQ(total(first, "sink_1", "key-moves"), 1U);
  EXPECT_STREQ(gst_structure_get_string(stats_of(first, "sink_1").get(), "left-state"), "in-use");
  EXPECT_STREQ(gst_structure_get_string(stats_of(first, "sink_0").get(), "left-state"), "absent");

  // What wzoverlay draws.
  const auto out = adopt(gst_element_get_static_pad(first["out"], "sink"));
  const std::string text = gst::describe_report(gst::query_stats(out.get()).get());
  EXPECT_NE(text.find("left: in-use"), std::string::npos) << text;
  EXPECT_NE(text.find("camera 1, its neighbours save"), std::string::npos) << text;
}

TEST(WzRigDec, ASeekTakesUnwatchedCamerasAlong) {
  Pipeline pipeline(rig_of_three(""));
  ASSERT_TRUE(pipeline.set_state(GST_STATE_PAUSED));
  ASSERT_TRUE(gst_element_seek(pipeline.get(), 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                               GST_SEEK_TYPE_SET, 10 * GST_SECOND, GST_SEEK_TYPE_SET,
                               11 * GST_SECOND));
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(pipeline.frames("out").front().pts, 10 * GST_SECOND);
  EXPECT_GT(worst_psnr(pipeline.frames("in"), pipeline.frames("out")), kGoodPsnr);
  EXPECT_STREQ(gst_structure_get_string(stats_of(pipeline, "sink_1").get(), "left-state"),
               "in-use");
  EXPECT_TRUE(Pipeline::wait_until([&] {
    gint64 position = 0;
    const auto source = adopt(gst_element_get_static_pad(pipeline["rig"], "src_0"));
    return gst_pad_query_position(source.get(), GST_FORMAT_TIME, &position) &&
           position >= 10 * static_cast<gint64>(GST_SECOND);
  }));
}

TEST(WzRigDec, CamerasJoinAndLeaveWhileItPlays) {
  Pipeline pipeline("wzrigdec name=rig latency=600" +
                    camera("center", 1, "is-live=true", "identity name=in") +
                    " rig.src_1 ! identity name=out ! fakesink sync=true");
  ASSERT_TRUE(pipeline.set_state(GST_STATE_PLAYING));
  for (int round = 0; round < 2; ++round) {
    const std::string line =
        "multiviewtestsrc view=left is-live=true ! " + raw_caps(kSize) + " ! wzenc";
    GstElement* left = gst_parse_bin_from_description(line.c_str(), TRUE, nullptr);
    GstElement* watcher = gst_parse_launch("fakesink sync=true async=false", nullptr);
    gst_bin_add_many(GST_BIN(pipeline.get()), left, watcher, nullptr);
    const auto pad = adopt(gst_element_request_pad_simple(pipeline["rig"], "sink_0"));
    ASSERT_TRUE(gst_element_link_pads(left, "src", pipeline["rig"], "sink_0"));
    ASSERT_TRUE(gst_element_link_pads(pipeline["rig"], "src_0", watcher, "sink"));
    for (GstElement* element : {watcher, left}) gst_element_sync_state_with_parent(element);
    const uint64_t paired = total(pipeline, "sink_1", "left-paired");
    EXPECT_TRUE(Pipeline::wait_until(
        [&] { return total(pipeline, "sink_1", "left-paired") > paired + 3; }));

    gst_element_set_state(left, GST_STATE_NULL);
    gst_element_release_request_pad(pipeline["rig"], pad.get());
    EXPECT_EQ(pipeline["rig"]->numpads, 2);
    gst_element_set_state(watcher, GST_STATE_NULL);
    gst_bin_remove_many(GST_BIN(pipeline.get()), left, watcher, nullptr);
  }
  const size_t shown = pipeline.frame_count("out");
  EXPECT_TRUE(Pipeline::wait_until([&] { return pipeline.frame_count("out") > shown + 8; }));
  EXPECT_EQ(total(pipeline, "sink_1", "dropped-frames"), 0U);
}

TEST(WzRigDec, ACameraGoesOnDecodingWhileItsSinkKeepsToASlowerBranch) {
  Pipeline pipeline("wzrigdec name=rig latency=300" + camera("center", 0, "is-live=true") +
                    " rig.src_0 ! fakesink sync=true async=false");
  gst_pipeline_set_latency(GST_PIPELINE(pipeline.get()), 600 * GST_SECOND);
  ASSERT_TRUE(pipeline.set_state(GST_STATE_PLAYING));
  // The sink holds the first picture throughout. The camera's own latency covers 9 more.
  EXPECT_TRUE(Pipeline::wait_until([&] { return total(pipeline, "sink_0", "key-frames") > 12; }));
}

TEST(WzRigDec, ANinthCameraIsRefusedAndToldWhy) {
  Pipeline pipeline("wzrigdec name=rig fakesrc num-buffers=0 ! fakesink");
  ASSERT_TRUE(pipeline.set_state(GST_STATE_READY));
  for (int i = 0; i < 8; ++i) {
    const auto pad = adopt(gst_element_request_pad_simple(pipeline["rig"], "sink_%u"));
    ASSERT_TRUE(pad);
    EXPECT_EQ(GST_PAD_NAME(pad.get()), "sink_" + std::to_string(i));
  }
  EXPECT_EQ(gst_element_request_pad_simple(pipeline["rig"], "sink_8"), nullptr);
  EXPECT_NE(pipeline.next_warning().find("at most 8 cameras"), std::string::npos);
  EXPECT_EQ(pipeline["rig"]->numpads, 16);
}

TEST(WzRigDec, ACameraOnTheWrongPadIsNamed) {
  Pipeline pipeline("wzrigdec name=rig" + camera("right", 3, "", "identity", {640, 360}) +
                    camera("center", 7, "", "identity", {640, 360}) + " rig.src_7 ! fakesink");
  ASSERT_TRUE(pipeline.set_state(GST_STATE_PLAYING));
  const std::string warning = pipeline.next_warning();
  EXPECT_NE(warning.find("sink_3 seems to stand to the right of the one on sink_7"),
            std::string::npos)
      << warning;
}

}  // namespace
}  // namespace wz::test

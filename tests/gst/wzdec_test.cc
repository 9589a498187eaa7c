// wzdec behind wzenc, as a pipeline's author meets them.
#include <glib/gstdio.h>
#include <gtest/gtest.h>

#include "common/stream.h"
#include "support/pictures.h"
#include "support/pipeline.h"

namespace wz::test {
namespace {

using namespace std::chrono_literals;

constexpr Size kSize{192, 112};
constexpr double kGoodPsnr = 31;

std::string source(int frames, const std::string& caps = raw_caps(kSize)) {
  return "multiviewtestsrc num-buffers=" + std::to_string(frames) + " ! videoconvert ! " + caps +
         " ! identity name=in ! ";
}
constexpr const char* kCodec = "wzenc name=enc ! wzdec name=out ! fakesink";

double quality(const Pipeline& pipeline) {
  return worst_psnr(pipeline.frames("in"), pipeline.frames("out"));
}

TEST(WzDec, DeliversEveryFrameWithItsTimesWhateverTheCount) {
  for (const int gop : {1, 2, 4, 8}) {
    for (const int count : {1, 2, 7, 8, 9, 42}) {
      SCOPED_TRACE(testing::Message() << "GOP " << gop << ", " << count << " frames");
      Pipeline pipeline(source(count) + "wzenc gop=" + std::to_string(gop) +
                        " ! queue ! wzdec name=out ! fakesink");
      ASSERT_EQ(pipeline.run(), "");
      EXPECT_GT(quality(pipeline), kGoodPsnr);
      EXPECT_EQ(pipeline.frames("out").back().duration, pipeline.frames("in").back().duration);
      EXPECT_EQ(pipeline.stat("out", "degraded-frames"), 0U);
    }
  }
}

// videoconvert offers a pool, which gets whole pictures. Without one, only changes are written.
TEST(WzDec, GivesTheSamePicturesWithoutAPoolThoughDownstreamWritesToThem) {
  const auto decoded = [](const std::string& downstream) {
    Pipeline pipeline("videotestsrc pattern=ball num-buffers=30 ! " + raw_caps({203, 101}) +
                      " ! wzenc ! wzdec name=out ! identity name=writer ! " + downstream);
    pipeline.probe("writer", GST_PAD_PROBE_TYPE_BUFFER, [](GstPadProbeInfo* info) {
      GstBuffer* buffer = gst_buffer_make_writable(GST_PAD_PROBE_INFO_BUFFER(info));
      gst_buffer_memset(buffer, 0, 0xFF, gst_buffer_get_size(buffer));
      GST_PAD_PROBE_INFO_DATA(info) = buffer;
      return GST_PAD_PROBE_OK;
    });
    EXPECT_EQ(pipeline.run(), "");
    return pipeline.frames("out");
  };
  EXPECT_EQ(
      worst_psnr(decoded("videoconvert ! video/x-raw,format=RGB ! fakesink"), decoded("fakesink")),
      99);
}

TEST(WzDec, ReportsItsLoadWhenLive) {
  Pipeline pipeline("multiviewtestsrc is-live=true ! " + raw_caps(kSize) + " ! " + kCodec);
  pipeline.set_state(GST_STATE_PLAYING);
  double load = 0;
  EXPECT_TRUE(Pipeline::wait_until([&] {
    GstStructure* stats = nullptr;
    g_object_get(pipeline["out"], "stats", &stats, nullptr);
    return gst_structure_get_double(adopt(stats).get(), "load", &load) && load > 0;
  }));
  EXPECT_LE(load, 1);
}

TEST(WzDec, TakesEveryFormatAtOddSizes) {
  for (const char* format : {"I420", "NV12", "YUY2", "UYVY", "GRAY8"}) {
    for (const Size size :
         {Size{16, 16}, Size{17, 33}, Size{203, 101}, Size{4096, 18}, Size{18, 4096}}) {
      SCOPED_TRACE(raw_caps(size, format));
      Pipeline pipeline(source(6, raw_caps(size, format)) +
                        "wzenc qp=20 ! wzdec name=out ! fakesink");
      ASSERT_EQ(pipeline.run(), "");
      EXPECT_GT(quality(pipeline), kGoodPsnr);
      EXPECT_EQ(GST_VIDEO_INFO_IS_GRAY(&pipeline.frames("out").at(0).info),
                format == std::string("GRAY8"));
    }
  }
}

TEST(WzDec, TakesEveryProfileAndCodeAndFollowsTheirChangeWhilePlaying) {
  Pipeline pipeline("multiviewtestsrc num-buffers=54 ! " + raw_caps({192, 112}) +
                    " ! identity name=in ! wzenc name=enc qp=22 ! wzdec name=out ! fakesink");
  constexpr std::array<std::pair<const char*, const char*>, 8> kChanges = {
      {{"code", "turbo"},
       {"profile", "classic"},
       {"quant-matrix", "7"},
       {"plane-order", "top-down"},
       {"feedback", "false"},
       {"profile", "live"},
       {"qp", "18"},
       {"bitrate", "900"}}};
  size_t frames = 0;
  pipeline.probe("in", GST_PAD_PROBE_TYPE_BUFFER, [&](GstPadProbeInfo*) {
    if (++frames % 6 == 0 && frames / 6 <= kChanges.size()) {
      gst_util_set_object_arg(G_OBJECT(pipeline["enc"]), kChanges[frames / 6 - 1].first,
                              kChanges[frames / 6 - 1].second);
    }
    return GST_PAD_PROBE_OK;
  });
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_GT(worst_psnr(pipeline.frames("in"), pipeline.frames("out")), 29);
  EXPECT_GT(pipeline.stat("enc", "idr-frames"), 5U);
  EXPECT_GT(pipeline.stat("out", "unasked-frames"), 12U);
  EXPECT_NE(pipeline.stat("enc", "qp"), 18U);
}

TEST(WzDec, TakesTheLargestSize) {
  Pipeline pipeline("videotestsrc pattern=ball num-buffers=3 ! " + raw_caps({4096, 2304}) +
                    " ! identity name=in ! " + kCodec);
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_GT(quality(pipeline), 45);
}

TEST(WzDec, GreyBecomesI420WhereThatIsWanted) {
  Pipeline pipeline(source(5, raw_caps(kSize, "GRAY8")) +
                    "wzenc ! wzdec name=out ! video/x-raw,format=I420 ! fakesink");
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_GT(quality(pipeline), kGoodPsnr);
}

TEST(WzDec, KeepsColorimetryAspectAndRate) {
  Pipeline pipeline(
      std::string(
          "videotestsrc num-buffers=5 ! "
          "video/x-raw,format=I420,width=64,height=48,framerate=30000/1001,"
          "pixel-aspect-ratio=4/3,colorimetry=1:3:7:1,chroma-site=cosited ! identity name=in ! ") +
      kCodec);
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_TRUE(gst_video_info_is_equal(&pipeline.frames("in").at(0).info,
                                      &pipeline.frames("out").at(4).info));
}

TEST(WzDec, FollowsChangesOfCapsInTheMiddleOfAGroup) {
  Pipeline pipeline(std::string("multiviewtestsrc name=camera num-buffers=30 ! videoconvert ! "
                                "capsfilter name=filter caps=") +
                    raw_caps(kSize) +
                    " ! identity name=in ! wzenc ! queue ! wzdec name=out ! fakesink");
  pipeline.probe("in", GST_PAD_PROBE_TYPE_BUFFER, [&, count = 0](GstPadProbeInfo*) mutable {
    const std::map<int, std::string> changes = {{7, raw_caps({131, 77})},
                                                {18, raw_caps(kSize, "YUY2")}};
    if (changes.contains(++count))
      gst_util_set_object_arg(G_OBJECT(pipeline["filter"]), "caps", changes.at(count).c_str());
    return GST_PAD_PROBE_OK;
  });
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_GT(quality(pipeline), 29);
  EXPECT_EQ(pipeline.frames("out").at(12).size(), (Size{131, 77}));
  EXPECT_EQ(pipeline.stat("out", "degraded-frames"), 0U);
}

TEST(WzDec, JoinsStreamsEndToEnd) {
  const std::string part = "multiviewtestsrc num-buffers=11 ! " + raw_caps(kSize) + " ! c. ";
  Pipeline pipeline(part + part +
                    "concat name=c ! identity name=in ! wzenc ! queue ! wzdec name=out ! fakesink");
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_GT(quality(pipeline), kGoodPsnr);
}

TEST(WzDec, SeeksWhilePausedAndWhilePlaying) {
  Pipeline pipeline("multiviewtestsrc ! " + raw_caps(kSize) +
                    " ! identity name=in ! wzenc ! queue ! wzdec name=out ! fakesink");
  const auto seek = [&](GstClockTimeDiff from, GstClockTimeDiff to) {
    return gst_element_seek(pipeline.get(), 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                            GST_SEEK_TYPE_SET, from, GST_SEEK_TYPE_SET, to);
  };
  ASSERT_TRUE(pipeline.set_state(GST_STATE_PAUSED));
  ASSERT_TRUE(seek(9 * GST_SECOND, -1));
  ASSERT_TRUE(pipeline.set_state(GST_STATE_PLAYING));
  for (int i = 0; i < 10; ++i) {
    ASSERT_TRUE(Pipeline::wait_until([&] { return pipeline.frame_count("out") > size_t(i); }));
    ASSERT_TRUE(seek((20 - i) * GST_SECOND, -1));
  }
  ASSERT_TRUE(seek(2 * GST_SECOND, 3 * GST_SECOND));
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(pipeline.frames("out").at(0).pts, 2 * GST_SECOND);
  EXPECT_GT(quality(pipeline), kGoodPsnr);
}

TEST(WzDec, StopsAtAnyMomentAndPlaysAgain) {
  Pipeline pipeline(source(50) + kCodec);
  for (size_t shown = 0; shown < 12; shown += 3) {
    const size_t before = pipeline.frame_count("out");
    ASSERT_TRUE(pipeline.set_state(GST_STATE_PLAYING));
    ASSERT_TRUE(
        Pipeline::wait_until([&] { return pipeline.frame_count("out") >= before + shown; }));
    ASSERT_TRUE(pipeline.set_state(GST_STATE_NULL));
  }
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(pipeline.stat("out", "key-frames") + pipeline.stat("out", "wz-frames"), 50U);
}

TEST(WzDec, AFileRunsOnlyAWindowAheadOfAPausedSink) {
  Pipeline pipeline(source(150) +
                    "wzenc ! queue max-size-buffers=0 max-size-time=0 ! wzdec name=out ! fakesink");
  ASSERT_TRUE(pipeline.set_state(GST_STATE_PAUSED));
  ASSERT_TRUE(Pipeline::wait_until([&] { return pipeline.frame_count("in") > 8; }));
  g_usleep(300'000);
  EXPECT_LT(pipeline.frame_count("in"), 40U);
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_GT(quality(pipeline), kGoodPsnr);
}

TEST(WzDec, TwoDecodersShareOneEncoderThroughATee) {
  Pipeline pipeline(
      source(40) +
      "wzenc ! tee name=t  t. ! queue ! wzdec name=out ! fakesink  "
      "t. ! queue max-size-buffers=8 ! sigen-temporal method=mcti ! wzdec name=other ! fakesink");
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_GT(quality(pipeline), kGoodPsnr);
  EXPECT_EQ(pipeline.stat("other", "wz-frames"), 29U);
  EXPECT_EQ(pipeline.stat("other", "degraded-frames") + pipeline.stat("out", "degraded-frames"),
            0U);
}

TEST(WzDec, ACaptureDecodesAgainWithNoEncoder) {
  const std::string file = testing::TempDir() + "wz-capture-" + std::to_string(getpid()) + ".gdp";
  Pipeline first(source(150) +
                 "wzenc name=enc ! tee name=t  t. ! queue ! wzdec name=out ! fakesink  " +
                 "t. ! queue ! gdppay ! filesink async=false location=" + file);
  ASSERT_EQ(first.run(), "");
  Pipeline again("filesrc location=" + file + " ! gdpdepay ! wzdec name=out ! fakesink");
  ASSERT_EQ(again.run(), "");
  g_unlink(file.c_str());
  EXPECT_EQ(worst_psnr(first.frames("out"), again.frames("out")), 99);
  EXPECT_EQ(again.stat("out", "wz-bytes"), first.stat("enc", "wz-bytes"));
}

TEST(WzDec, ALiveSourceGetsCaptureTimesAndTheLatencyAskedFor) {
  Pipeline pipeline("multiviewtestsrc is-live=true num-buffers=20 ! " + raw_caps(kSize) +
                    " ! identity name=in ! wzenc ! wzdec name=out latency=2000 ! fakesink");
  const auto began = std::chrono::system_clock::now();
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_GT(quality(pipeline), kGoodPsnr);
  const auto query = adopt(gst_query_new_latency());
  ASSERT_TRUE(
      gst_pad_query(adopt(gst_element_get_static_pad(pipeline["out"], "src")).get(), query.get()));
  GstClockTime latency = 0;
  gst_query_parse_latency(query.get(), nullptr, &latency, nullptr);
  EXPECT_EQ(latency, 2000 * GST_MSECOND);
  const std::vector<Frame> frames = pipeline.frames("out");
  EXPECT_GT(frames[0].captured, began - 1ms);
  // A capture time takes two readings of clocks, and a busy host may stop the camera between them.
  int regular = 0;
  for (size_t i = 1; i < frames.size(); ++i) {
    const Duration interval =
        frames[i].captured.value_or(WallTime()) - frames[i - 1].captured.value_or(WallTime());
    regular += std::chrono::abs(interval - kFrameInterval) < 1ms ? 1 : 0;
  }
  EXPECT_GE(regular, 13);
}

TEST(WzDec, WithoutFeedbackALiveStreamGoesOnAndSaysThatItIsDegraded) {
  Pipeline pipeline("multiviewtestsrc is-live=true ! " + raw_caps(kSize) +
                    " ! wzenc ! identity name=cut ! wzdec name=out ! fakesink");
  pipeline.probe("cut", GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, [](GstPadProbeInfo* info) {
    return gst::parse_feedback_event(GST_PAD_PROBE_INFO_EVENT(info)) ? GST_PAD_PROBE_DROP
                                                                     : GST_PAD_PROBE_OK;
  });
  ASSERT_TRUE(pipeline.set_state(GST_STATE_PLAYING));
  ASSERT_TRUE(Pipeline::wait_until([&] { return pipeline.frame_count("out") > 25; }));
  EXPECT_GT(pipeline.stat("out", "degraded-frames"), 0U);
  EXPECT_GT(std::ranges::count(pipeline.frames("out"), true, &Frame::corrupted), 0);
}

TEST(WzDec, FramesThatQosCallsLateAreDroppedWithoutParity) {
  Harness harness(gst_harness_new_parse("wzenc ! wzdec"));
  gst_harness_set_live(harness.get(), FALSE);
  gst_harness_set_src_caps_str(harness.get(), raw_caps(kSize).c_str());
  const std::vector<Picture> frames = scene_frames(kSize, 13);
  gst_harness_push(harness.get(), raw_buffer(frames[0], kSize, 0));
  adopt(gst_harness_pull(harness.get()));
  gst_harness_push_upstream_event(harness.get(),
                                  gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 2, 1, 10 * GST_SECOND));
  for (int i = 1; i < 13; ++i) gst_harness_push(harness.get(), raw_buffer(frames[i], kSize, i));
  gst_harness_push_event(harness.get(), gst_event_new_eos());
  EXPECT_EQ(gst_harness_buffers_received(harness.get()), 1U);
  EXPECT_EQ(stat_of(adopt(gst_harness_find_element(harness.get(), "wzenc")).get(), "parity-bytes"),
            0U);
}

TEST(WzDec, GarbageIsCountedAndAStreamOfNothingElseIsAnError) {
  Pipeline pipeline(
      "multiviewtestsrc num-buffers=20 ! " + raw_caps(kSize) +
      " ! capssetter join=false replace=true caps=video/x-wz ! wzdec name=dec ! fakesink");
  EXPECT_NE(pipeline.run().find("No valid frames"), std::string::npos);
  EXPECT_EQ(pipeline.stat("dec", "bad-messages"), 20U);
}

TEST(WzDec, AnErrorDownstreamStopsTheStream) {
  EXPECT_NE(Pipeline(source(500) + "wzenc ! wzdec ! identity error-after=9 ! fakesink")
                .run()
                .find("as requested"),
            std::string::npos);
}

}  // namespace
}  // namespace wz::test

// The elements that take side views: they must save bits when the views are good, and cost only
// bits when they are not.
#include <gtest/gtest.h>

#include <set>

#include "common/pads.h"
#include "common/stream.h"
#include "support/pipeline.h"

namespace wz::test {
namespace {

constexpr Size kSize{320, 192};
constexpr double kGoodPsnr = 31;
constexpr const char* kReadyMade = "wzmultiviewdec name=out";

std::string center(const std::string& decoder, int frames = 41, int gop = 8) {
  return "multiviewtestsrc num-buffers=" + std::to_string(frames) + " ! " + raw_caps(kSize) +
         " ! identity name=in ! wzenc gop=" + std::to_string(gop) + " ! " + decoder +
         " ! fakesink ";
}

std::string side(const std::string& view, const std::string& chain = raw_caps(kSize),
                 const std::string& target = "out") {
  return " multiviewtestsrc view=" + view + " ! " + chain + " ! " + target + "." + view;
}

/// Plays to the end, checks the pictures, and returns the Wyner-Ziv bytes.
uint64_t cost(Pipeline& pipeline, double least_psnr = kGoodPsnr) {
  EXPECT_EQ(pipeline.run(), "");
  EXPECT_GT(worst_psnr(pipeline.frames("in"), pipeline.frames("out")), least_psnr);
  EXPECT_EQ(pipeline.stat("out", "degraded-frames"), 0U);
  return pipeline.stat("out", "wz-bytes");
}
uint64_t cost(Pipeline&& pipeline) { return cost(pipeline); }

uint64_t cost_alone() {
  static const uint64_t bytes = cost(Pipeline(center("wzdec name=out")));
  return bytes;
}

TEST(Multiview, SideViewsSaveBitsAndEveryRunGivesTheSamePictures) {
  Pipeline first(center(kReadyMade) + side("left") + side("right"));
  Pipeline second(center(kReadyMade) +
                  side("left", raw_caps(kSize) + " ! identity sleep-time=20000") + side("right"));
  EXPECT_LT(cost(first), cost_alone() * 92 / 100);
  EXPECT_EQ(cost(second), cost(Pipeline(center(kReadyMade) + side("left") + side("right"))));
  EXPECT_EQ(worst_psnr(first.frames("out"), second.frames("out")), 99);
  EXPECT_EQ(first.stat("out", "left-paired"), 35U);
  EXPECT_EQ(first.stat("out", "right-homographies"), 1U);
}

TEST(Multiview, AChainPutTogetherByHandEqualsTheReadyMadeOne) {
  const std::string sides =
      side("left", raw_caps(kSize), "views") + side("right", raw_caps(kSize), "views");
  EXPECT_EQ(cost(Pipeline(
                center("sigen-interview name=views ! queue ! viewfuse ! queue ! wzdec name=out") +
                sides)),
            cost(Pipeline(center(kReadyMade) + side("left") + side("right"))));
}

// Each chain must give good pictures, and bits of its own, or some setting would have no effect.
TEST(Multiview, EveryMethodCanBeChosenAtEveryGop) {
  std::vector<std::string> chains = {
      "wzdec refine=false", "wzdec noise-model=band", "wzdec noise-model=coefficient",
      "sigen-bpsi ! wzdec", "sigen-bpsi quality=paper reference-window=3 iterations=1 ! wzdec"};
  const auto add = [&](const std::string& before, std::initializer_list<const char*> choices) {
    for (const char* choice : choices) chains.push_back(before + choice + " ! wzdec");
  };
  add("sigen-temporal method=", {"flow", "mcti", "mcfi"});
  add("sigen-compete name=views weights=", {"fidelity", "lmmse"});
  add("sigen-interview name=views method=",
      {"flow", "homography", "mvme", "h-mvme", "dcvp", "dbvs", "hybrid", "dense"});
  add("sigen-temporal ! sigen-interview name=views method=dbvs ! viewfuse method=",
      {"blend", "f-homo", "difference", "foreground"});
  std::set<std::array<uint64_t, 3>> costs;
  for (const std::string& chain : chains) {
    SCOPED_TRACE(chain);
    const bool has_views = chain.find("name=views") != std::string::npos;
    const std::string sides =
        has_views ? side("left", raw_caps(kSize), "views") + side("right", raw_caps(kSize), "views")
                  : "";
    // With one variance for a whole band, the decoder cannot tell which blocks most need parity.
    const double least_psnr = chain.ends_with("noise-model=band") ? kGoodPsnr - 0.5 : kGoodPsnr;
    const auto at = [&](int gop) {
      Pipeline pipeline(center(chain + " name=out", 9, gop).append(sides));
      return cost(pipeline, least_psnr);
    };
    EXPECT_TRUE(costs.insert({at(2), at(4), at(8)}).second);
  }
}

TEST(Multiview, EveryMethodTakesTheSmallestAndOddSizes) {
  for (const Size size : {Size{16, 16}, Size{203, 101}}) {
    for (const char* method :
         {"flow", "homography", "mvme", "h-mvme", "dcvp", "dbvs", "hybrid", "dense"}) {
      SCOPED_TRACE(method);
      Pipeline pipeline("multiviewtestsrc num-buffers=5 ! " + raw_caps(size) +
                        " ! identity name=in ! wzenc qp=20 ! sigen-bpsi ! " +
                        "sigen-interview name=views method=" + method +
                        " ! viewfuse method=foreground ! wzdec name=out ! fakesink" +
                        side("left", raw_caps(size), "views") +
                        side("right", raw_caps(size), "views"));
      cost(pipeline);
    }
  }
}

TEST(Multiview, AMissingCalibrationFileIsAnErrorThatNamesIt) {
  EXPECT_NE(
      Pipeline(center("sigen-interview calibration=/no/rig.yml ! wzdec")).run().find("/no/rig.yml"),
      std::string::npos);
}

TEST(Multiview, ThePapersMethodsWorkFromKeyFramesInTheOtherPhase) {
  const auto neighbour = [](const std::string& view) {
    return " multiviewtestsrc num-buffers=9 view=" + view + " ! " + raw_caps(kSize) +
           " ! wzenc gop=2 key-phase=1 ! wzdec key-frames-only=true ! views." + view;
  };
  for (const std::string chain :
       {"sigen-compete name=views",
        "sigen-interview name=views method=dense ! viewfuse method=difference"}) {
    SCOPED_TRACE(chain);
    Pipeline pipeline(center(chain + " ! wzdec name=out", 9, 2) + neighbour("left") +
                      neighbour("right"));
    cost(pipeline);
    EXPECT_EQ(pipeline.stat("views", "left-paired"), 4U);
    if (chain.starts_with("sigen-compete")) {
      const uint64_t outliers = pipeline.stat("views", "outlier-blocks");
      EXPECT_GT(pipeline.stat("views", "motion-blocks"), 2 * outliers);
    }
  }
}

TEST(Multiview, InAQuincunxEachCameraLeansOnItsNeighboursKeyFrames) {
  const auto camera = [](const std::string& view, int phase, const std::string& decoder) {
    return " multiviewtestsrc num-buffers=41 view=" + view + " ! " + raw_caps(kSize) +
           (phase == 0 ? " ! identity name=in" : "") +
           " ! wzenc gop=2 key-phase=" + std::to_string(phase) + " ! tee name=" + view +
           " ! queue ! wzmultiviewdec name=" + decoder + " ! fakesink " + view +
           ". ! queue ! wzdec key-frames-only=true ! tee name=" + view + "_keys";
  };
  Pipeline pipeline(camera("left", 1, "l") + camera("center", 0, "out") + camera("right", 1, "r") +
                    " left_keys. ! out.left  right_keys. ! out.right  center_keys. ! l.right  "
                    "center_keys. ! r.left");
  EXPECT_LT(cost(pipeline), cost(Pipeline(center("wzdec name=out", 41, 2))));
  EXPECT_EQ(pipeline.stat("out", "left-paired"), 20U);
  EXPECT_EQ(pipeline.stat("l", "right-paired"), 19U);
  EXPECT_EQ(pipeline.stat("r", "degraded-frames"), 0U);
}

TEST(Multiview, AbsentViewsChangeNothing) {
  EXPECT_EQ(cost(Pipeline(center(kReadyMade))), cost_alone());
  EXPECT_EQ(cost(Pipeline(center("sigen-compete ! viewfuse ! wzdec name=out"))), cost_alone());
}

TEST(Multiview, ViewsOfAnotherSizeAndFormatStillHelp) {
  EXPECT_LT(cost(Pipeline(center(kReadyMade) +
                          side("left", "videoconvert ! " + raw_caps({481, 289}, "YUY2")) +
                          side("right", "videoconvert ! " + raw_caps({400, 240}, "GRAY8")))),
            cost_alone() * 95 / 100);
}

TEST(Multiview, UnrelatedAndUnusableViewsCostNothing) {
  EXPECT_EQ(cost(Pipeline(center(kReadyMade) + "videotestsrc pattern=snow ! " + raw_caps(kSize) +
                          " ! out.left " + "videotestsrc num-buffers=9 ! " + raw_caps({8, 8}) +
                          " ! out.right")),
            cost_alone());
}

TEST(Multiview, AViewThatEndsOrDiesCostsOnlyBits) {
  Pipeline pipeline(center(kReadyMade) +
                    side("left", raw_caps(kSize) + " ! identity eos-after=12") +
                    " appsrc format=time caps=" + raw_caps(kSize) + " ! out.right");
  EXPECT_LE(cost(pipeline), cost_alone());
  EXPECT_GT(pipeline.stat("out", "left-paired"), 0U);
  EXPECT_GT(pipeline.stat("out", "left-missed"), 0U);
  EXPECT_EQ(pipeline.stat("out", "right-paired"), 0U);
}

TEST(Multiview, AViewFromTheWrongMomentCostsLittle) {
  EXPECT_LT(cost(Pipeline(center(kReadyMade) +
                          side("left", raw_caps(kSize) + " ! videorate rate=1.5") + side("right"))),
            cost_alone() * 105 / 100);
}

TEST(Multiview, OneThreadMayFeedTheCenterAndASide) {
  Pipeline pipeline("multiviewtestsrc num-buffers=41 ! " + raw_caps(kSize) +
                    " ! identity name=in ! tee name=t  t. ! out.left  t. ! wzenc gop=8 ! "
                    "wzmultiviewdec name=out ! fakesink");
  EXPECT_LT(cost(pipeline), cost_alone());
  EXPECT_EQ(pipeline.stat("out", "left-missed"), 0U);
}

TEST(Multiview, ASeekMovesTheSideViewsToo) {
  Pipeline pipeline(center(kReadyMade, -1) + side("left") + side("right"));
  // The sides get a head start from the new place, while the center is still at the old one.
  pipeline.probe("in", GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, [](GstPadProbeInfo* info) {
    if (GST_EVENT_TYPE(info->data) == GST_EVENT_SEEK) g_usleep(100'000);
    return GST_PAD_PROBE_OK;
  });
  ASSERT_TRUE(pipeline.set_state(GST_STATE_PAUSED));
  ASSERT_TRUE(Pipeline::wait_until([&] { return pipeline.stat("out", "left-paired") > 0; }));
  ASSERT_TRUE(gst_element_seek(pipeline.get(), 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                               GST_SEEK_TYPE_SET, 30 * GST_SECOND, GST_SEEK_TYPE_SET,
                               31 * GST_SECOND));
  const uint64_t missed = pipeline.stat("out", "left-missed");
  const uint64_t paired = pipeline.stat("out", "left-paired");
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_GT(worst_psnr(pipeline.frames("in"), pipeline.frames("out")), kGoodPsnr);
  EXPECT_EQ(pipeline.stat("out", "left-missed"), missed);
  EXPECT_GT(pipeline.stat("out", "left-paired"), paired + 15);
}

TEST(Multiview, AStockH264CameraOverRtpServesAsASideView) {
  const std::string source = "multiviewtestsrc is-live=true ";
  const std::string caps = " ! " + raw_caps(kSize);
  Pipeline pipeline(source + caps + " ! wzenc ! wzmultiviewdec name=out latency=2000 ! fakesink " +
                    source + "view=left" + caps +
                    " ! x264enc tune=zerolatency speed-preset=superfast ! rtph264pay ! "
                    "rtpjitterbuffer latency=20 "
                    "! rtph264depay ! avdec_h264 ! videoconvert ! out.left");
  ASSERT_TRUE(pipeline.set_state(GST_STATE_PLAYING));
  EXPECT_TRUE(Pipeline::wait_until([&] {
    return pipeline.stat("out", "left-homographies") > 0 &&
           pipeline.stat("out", "left-paired") > 20;
  }));
}

TEST(Multiview, ASideCameraWhoseClockIsSecondsOutIsReportedAndStillPaired) {
  const std::string caps = " ! " + raw_caps(kSize);
  Pipeline pipeline("multiviewtestsrc is-live=true" + caps +
                    " ! wzenc ! wzmultiviewdec name=out latency=2000 ! fakesink " +
                    "multiviewtestsrc name=side is-live=true view=left" + caps + " ! out.left");
  pipeline.probe("side", GST_PAD_PROBE_TYPE_BUFFER, [&](GstPadProbeInfo* info) {
    GstBuffer* buffer = gst_buffer_make_writable(gst_pad_probe_info_get_buffer(info));
    gst_buffer_get_reference_timestamp_meta(buffer, nullptr)->timestamp += 5500 * GST_MSECOND;
    info->data = buffer;
    return GST_PAD_PROBE_OK;
  });
  ASSERT_TRUE(pipeline.set_state(GST_STATE_PLAYING));
  const std::string warning = pipeline.next_warning();
  EXPECT_TRUE(warning.starts_with("the left camera's clock is 5.") &&
              warning.find("ahead") != std::string::npos)
      << warning;
  EXPECT_TRUE(Pipeline::wait_until([&] { return pipeline.stat("out", "left-paired") > 20; }));
}

TEST(Multiview, AViewStampedEarlyOrLateIsPairedByItsPictures) {
  const auto stamped = [](int milliseconds) {
    // Both are put off by a second, as no stamp may be negative.
    auto pipeline = std::make_unique<Pipeline>(
        center(kReadyMade, 97, 4) + side("left", raw_caps(kSize) + " ! identity name=side"));
    for (const auto& [name, delay] : {std::pair("in", 1000), {"side", 1000 + milliseconds}}) {
      gst_pad_set_offset(adopt(gst_element_get_static_pad((*pipeline)[name], "src")).get(),
                         delay * GST_MSECOND);
    }
    return pipeline;
  };
  const uint64_t in_step = cost(*stamped(0));
  for (const int error : {20, -70}) {
    const auto pipeline = stamped(error);
    EXPECT_LT(cost(*pipeline), in_step * 3 / 2);
    GstStructure* stats = nullptr;
    g_object_get((*pipeline)["out"], "stats", &stats, nullptr);
    gint64 offset = 0;
    gst_structure_get_int64(adopt(stats).get(), "left-offset", &offset);
    EXPECT_NEAR(static_cast<double>(offset) / GST_MSECOND, error, 4);
  }
}

TEST(Multiview, ALiveViewThatComesTooLateSaysSo) {
  const std::string caps = " ! " + raw_caps(kSize);
  Pipeline pipeline("multiviewtestsrc is-live=true" + caps +
                    " ! wzenc gop=2 ! wzmultiviewdec name=out latency=2000 ! fakesink " +
                    "multiviewtestsrc is-live=true view=left" + caps +
                    " ! wzenc gop=8 ! wzdec ! out.left");
  ASSERT_TRUE(pipeline.set_state(GST_STATE_PLAYING));
  const std::string warning = pipeline.next_warning();
  EXPECT_NE(warning.find("too late to help"), std::string::npos) << warning;
  GstStructure* stats = nullptr;
  g_object_get(pipeline["out"], "stats", &stats, nullptr);
  EXPECT_STREQ(gst_structure_get_string(adopt(stats).get(), "left-state"), "late");
}

TEST(Multiview, LiveViewsArePairedAndASilentOneHoldsNothingUp) {
  const std::string caps = " ! " + raw_caps(kSize);
  Pipeline pipeline("multiviewtestsrc is-live=true" + caps +
                    " ! wzenc ! wzmultiviewdec name=out latency=2000 ! fakesink " +
                    "multiviewtestsrc is-live=true view=left" + caps +
                    " ! wzenc gop=1 ! wzdec ! out.left " +
                    "appsrc is-live=true format=time caps=" + raw_caps(kSize) + " ! out.right");
  ASSERT_TRUE(pipeline.set_state(GST_STATE_PLAYING));
  EXPECT_TRUE(Pipeline::wait_until([&] {
    return pipeline.stat("out", "left-homographies") > 0 && pipeline.frame_count("out") > 30;
  }));
  EXPECT_GT(pipeline.stat("out", "right-missed"), 0U);
  EXPECT_EQ(pipeline.stat("out", "dropped-frames"), 0U);
}

}  // namespace
}  // namespace wz::test

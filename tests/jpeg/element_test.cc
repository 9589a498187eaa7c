// wzenc with JPEG and Y42B as its input, judged by what wzdec shows.
#include <gst/video/video.h>
#include <gtest/gtest.h>

#include "common/handles.h"
#include "common/stream.h"
#include "jpeg/jpeg_writer.h"
#include "support/pictures.h"
#include "support/pipeline.h"

namespace wz::test {
namespace {

constexpr Size kWebcamSize{168, 100};
constexpr double kGoodPsnr = 31;

// Its caps state no size, and a colorimetry that is not a JPEG's.
std::string codec_line(const std::string& profile) {
  return "appsrc name=camera format=time max-bytes=0 "
         "caps=image/jpeg,framerate=30/1,colorimetry=bt709 ! wzenc name=enc qp=22 profile=" +
         profile + " ! wzdec name=out ! fakesink";
}

std::string play(Pipeline& pipeline, const std::vector<Bytes>& jpegs) {
  gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
  GstFlowReturn flow = GST_FLOW_OK;
  for (size_t i = 0; i < jpegs.size(); ++i) {
    const auto buffer = adopt(gst::new_buffer(jpegs[i]));
    GST_BUFFER_PTS(buffer.get()) = i * kFrameInterval.count();
    g_signal_emit_by_name(pipeline["camera"], "push-buffer", buffer.get(), &flow);
  }
  g_signal_emit_by_name(pipeline["camera"], "end-of-stream", &flow);
  return pipeline.run();
}

size_t number_of(const Frame& frame) {
  return (frame.pts + kFrameInterval.count() / 2) / kFrameInterval.count();
}

TEST(JpegInput, EveryProfileShowsAWebcamsFramesAndCountsTheSpoilt) {
  const std::vector<Picture> pictures = scene_frames(kWebcamSize, 21);
  std::vector<Bytes> jpegs;
  for (int i = 0; const Picture& picture : pictures) {
    jpegs.push_back(
        to_jpeg(picture, kWebcamSize,
                {{2, 1 + i / 16}, 92 + i % 5, i % 2 * 11, JpegStyle::Coding::kOmittedCodes}));
    ++i;
  }
  jpegs[0].resize(100);
  jpegs[6].resize(jpegs[6].size() / 2);
  jpegs[10] = with_hole(jpegs[10]);
  for (const char* profile : {"live", "light", "classic"}) {
    SCOPED_TRACE(profile);
    Pipeline pipeline(codec_line(profile));
    ASSERT_EQ(play(pipeline, jpegs), "");
    EXPECT_EQ(pipeline.stat("enc", "damaged-frames"), 3U);
    EXPECT_EQ(pipeline.stat("enc", "dropped-frames"), 2U);
    const std::vector<Frame> shown = pipeline.frames("out");
    ASSERT_EQ(shown.size(), jpegs.size() - 2);
    for (const Frame& frame : shown) {
      const size_t number = number_of(frame);
      EXPECT_GT(psnr(frame.picture, pictures[number == 10 ? 9 : number], kWebcamSize), kGoodPsnr)
          << number;
      EXPECT_EQ(frame.info.colorimetry.range, GST_VIDEO_COLOR_RANGE_0_255);
      EXPECT_EQ(frame.info.colorimetry.matrix, GST_VIDEO_COLOR_MATRIX_BT601);
    }
  }
}

TEST(JpegInput, TheSizeFollowsTheFrames) {
  const std::array<Size, 2> sizes = {kWebcamSize, Size{97, 65}};
  std::vector<Bytes> jpegs;
  std::vector<Picture> pictures;
  for (const Size size : sizes) {
    for (const Picture& picture : scene_frames(size, 6)) {
      pictures.push_back(picture);
      jpegs.push_back(to_jpeg(picture, size, {.quality = 95}));
    }
  }
  Pipeline pipeline(codec_line("light"));
  ASSERT_EQ(play(pipeline, jpegs), "");
  const std::vector<Frame> shown = pipeline.frames("out");
  ASSERT_EQ(shown.size(), jpegs.size());
  for (size_t i = 0; i < shown.size(); ++i) {
    ASSERT_EQ(shown[i].size(), sizes[i / 6]);
    EXPECT_GT(psnr(shown[i].picture, pictures[i], sizes[i / 6]), kGoodPsnr);
  }
}

TEST(JpegInput, AnIdrThatIsForcedAtADroppedFrameComesWithTheNext) {
  const Harness harness(gst_harness_new_parse("wzenc gop=1"));
  gst_harness_set_src_caps_str(harness.get(), "image/jpeg,framerate=30/1");
  const Bytes jpeg = to_jpeg(scene_frames(kWebcamSize, 1)[0], kWebcamSize);
  for (int i = 0; i < 5; ++i) {
    if (i == 2) {
      gst_harness_push_upstream_event(
          harness.get(), gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, TRUE, 1));
    }
    GstBuffer* buffer = gst::new_buffer(ByteSpan(jpeg).first(jpeg.size() / (i == 2 ? 2 : 1)));
    GST_BUFFER_PTS(buffer) = i * kFrameInterval.count();
    ASSERT_EQ(gst_harness_push(harness.get(), buffer), GST_FLOW_OK);
  }
  std::vector<bool> idrs;
  while (const auto buffer = adopt(gst_harness_try_pull(harness.get())))
    idrs.push_back(!GST_BUFFER_FLAG_IS_SET(buffer.get(), GST_BUFFER_FLAG_DELTA_UNIT));
  EXPECT_EQ(idrs, (std::vector{true, false, true, false}));
}

TEST(JpegInput, AStreamWithNoReadableFrameIsAnError) {
  for (const size_t count : {3, 200}) {
    Pipeline pipeline(codec_line("live"));
    EXPECT_NE(play(pipeline, std::vector(count, Bytes(500, 0x55))).find("Not a JPEG"),
              std::string::npos);
  }
}

TEST(Y42bInput, EveryProfileShowsIt) {
  const std::vector<Picture> pictures = scene_frames(kWebcamSize, 9);
  for (const std::string profile : {"live", "light", "classic"}) {
    Pipeline pipeline("multiviewtestsrc num-buffers=9 ! " + raw_caps(kWebcamSize) +
                      " ! videoconvert ! video/x-raw,format=Y42B ! wzenc qp=22 profile=" + profile +
                      " ! wzdec name=out ! fakesink");
    ASSERT_EQ(pipeline.run(), "");
    const std::vector<Frame> shown = pipeline.frames("out");
    ASSERT_EQ(shown.size(), pictures.size());
    for (size_t i = 0; i < shown.size(); ++i)
      EXPECT_GT(psnr(shown[i].picture, pictures[i], kWebcamSize), kGoodPsnr) << profile;
  }
}

}  // namespace
}  // namespace wz::test

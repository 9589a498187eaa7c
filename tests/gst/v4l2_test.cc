// The quirks of real cameras, through the stock v4l2src.
#include <gtest/gtest.h>

#include "support/emulated_camera.h"
#include "support/pictures.h"
#include "support/pipeline.h"

namespace wz::test {
namespace {

constexpr Size kSize{320, 180};
constexpr double kGoodPsnr = 30;
const std::string kToRaw = " ! video/x-raw;image/jpeg ! decodebin ! videoconvert";
const std::string kCodec = kToRaw + " ! wzenc name=enc ! wzdec name=out latency=2000 ! fakesink";

std::vector<Bytes> as_yuy2(const std::vector<Picture>& pictures, Size size, int stride) {
  std::vector<Bytes> frames;
  for (const Picture& picture : pictures) {
    Bytes& frame = frames.emplace_back(stride * size.height, 0xFF);
    for (int y = 0; y < size.height; ++y) {
      for (int x = 0; x < size.width; ++x) {
        frame[y * stride + 2 * x] = *picture[0].at(x, y);
        frame[y * stride + 2 * x + 1] = *picture[1 + x % 2].at(x / 2, y / 2);
      }
    }
  }
  return frames;
}

std::vector<Bytes> as_i420(const std::vector<Picture>& pictures, Size size, int stride) {
  std::vector<Bytes> frames;
  for (const Picture& picture : pictures) {
    Bytes& frame = frames.emplace_back();
    for (int p = 0; p < kPlanes; ++p) {
      for (int y = 0; y < size.height / subsampling(p); ++y) {
        frame.insert(frame.end(), picture[p].at(0, y),
                     picture[p].at(size.width / subsampling(p), y));
        frame.resize(frame.size() + (stride - size.width) / subsampling(p), 0xFF);
      }
    }
  }
  return frames;
}

std::vector<Bytes> as_jpeg(int count) {
  std::vector<Bytes> frames;
  Pipeline pipeline("multiviewtestsrc num-buffers=" + std::to_string(count) + " ! " +
                    raw_caps(kSize) + " ! jpegenc name=jpeg quality=95 ! fakesink");
  pipeline.probe("jpeg", GST_PAD_PROBE_TYPE_BUFFER, [&](GstPadProbeInfo* info) {
    frames.push_back(gst::bytes_of(gst_pad_probe_info_get_buffer(info)));
    return GST_PAD_PROBE_OK;
  });
  EXPECT_EQ(pipeline.run(), "");
  return frames;
}

EmulatedCamera::Model webcam(const std::vector<Picture>& pictures) {
  return {.format = V4L2_PIX_FMT_YUYV,
          .size = kSize,
          .stride = 2 * kSize.width,
          .frames = as_yuy2(pictures, kSize, 2 * kSize.width)};
}

std::string source(const EmulatedCamera& camera, size_t frames) {
  return "v4l2src device=" + camera.path() + " num-buffers=" + std::to_string(frames);
}

void expect_shown(Pipeline& pipeline, const std::vector<Picture>& pictures, Size size) {
  ASSERT_EQ(pipeline.run(), "");
  const std::vector<Frame> shown = pipeline.frames("out");
  ASSERT_EQ(shown.size(), pictures.size());
  for (size_t i = 0; i < shown.size(); ++i) {
    EXPECT_EQ(shown[i].size(), size);
    EXPECT_GT(psnr(shown[i].picture, pictures[i], size), kGoodPsnr) << "frame " << i;
  }
}

TEST(V4l2, ACameraWithOnlyYuy2) {
  const std::vector<Picture> pictures = scene_frames(kSize, 21);
  const EmulatedCamera camera(webcam(pictures));
  Pipeline pipeline(source(camera, pictures.size()) + kCodec);
  expect_shown(pipeline, pictures, kSize);
  EXPECT_GT(pipeline.stat("enc", "wz-frames"), 8U);
}

TEST(V4l2, PaddedStridesAndAWidthThatIsNoMultipleOfFour) {
  // The v4l2src of GStreamer 1.26.6 mislabels I420 rows that are shorter than its own would be.
  const int tightest =
      std::string(adopt(gst_version_string()).get()) < "GStreamer 1.26" ? 322 : 328;
  for (const auto& [size, stride] :
       {std::pair{Size{1456, 1088}, 1472}, {Size{322, 182}, tightest}}) {
    const std::vector<Picture> pictures = scene_frames(size, 6);
    for (const bool planar : {true, false}) {
      SCOPED_TRACE(testing::Message() << size.width << (planar ? " I420" : " YUY2"));
      const EmulatedCamera camera({.format = planar ? V4L2_PIX_FMT_YUV420 : V4L2_PIX_FMT_YUYV,
                                   .size = size,
                                   .stride = planar ? stride : 2 * stride,
                                   .frames = planar ? as_i420(pictures, size, stride)
                                                    : as_yuy2(pictures, size, 2 * stride)});
      // With nothing between them, the driver's own buffers reach the encoder.
      Pipeline pipeline(source(camera, pictures.size()) +
                        " ! wzenc ! wzdec name=out latency=2000 ! fakesink");
      expect_shown(pipeline, pictures, size);
    }
  }
}

// In GStreamer 1.26, videorate's copy of a buffer has the original as its parent.
TEST(V4l2, APoolOfFourBuffersLastsThroughVideorateAndAGroupOfEight) {
  Pipeline pipeline("videotestsrc name=camera num-buffers=25 pattern=ball ! " + raw_caps(kSize) +
                    " ! videorate name=in ! wzenc gop=8 ! wzdec name=out ! fakesink");
  // As libcamerasrc does, this source waits for a buffer to return, where v4l2src might copy.
  const auto answered =
      static_cast<GstPadProbeType>(GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM | GST_PAD_PROBE_TYPE_PULL);
  pipeline.probe("camera", answered, [](GstPadProbeInfo* info) {
    GstQuery* query = GST_PAD_PROBE_INFO_QUERY(info);
    if (GST_QUERY_TYPE(query) == GST_QUERY_ALLOCATION)
      gst_query_set_nth_allocation_pool(query, 0, nullptr, 0, 4, 4);
    return GST_PAD_PROBE_OK;
  });
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_GT(worst_psnr(pipeline.frames("in"), pipeline.frames("out")), kGoodPsnr);
}

TEST(V4l2, ACameraWithOnlyMjpegAndACorruptFrameNowAndThen) {
  std::vector<Bytes> frames = as_jpeg(30);
  frames[9].resize(frames[9].size() / 2);
  std::fill(frames[18].begin() + 2, frames[18].end(), 0x55);
  const EmulatedCamera camera({.format = V4L2_PIX_FMT_MJPEG, .size = kSize, .frames = frames});
  Pipeline pipeline(source(camera, frames.size()) + kCodec);
  ASSERT_EQ(pipeline.run(), "");
  const std::vector<Frame> shown = pipeline.frames("out");
  ASSERT_GE(shown.size(), 27U);
  EXPECT_GT(psnr(shown.back().picture, scene_frames(kSize, 1, Viewpoint::kCenter, 29)[0], kSize),
            kGoodPsnr - 3);
}

TEST(V4l2, MjpegGoesInAsItIsAndSpoiltFramesKeepNoBuffer) {
  std::vector<Bytes> frames = as_jpeg(30);
  for (const int spoilt : {0, 1, 2, 3, 4, 18}) frames[spoilt].resize(frames[spoilt].size() / 2);
  const EmulatedCamera camera(
      {.format = V4L2_PIX_FMT_MJPEG, .size = kSize, .most_buffers = 4, .frames = frames});
  Pipeline pipeline(source(camera, frames.size()) +
                    " ! wzenc name=enc ! wzdec name=out latency=2000 ! fakesink");
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(pipeline.stat("enc", "damaged-frames"), 6U);
  const std::vector<Frame> shown = pipeline.frames("out");
  ASSERT_EQ(shown.size(), 24U);
  EXPECT_GT(psnr(shown.back().picture, scene_frames(kSize, 1, Viewpoint::kCenter, 29)[0], kSize),
            kGoodPsnr - 3);
}

TEST(V4l2, WhereFramesComeSlowerThanStatedNoneWaitsLongerThanTheLatency) {
  const std::vector<Picture> pictures = scene_frames(kSize, 13);
  for (const std::optional<int> stated : {std::optional(30), std::optional<int>()}) {
    SCOPED_TRACE(stated.value_or(0));
    EmulatedCamera::Model model = webcam(pictures);
    model.stated_rate = stated;
    model.real_rate = 15;
    const EmulatedCamera camera(std::move(model));
    Pipeline pipeline(source(camera, pictures.size()) +
                      (stated ? "" : " ! capsfilter caps=video/x-raw,framerate=0/1") + kCodec);
    expect_shown(pipeline, pictures, kSize);
    EXPECT_EQ(pipeline.frames("out").at(0).info.fps_n, stated.value_or(0));
    // Three frames would wait 200 ms, where 100 were promised.
    EXPECT_GE(pipeline.stat("enc", "key-frames"), 6U);
    EXPECT_GT(pipeline.stat("enc", "wz-frames"), 0U);
  }
}

TEST(V4l2, AnUnpluggedCameraEndsItsPipelineAndTheDecoderWaitsForTheNext) {
  const EmulatedCamera camera(webcam(scene_frames(kSize, 20)));
  Pipeline receiver("wzrtpsrc name=net port=0 ! wzdec name=out latency=2000 ! fakesink");
  ASSERT_TRUE(receiver.set_state(GST_STATE_PLAYING));
  guint port = 0;
  g_object_get(receiver["net"], "port", &port, nullptr);
  const std::string line = "v4l2src device=" + camera.path() + kToRaw +
                           " ! wzenc ! wzrtpsink port=" + std::to_string(port);
  for (int run = 1; run <= 2; ++run) {
    camera.set_plugged_in(true);
    Pipeline sender(line);
    ASSERT_TRUE(sender.set_state(GST_STATE_PLAYING));
    ASSERT_TRUE(
        Pipeline::wait_until([&] { return receiver.stat("net", "senders") == uint64_t(run); }));
    const size_t before = receiver.frame_count("out");
    ASSERT_TRUE(Pipeline::wait_until([&] { return receiver.frame_count("out") > before + 12; }));
    camera.set_plugged_in(false);
    EXPECT_NE(sender.run(), "");
  }
}

}  // namespace
}  // namespace wz::test

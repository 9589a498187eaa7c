// What GStreamer promises of any encoder and decoder: order, flow, flags and state changes.
#include <gtest/gtest.h>

#include <atomic>
#include <mutex>

#include "common/stream.h"
#include "support/pictures.h"
#include "support/pipeline.h"

namespace wz::test {
namespace {

constexpr Size kSize{160, 96};
constexpr double kGoodPsnr = 31;

GstEvent* new_note() {
  return gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, gst_structure_new_empty("note"));
}

GstEvent* new_gap(int number) {
  return gst_event_new_gap((number * kFrameInterval).count(), kFrameInterval.count());
}

/// A harness that logs what leaves it: frames by their numbers, and events by their names.
class Chain {
 public:
  Chain(const char* line, bool live, const std::string& more_caps = "")
      : harness_(gst_harness_new_parse(line)) {
    gst_harness_set_live(get(), live);
    gst_harness_set_src_caps_str(get(), (raw_caps(kSize) + more_caps).c_str());
    gst_pad_add_probe(
        get()->sinkpad, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM,
        [](GstPad*, GstPadProbeInfo* info, gpointer self) {
          static_cast<Chain*>(self)->note(info);
          return GST_PAD_PROBE_OK;
        },
        this, nullptr);
  }

  [[nodiscard]] GstHarness* get() const { return harness_.get(); }
  [[nodiscard]] uint64_t stat(const char* element, const char* field) const {
    return stat_of(adopt(gst_harness_find_element(get(), element)).get(), field);
  }

  void frames(int count, guint flags = 0) {
    for (const Picture& picture : scene_frames(kSize, count, Viewpoint::kCenter, next_)) {
      GstBuffer* buffer = raw_buffer(picture, kSize, next_++);
      GST_BUFFER_FLAG_SET(buffer, flags);
      ASSERT_EQ(gst_harness_push(get(), buffer), GST_FLOW_OK);
    }
  }
  void gaps(int count) {
    for (int i = 0; i < count; ++i) event(new_gap(next_++));
  }
  void event(GstEvent* event) const { EXPECT_TRUE(gst_harness_push_event(get(), event)); }

  [[nodiscard]] std::string log() const {
    const std::lock_guard lock(mutex_);
    return log_;
  }

 private:
  void note(GstPadProbeInfo* info) {
    const std::lock_guard lock(mutex_);
    if ((info->type & GST_PAD_PROBE_TYPE_BUFFER) != 0) {
      const GstClockTime pts = GST_BUFFER_PTS(gst_pad_probe_info_get_buffer(info));
      if (GST_CLOCK_TIME_IS_VALID(pts)) log_ += std::to_string(pts / kFrameInterval.count()) + " ";
    } else if (GST_IS_EVENT(info->data) && !log_.empty()) {
      log_ += std::string(GST_EVENT_TYPE_NAME(info->data)) + " ";
    }
  }

  mutable std::mutex mutex_;
  std::string log_;
  int next_ = 0;
  Harness harness_;
};

class LiveOrFile : public testing::TestWithParam<bool> {
 protected:
  // The latency leaves time for all parity on a busy machine.
  Chain chain{"wzenc ! queue ! sigen-temporal ! wzdec latency=2000", GetParam()};
};
INSTANTIATE_TEST_SUITE_P(Contracts, LiveOrFile, testing::Bool());

TEST_P(LiveOrFile, EventsKeepTheirPlaceAmongTheFrames) {
  chain.frames(4);
  chain.event(new_note());
  chain.frames(3);
  chain.gaps(2);
  chain.frames(4);
  chain.event(gst_event_new_stream_start("second"));
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  chain.event(gst_event_new_segment(&segment));
  chain.frames(4);
  chain.event(gst_video_event_new_still_frame(TRUE));
  chain.frames(3);
  chain.event(new_note());
  chain.event(gst_event_new_eos());
  ASSERT_TRUE(Pipeline::wait_until([&] { return chain.log().ends_with("eos "); }));
  EXPECT_EQ(chain.log(),
            "0 1 2 3 custom-downstream 4 5 6 gap gap 9 10 11 12 stream-start segment 13 14 15 16 "
            "custom-downstream 17 18 19 custom-downstream eos ");
  EXPECT_GT(chain.stat("wzdec", "wz-frames"), 8U);
  EXPECT_EQ(chain.stat("wzdec", "degraded-frames"), 0U);
}

TEST_P(LiveOrFile, ALongRunOfGapsHoldsUpNoFrame) {
  chain.frames(5);
  chain.gaps(1500);
  chain.frames(5);
  EXPECT_TRUE(Pipeline::wait_until([&] { return chain.log().ends_with("1507 1508 1509 "); }));
}

TEST(Contracts, ANewStreamDoesNotHoldUpALiveCamera) {
  // The decoder never answers, and a file's encoder would wait ten seconds for it.
  Chain chain("wzenc ! identity name=cut ! wzdec", true);
  const auto cut = adopt(gst_harness_find_element(chain.get(), "identity"));
  gst_pad_add_probe(
      adopt(gst_element_get_static_pad(cut.get(), "src")).get(), GST_PAD_PROBE_TYPE_EVENT_UPSTREAM,
      [](GstPad*, GstPadProbeInfo*, gpointer) { return GST_PAD_PROBE_DROP; }, nullptr, nullptr);
  chain.frames(4);
  const GstClockTime began = gst_util_get_timestamp();
  chain.event(gst_event_new_stream_start("second"));
  EXPECT_LT(gst_util_get_timestamp() - began, 2 * GST_SECOND);
}

TEST(Contracts, OnlyNewTagsEndAGroup) {
  Chain chain("wzenc", true);
  const auto tags = [&](const char* title, guint bitrate) {
    chain.event(gst_event_new_tag(
        gst_tag_list_new(GST_TAG_TITLE, title, GST_TAG_BITRATE, bitrate, nullptr)));
  };
  tags("one", 1);
  chain.frames(3);
  tags("one", 2);
  chain.frames(4);
  EXPECT_EQ(chain.stat("wzenc", "key-frames"), 2U);
  tags("two", 2);
  EXPECT_EQ(chain.stat("wzenc", "key-frames"), 3U);
}

TEST(Contracts, FieldFlagsTravelInTheStreamFrameByFrame) {
  constexpr guint kInterlaced = GST_VIDEO_BUFFER_FLAG_INTERLACED;
  constexpr guint kAll = kInterlaced | GST_VIDEO_BUFFER_FLAG_TFF | GST_VIDEO_BUFFER_FLAG_RFF;
  const std::vector<guint> sent = {kInterlaced, 0,           kAll, kInterlaced, 0,   0,
                                   kAll,        kInterlaced, kAll, 0,           kAll};
  Chain chain("wzenc ! wzdec latency=2000", true, ",interlace-mode=mixed");
  for (const guint flags : sent) chain.frames(1, flags);
  chain.event(gst_event_new_eos());
  std::vector<guint> received;
  while (const auto picture = adopt(gst_harness_try_pull(chain.get())))
    received.push_back(GST_BUFFER_FLAGS(picture.get()) & kAll);
  EXPECT_EQ(received, sent);
  EXPECT_EQ(chain.stat("wzdec", "bad-messages") + chain.stat("wzdec", "concealed-frames"), 0U);
}

TEST(Contracts, ALeakyQueueOfOneTakesAWholeGroup) {
  Chain chain("wzenc ! tee ! queue leaky=downstream max-size-buffers=1", true);
  for (const guint buffers : {1, 5, 9, 13}) {
    chain.frames(buffers == 1 ? 1 : 4);
    ASSERT_TRUE(
        Pipeline::wait_until([&] { return gst_harness_buffers_received(chain.get()) == buffers; }));
  }
}

std::string file(int frames) {
  return "multiviewtestsrc num-buffers=" + std::to_string(frames) + " ! " + raw_caps(kSize) +
         " ! identity name=in ! ";
}

TEST(Contracts, PicturesResumeWhenAPadIsLinkedAgain) {
  for (const auto& [from, to] : {std::pair("out", "sink"), std::pair("enc", "out")}) {
    SCOPED_TRACE(from);
    Pipeline pipeline(file(-1) +
                      "tee allow-not-linked=true ! wzenc name=enc ! wzdec name=out ! fakesink "
                      "name=sink async=false");
    const auto shown = [&] {
      GstStructure* stats = nullptr;
      g_object_get(pipeline["sink"], "stats", &stats, nullptr);
      guint64 rendered = 0;
      gst_structure_get_uint64(adopt(stats).get(), "rendered", &rendered);
      return rendered;
    };
    ASSERT_TRUE(pipeline.set_state(GST_STATE_PLAYING));
    ASSERT_TRUE(Pipeline::wait_until([&] { return shown() > 10; }));
    gst_element_unlink(pipeline[from], pipeline[to]);
    const size_t fed = pipeline.frame_count("in");
    ASSERT_TRUE(Pipeline::wait_until([&] { return pipeline.frame_count("in") > fed + 30; }));
    const guint64 before = shown();
    ASSERT_TRUE(gst_element_link(pipeline[from], pipeline[to]));
    EXPECT_TRUE(Pipeline::wait_until([&] { return shown() > before + 30; }));
  }
}

TEST(Contracts, DecodebinFindsTheDecoderAndAFileWaitsForIt) {
  for (const char* bin : {"decodebin", "decodebin3"}) {
    SCOPED_TRACE(bin);
    Pipeline pipeline(file(60) + "wzenc ! " + bin + " ! identity name=out ! fakesink");
    ASSERT_EQ(pipeline.run(), "");
    EXPECT_GT(worst_psnr(pipeline.frames("in"), pipeline.frames("out")), kGoodPsnr);
  }
}

bool seek(GstElement* element, double rate) {
  return gst_element_seek(element, rate, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET,
                          GST_SECOND / 2, GST_SEEK_TYPE_SET, GST_SECOND) != FALSE;
}

TEST(Contracts, PlayingBackwardsIsRefused) {
  Pipeline pipeline("videotestsrc name=source ! " + raw_caps(kSize) +
                    " ! wzenc ! wzdec name=out ! fakesink");
  ASSERT_TRUE(pipeline.set_state(GST_STATE_PAUSED));
  EXPECT_FALSE(seek(pipeline.get(), -1));
  ASSERT_TRUE(seek(pipeline.get(), 2));
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_GE(pipeline.frame_count("out"), 15U);
  ASSERT_TRUE(seek(pipeline["source"], -1));
  EXPECT_NE(pipeline.run().find("backwards"), std::string::npos);
}

TEST(Contracts, ASenderHasPrerolledWhenItSaysSo) {
  Pipeline receiver("wzrtpsrc name=source port=0 ! fakesink");
  ASSERT_TRUE(receiver.set_state(GST_STATE_PLAYING));
  int port = 0;
  g_object_get(receiver["source"], "port", &port, nullptr);
  Pipeline sender(file(-1) + "identity sleep-time=50000 ! wzenc name=enc ! wzrtpsink port=" +
                  std::to_string(port));
  ASSERT_TRUE(sender.set_state(GST_STATE_PAUSED));
  EXPECT_EQ(sender.stat("enc", "key-frames"), 1U);
}

}  // namespace
}  // namespace wz::test

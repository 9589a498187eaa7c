// The network bins over loopback: plain, encrypted, and through ICE.
#include <gio/gio.h>
#include <gst/base/gstbasesink.h>
#include <gtest/gtest.h>

#include "ice/consent_grace.h"
#include "ice/description.h"
#include "support/pictures.h"
#include "support/pipeline.h"
#include "support/scratch_folder.h"

namespace wz::test {
namespace {

constexpr Size kSize{192, 112};

std::string camera_to(const std::string& sink, const std::string& options = "is-live=true",
                      Size size = kSize) {
  return "multiviewtestsrc " + options + " ! " + raw_caps(size) +
         " ! identity name=in ! wzenc name=enc ! " + sink + " name=net";
}

bool shows_more(const Pipeline& receiver, size_t frames, Size size = kSize) {
  const size_t before = receiver.frame_count("out");
  return Pipeline::wait_until([&] {
    if (receiver.frame_count("out") < before + frames) return false;
    const Frame last = receiver.frames("out").back();
    return !last.corrupted && last.size() == size;
  });
}

/// The parameter says whether both ends have a key.
class Loopback : public testing::TestWithParam<bool> {
 protected:
  void listen(const std::string& options = "") {
    receiver = std::make_unique<Pipeline>("wzrtpsrc name=net port=0 " + key + " " + options +
                                          " ! wzdec name=out latency=1500 ! fakesink");
    ASSERT_TRUE(receiver->set_state(GST_STATE_PLAYING));
    g_object_get((*receiver)["net"], "port", &port, nullptr);
  }

  [[nodiscard]] std::string camera(const std::string& options, Size size = kSize,
                                   const std::string& sink_options = "") const {
    return camera_to("wzrtpsink port=" + std::to_string(port) + " " + key + " " + sink_options,
                     options, size);
  }

  /// The receiver's timeline is its own, so frames are compared by place.
  void expect_shown(const Pipeline& sender, size_t first) {
    std::vector<Frame> source = sender.frames("in");
    ASSERT_TRUE(Pipeline::wait_until(
        [&] { return receiver->frame_count("out") == first + source.size(); }));
    const std::vector<Frame> shown = receiver->frames("out");
    for (size_t i = 0; i < source.size(); ++i)
      EXPECT_GT(psnr(source[i].picture, shown[first + i].picture, source[i].size()), 29);
    EXPECT_TRUE(std::ranges::is_sorted(shown, {}, &Frame::pts));
    EXPECT_TRUE(shown.back().captured.has_value());
  }

  const ScratchFolder folder;
  const std::string key = GetParam() ? "key-file=" + folder.write("key", std::string(32, 'a')) : "";
  std::unique_ptr<Pipeline> receiver;
  guint port = 0;
};
INSTANTIATE_TEST_SUITE_P(, Loopback, testing::Bool(),
                         [](const auto& each) { return each.param ? "WithKey" : "Plain"; });

class Keyed : public Loopback {};
INSTANTIATE_TEST_SUITE_P(, Keyed, testing::Values(true));

TEST_P(Loopback, ParityCrossesAndEosWaitsForTheLastOfIt) {
  listen();
  Pipeline sender(camera("is-live=true num-buffers=23"));
  ASSERT_EQ(sender.run(), "");
  expect_shown(sender, 0);
  EXPECT_GT(sender.stat("enc", "parity-bytes"), 0U);
  EXPECT_EQ(receiver->stat("out", "degraded-frames"), 0U);
  EXPECT_EQ(receiver->stat("net", "packets"), sender.stat("net", "packets"));
}

TEST_P(Loopback, AFileIsPacedAndACameraMayRestartWithAnotherSize) {
  listen("address=localhost");
  Pipeline first(camera("num-buffers=16", kSize, "host=localhost"));
  ASSERT_EQ(first.run(), "");
  expect_shown(first, 0);
  const std::vector<Frame> shown = receiver->frames("out");
  EXPECT_GT(shown.back().pts - shown.front().pts, 400 * GST_MSECOND);

  g_usleep(600'000);
  Pipeline second(camera("num-buffers=10", {130, 98}));
  ASSERT_EQ(second.run(), "");
  expect_shown(second, 16);
  EXPECT_EQ(receiver->stat("net", "senders"), 2U);
}

TEST_P(Loopback, ADecoderThatJoinsLateAsksForAnIdr) {
  listen();
  ASSERT_TRUE(receiver->set_state(GST_STATE_NULL));
  Pipeline sender(camera("is-live=true"));
  g_object_set(sender["enc"], "idr-interval", 0, nullptr);
  ASSERT_TRUE(sender.set_state(GST_STATE_PLAYING));
  ASSERT_TRUE(Pipeline::wait_until([&] { return sender.frame_count("in") > 10; }));
  ASSERT_TRUE(receiver->set_state(GST_STATE_PLAYING));
  EXPECT_TRUE(Pipeline::wait_until([&] { return receiver->frame_count("out") > 10; }));
  EXPECT_EQ(sender.stat("enc", "idr-frames"), 2U);
}

TEST_P(Loopback, AnEosSentToEitherPipelineEndsIt) {
  listen();
  Pipeline sender(camera("is-live=true"));
  ASSERT_TRUE(sender.set_state(GST_STATE_PLAYING));
  ASSERT_TRUE(Pipeline::wait_until([&] { return receiver->frame_count("out") > 6; }));
  gst_element_send_event(sender.get(), gst_event_new_eos());
  ASSERT_EQ(sender.run(), "");
  expect_shown(sender, 0);
  gst_element_send_event(receiver->get(), gst_event_new_eos());
  EXPECT_EQ(receiver->run(), "");
}

TEST_P(Loopback, APortInUseIsAnErrorThatNamesIt) {
  listen();
  const std::string error = Pipeline("wzrtpsrc port=" + std::to_string(port) + " ! fakesink").run();
  EXPECT_NE(error.find("UDP port " + std::to_string(port)), std::string::npos) << error;
}

TEST_P(Loopback, ASocketBufferThatTheSystemCapsIsAWarningThatNamesTheSetting) {
  listen("buffer-size=2000000000");
  EXPECT_NE(receiver->next_warning().find("net.core.rmem_max"), std::string::npos);
  Pipeline sender(camera("is-live=true", kSize, "buffer-size=2000000000"));
  ASSERT_TRUE(sender.set_state(GST_STATE_PLAYING));
  EXPECT_NE(sender.next_warning().find("net.core.wmem_max"), std::string::npos);
  EXPECT_TRUE(shows_more(*receiver, 5));
}

TEST_P(Loopback, WorksOverIpv6) {
  const auto probe = adopt(
      g_socket_new(G_SOCKET_FAMILY_IPV6, G_SOCKET_TYPE_DATAGRAM, G_SOCKET_PROTOCOL_UDP, nullptr));
  if (!probe ||
      !g_socket_bind(probe.get(), adopt(g_inet_socket_address_new_from_string("::1", 0)).get(),
                     FALSE, nullptr)) {
    GTEST_SKIP() << "this machine has no IPv6 loopback";
  }
  listen("address=::1");
  Pipeline sender(camera("is-live=true num-buffers=9", kSize, "host=[::1]"));
  ASSERT_EQ(sender.run(), "");
  expect_shown(sender, 0);
}

TEST_P(Loopback, LostPacketsAreSentAgain) {
  listen();
  Pipeline sender(camera("is-live=true num-buffers=29", kSize, "mtu=400"));
  const auto sinks = adopt(gst_bin_iterate_sinks(GST_BIN(sender["net"])));
  GValue sink = G_VALUE_INIT;
  ASSERT_EQ(gst_iterator_next(sinks.get(), &sink), GST_ITERATOR_OK);
  int bursts = 0;
  gst_pad_add_probe(
      GST_BASE_SINK_PAD(g_value_get_object(&sink)), GST_PAD_PROBE_TYPE_BUFFER_LIST,
      [](GstPad*, GstPadProbeInfo*, gpointer seen) {
        const int number = ++*static_cast<int*>(seen);
        return number % 5 == 3 && number < 25 ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
      },
      &bursts, nullptr);
  g_value_unset(&sink);
  ASSERT_EQ(sender.run(), "");
  expect_shown(sender, 0);
  // Some of the five bursts may themselves have been packets sent again.
  EXPECT_GE(receiver->stat("net", "recovered-packets"), 3U);
  EXPECT_EQ(sender.stat("enc", "idr-frames"), 1U);
}

TEST_P(Loopback, ASecondSenderCannotTakeOverARunningStream) {
  listen();
  Pipeline first(camera("is-live=true"));
  ASSERT_TRUE(first.set_state(GST_STATE_PLAYING));
  ASSERT_TRUE(shows_more(*receiver, 3));
  Pipeline second(camera("is-live=true", {64, 64}));
  ASSERT_TRUE(second.set_state(GST_STATE_PLAYING));
  ASSERT_TRUE(shows_more(*receiver, 30));
  EXPECT_GT(receiver->stat("net", "refused-packets"), 0U);
  EXPECT_EQ(receiver->stat("net", "senders"), 1U);
  EXPECT_EQ(second.stat("net", "feedback-packets"), 0U);

  ASSERT_TRUE(first.set_state(GST_STATE_NULL));
  EXPECT_TRUE(shows_more(*receiver, 3, {64, 64}));
}

TEST_P(Keyed, WithoutTheKeyNothingIsShown) {
  listen();
  for (const std::string& options :
       {std::string("key-file=\"\""), "key-file=" + folder.write("other", std::string(32, 'b'))}) {
    const uint64_t before = receiver->stat("net", "rejected-packets");
    Pipeline sender(camera("is-live=true", kSize, options));
    ASSERT_TRUE(sender.set_state(GST_STATE_PLAYING));
    ASSERT_TRUE(Pipeline::wait_until(
        [&] { return receiver->stat("net", "rejected-packets") > before + 12; }));
    EXPECT_EQ(sender.stat("enc", "parity-bytes"), 0U);
  }
  EXPECT_EQ(receiver->stat("net", "packets"), 0U);
  EXPECT_NE(receiver->next_warning().find("key-file"), std::string::npos);
}

TEST_P(Keyed, FeedbackWithoutTheKeyMakesTheCameraSendNothing) {
  listen("key-file=\"\"");
  Pipeline sender(camera("is-live=true"));
  ASSERT_TRUE(sender.set_state(GST_STATE_PLAYING));
  ASSERT_TRUE(Pipeline::wait_until([&] { return receiver->stat("net", "packets") > 0; }));
  ASSERT_TRUE(Pipeline::wait_until([&] {
    gst_element_send_event((*receiver)["out"], gst_video_event_new_upstream_force_key_unit(
                                                   GST_CLOCK_TIME_NONE, TRUE, 0));
    return sender.stat("net", "rejected-packets") > 3 && sender.frame_count("in") > 12;
  }));
  EXPECT_EQ(sender.stat("net", "feedback-packets"), 0U);
  EXPECT_EQ(sender.stat("enc", "idr-frames"), 1U);
  EXPECT_EQ(receiver->frame_count("out"), 0U);
}

TEST_P(Loopback, ACameraThatIsStoppedAndPlayedAgainStillHearsFeedback) {
  listen();
  Pipeline sender(camera("is-live=true"));
  for (int run = 0; run < 2; ++run) {
    ASSERT_TRUE(sender.set_state(GST_STATE_PLAYING));
    EXPECT_TRUE(Pipeline::wait_until([&] { return sender.stat("net", "feedback-packets") > 5; }));
    ASSERT_TRUE(sender.set_state(GST_STATE_READY));
  }
}

TEST_P(Keyed, ASetLatencyHoldsWhenFramesComeBeforeTheFirstIdr) {
  listen();
  ASSERT_TRUE(receiver->set_state(GST_STATE_NULL));
  Pipeline sender(camera("is-live=true"));
  ASSERT_TRUE(sender.set_state(GST_STATE_PLAYING));
  ASSERT_TRUE(Pipeline::wait_until([&] { return sender.frame_count("in") > 1; }));
  ASSERT_TRUE(receiver->set_state(GST_STATE_PLAYING));
  ASSERT_TRUE(shows_more(*receiver, 3));
  const auto query = adopt(gst_query_new_latency());
  ASSERT_TRUE(gst_element_query((*receiver)["out"], query.get()));
  GstClockTime latency = 0;
  gst_query_parse_latency(query.get(), nullptr, &latency, nullptr);
  EXPECT_EQ(latency, 1500 * GST_MSECOND);
}

TEST_P(Keyed, ADecoderThatRequiresALiveCameraShowsOne) {
  listen("require-live=true");
  Pipeline sender(camera("is-live=true"));
  ASSERT_TRUE(sender.set_state(GST_STATE_PLAYING));
  EXPECT_TRUE(shows_more(*receiver, 5));
  EXPECT_NE(Pipeline("wzrtpsrc port=0 require-live=true ! fakesink").run().find("key-file"),
            std::string::npos);
}

TEST_P(Keyed, ACameraThatIsPlayedAgainWithTheSameNumbersHasANewRun) {
  const auto socket = adopt(
      g_socket_new(G_SOCKET_FAMILY_IPV4, G_SOCKET_TYPE_DATAGRAM, G_SOCKET_PROTOCOL_UDP, nullptr));
  ASSERT_TRUE(g_socket_bind(socket.get(),
                            adopt(g_inet_socket_address_new_from_string("127.0.0.1", 0)).get(),
                            FALSE, nullptr));
  g_socket_set_timeout(socket.get(), 10);
  port = g_inet_socket_address_get_port(
      G_INET_SOCKET_ADDRESS(adopt(g_socket_get_local_address(socket.get(), nullptr)).get()));
  Pipeline sender(camera("num-buffers=1", {16, 16}));
  g_object_set(adopt(gst_child_proxy_get_child_by_index(GST_CHILD_PROXY(sender["net"]), 1)).get(),
               "ssrc", 1, "seqnum-offset", 1, "timestamp-offset", 1, nullptr);
  std::array<std::string, 2> packets;
  for (std::string& packet : packets) {
    ASSERT_EQ(sender.run(), "");
    packet.resize(2000);
    packet.resize(std::max<gssize>(
        g_socket_receive(socket.get(), packet.data(), packet.size(), nullptr, nullptr), 0));
    ASSERT_GT(packet.size(), 36U);
    ASSERT_TRUE(sender.set_state(GST_STATE_READY));
  }
  EXPECT_EQ(packets[0].substr(0, 4), packets[1].substr(0, 4));
  EXPECT_NE(packets[0].substr(packets[0].size() - 24, 8),
            packets[1].substr(packets[1].size() - 24, 8));
}

TEST(Ice, ALapseOfConsentIsForgivenOnlyWhileTheDecoderIsHeard) {
  using namespace std::chrono_literals;
  gst::ConsentGrace left;
  EXPECT_FALSE(gst::ConsentGrace().allows_another_check(Time(10s)));
  left.note_heard(Time(100s));
  EXPECT_TRUE(left.allows_another_check(Time(104s)));
  EXPECT_FALSE(left.allows_another_check(Time(114s)));

  for (const Duration between_lapses : {10s, 16s, 25s, 30s, 36s, 60s}) {
    gst::ConsentGrace grace;
    int forgiven = 0;
    for (Time now; forgiven < 10; now += between_lapses, ++forgiven) {
      grace.note_heard(now);
      if (!grace.allows_another_check(now)) break;
    }
    // With no answer, libnice lapses after 10 to 16 s, or from 0.1.22 after 30 to 36 s.
    const bool answered = between_lapses == 25s || between_lapses == 60s;
    EXPECT_EQ(forgiven, answered ? 10 : 3) << between_lapses / 1s << " s";
  }
}

TEST(Ice, ConnectsThroughItsFilesAndAgainWhenEitherEndRestarts) {
  const ScratchFolder folder;
  const std::string options = " local-address=127.0.0.1 offer-file=" + folder.path("offer") +
                              " answer-file=" + folder.path("answer") +
                              " key-file=" + folder.write("key", std::string(64, '7'));
  Pipeline receiver("wzicesrc" + options + " ! wzdec name=out latency=1500 ! fakesink");
  Pipeline sender(camera_to("wzicesink" + options));
  ASSERT_TRUE(sender.set_state(GST_STATE_PLAYING) && receiver.set_state(GST_STATE_PLAYING));
  ASSERT_TRUE(shows_more(receiver, 9));
  EXPECT_GT(sender.stat("enc", "parity-bytes"), 0U);
  for (Pipeline* end : {&sender, &receiver}) {
    ASSERT_TRUE(end->set_state(GST_STATE_NULL) && end->set_state(GST_STATE_PLAYING));
    EXPECT_TRUE(shows_more(receiver, 20));
  }
}

TEST(Ice, SettingsThatCannotWorkAreErrorsThatKeepThePasswordToThemselves) {
  const ScratchFolder folder;
  const std::string files =
      " offer-file=" + folder.path("offer") + " answer-file=" + folder.path("answer");
  const auto error_with = [](const std::string& options) {
    return Pipeline("wzicesrc" + options + " ! fakesink").run();
  };
  EXPECT_NE(error_with("").find("offer-file"), std::string::npos);
  EXPECT_NE(error_with(files + "/below").find("cannot write"), std::string::npos);
  const std::string error = error_with(files + " turn-server=http://me:secret@127.0.0.1");
  EXPECT_NE(error.find("turn://USER:PASSWORD@HOST"), std::string::npos);
  EXPECT_EQ(error.find("secret"), std::string::npos);
}

TEST(Ice, ADescriptionSurvivesAnEditorButNotBeingCutShort) {
  const gst::IceDescription description{
      "abcd", "password", "wxyz", {"a=candidate:1 1 UDP 1 127.0.0.1 9 typ host"}};
  const std::string text = gst::to_text(description);
  std::string edited = "\xEF\xBB\xBF";
  for (const char letter : text) edited += letter == '\n' ? "  \r\n" : std::string(1, letter);
  EXPECT_EQ(gst::parse_description(edited), description);
  for (size_t size = 0; size + 1 < text.size(); ++size)
    EXPECT_EQ(gst::parse_description(text.substr(0, size)), std::nullopt);
}

}  // namespace
}  // namespace wz::test

// The payloaders in harnesses.
#include "common/rtp.h"

#include <gst/rtp/gstrtcpbuffer.h>
#include <gst/rtp/gstrtpbuffer.h>
#include <gtest/gtest.h>

#include <atomic>
#include <thread>

#include "common/stream.h"
#include "decoder/rtp/pace_detector.h"
#include "decoder/wzdec/latency_plan.h"
#include "support/pipeline.h"

namespace wz::test {
namespace {

class Payloaders : public testing::Test {
 protected:
  Payloaders() {
    gst_harness_set_src_caps_str(pay.get(), gst::kWzCaps);
    gst_harness_set_src_caps_str(pay_feedback.get(), gst::kRtcpCaps);
    gst_harness_set_src_caps_str(depay.get(), gst::kRtpCaps);
  }

  std::vector<Ref<GstBuffer>> packets_of(const Bytes& message) {
    GstBuffer* buffer = gst::new_buffer(message);
    GST_BUFFER_PTS(buffer) = 0;
    gst_harness_push(pay.get(), buffer);
    std::vector<Ref<GstBuffer>> packets;
    while (GstBuffer* packet = gst_harness_try_pull(pay.get())) packets.push_back(adopt(packet));
    return packets;
  }

  uint32_t ssrc_of_a_packet() {
    const Bytes packet = gst::bytes_of(packets_of({0x20}).at(0).get());
    return GST_READ_UINT32_BE(&packet[8]);
  }

  /// Sends `event` from the decoder's side, and returns what reaches the encoder's.
  Ref<GstEvent> carry_back(GstEvent* event) {
    gst_harness_push(depay.get(), packets_of({0x20}).at(0).release());
    while (adopt(gst_harness_try_pull_upstream_event(pay.get()))) {
    }
    gst_harness_push_upstream_event(depay.get(), event);
    gst_harness_push(pay_feedback.get(), gst_harness_pull(depay_feedback.get()));
    return adopt(gst_harness_try_pull_upstream_event(pay.get()));
  }

  Harness pay{gst_harness_new_with_padnames("rtpwzpay", "sink", "src")};
  Harness pay_feedback{gst_harness_new_with_element(pay->element, "feedback", nullptr)};
  Harness depay{gst_harness_new_with_padnames("rtpwzdepay", "sink", "src")};
  Harness depay_feedback{gst_harness_new_with_element(depay->element, nullptr, "feedback")};
};

TEST_F(Payloaders, AMessageSurvivesReorderingAndFitsTheMtu) {
  const StreamFormat format{.size = {640, 360}, .gop = 4, .frame_rate = {25, 1}};
  const Bytes message = to_bytes(KeyFrame{1, 0, 0, std::nullopt, format, Bytes(5000, 7)});
  std::vector<Ref<GstBuffer>> packets = packets_of(message);
  ASSERT_EQ(packets.size(), 5U);
  for (const int i : {4, 1, 0, 3, 2}) {
    EXPECT_LE(gst_buffer_get_size(packets[i].get()), 1200U);
    gst_harness_push(depay.get(), packets[i].release());
  }
  ASSERT_EQ(gst_harness_buffers_in_queue(depay.get()), 1U);
  EXPECT_EQ(gst::bytes_of(adopt(gst_harness_pull(depay.get())).get()), message);
  EXPECT_TRUE(gst_caps_is_equal(adopt(gst_pad_get_current_caps(depay->sinkpad)).get(),
                                gst::caps_of(format).get()));
  EXPECT_EQ(gst_harness_query_latency(depay.get()), 120 * GST_MSECOND);
}

TEST_F(Payloaders, AMessageWithAPacketLostIsHeldBackAndThePacketIsSentAgain) {
  std::vector<Ref<GstBuffer>> packets = packets_of(Bytes(3000, 0x20));
  gst_harness_push(depay.get(), packets.at(0).release());
  gst_harness_push(depay.get(), packets.at(2).release());
  gst_harness_push(depay.get(), packets_of({0x20, 1}).at(0).release());
  ASSERT_EQ(gst_harness_buffers_in_queue(depay.get()), 1U);
  EXPECT_EQ(gst::bytes_of(adopt(gst_harness_pull(depay.get())).get()), (Bytes{0x20, 1}));

  gst_harness_push(pay_feedback.get(), gst_harness_pull(depay_feedback.get()));
  const auto again = adopt(gst_harness_try_pull(pay.get()));
  ASSERT_TRUE(again);
  EXPECT_EQ(gst::bytes_of(again.get()), gst::bytes_of(packets.at(1).get()));
}

TEST_F(Payloaders, RepairsGoOnlyToADecoderThatTakesThemAndMakeUpForALoss) {
  const uint32_t ssrc = ssrc_of_a_packet();
  uint16_t received = 0;
  // Each round reports a tenth lost, and takes long.
  const auto report = [&](bool takes_repairs) {
    Ref<GstBuffer> last;
    for (int i = 0; i < 50; ++i) last = std::move(packets_of(Bytes(1000, 0x20)).back());
    const uint16_t highest = GST_READ_UINT16_BE(&gst::bytes_of(last.get())[2]);
    g_usleep(20'000);
    gst_harness_push(
        pay_feedback.get(),
        gst::new_rtcp({.report = ReceiverReport{highest, {}, received += 45, 0, takes_repairs}},
                      ssrc));
  };
  const Bytes message(3400, 0x21);
  report(false);
  report(false);
  EXPECT_EQ(packets_of(message).size(), 3U);
  report(true);
  std::vector<Ref<GstBuffer>> packets = packets_of(message);
  ASSERT_GT(packets.size(), 3U);
  for (size_t i = 1; i < packets.size(); ++i) {
    EXPECT_LE(gst_buffer_get_size(packets[i].get()), 1200U);
    gst_harness_push(depay.get(), packets[i].release());
  }
  ASSERT_EQ(gst_harness_buffers_in_queue(depay.get()), 1U);
  EXPECT_EQ(gst::bytes_of(adopt(gst_harness_pull(depay.get())).get()), message);
}

TEST(LatencyPlan, FollowsALongerRoundTripAtOnceAndAShorterOneAfterAWhile) {
  using namespace std::chrono_literals;
  gst::LatencyPlan plan;
  plan.cadence = {4, {30, 1}};
  EXPECT_EQ(plan.allowance(), 74ms);
  plan.note_round_trip(45ms);
  EXPECT_EQ(plan.allowance(), 174ms);
  plan.note_round_trip(105ms);
  EXPECT_EQ(plan.allowance(), 274ms);
  EXPECT_LT(plan.least_allowance(), 74ms);
  for (int frame = 0; frame < 180; ++frame) {
    plan.note_round_trip(75ms);
    EXPECT_TRUE(frame > 80 || plan.allowance() == 274ms);
  }
  EXPECT_EQ(plan.allowance(), 214ms);
}

TEST(LatencyPlan, ALightCameraWithNoTimeForParityWaitsOnlyForALostPacket) {
  using namespace std::chrono_literals;
  gst::LatencyPlan plan;
  plan.cadence = {4, {30, 1}};
  DecoderStats stats{.anchor_frames = 1, .round_trip_time = 105ms, .steers = true, .load = 0.1};
  plan.follow(stats);
  EXPECT_EQ(plan.allowance(), 178ms);
  stats.has_round_trips = false;
  for (int frame = 0; frame < 30; ++frame) plan.follow(stats);
  EXPECT_EQ(plan.allowance(), 136ms);
  stats.has_round_trips = true;
  plan.follow(stats);
  EXPECT_EQ(plan.allowance(), 178ms);
}

TEST_F(Payloaders, AnswersThatComeInAListLeaveInOne) {
  packets_of({0x20});
  std::vector<guint> lists;
  gst_pad_add_probe(
      pay->sinkpad, GST_PAD_PROBE_TYPE_BUFFER_LIST,
      [](GstPad*, GstPadProbeInfo* info, gpointer seen) {
        static_cast<std::vector<guint>*>(seen)->push_back(
            gst_buffer_list_length(GST_PAD_PROBE_INFO_BUFFER_LIST(info)));
        return GST_PAD_PROBE_DROP;
      },
      &lists, nullptr);
  gst_pad_set_chain_list_function(
      pay->sinkpad, [](GstPad*, GstObject*, GstBufferList*) { return GST_FLOW_ERROR; });
  GstBufferList* answers = gst_buffer_list_new();
  for (const size_t size : {100, 2000, 300})
    gst_buffer_list_add(answers, gst::new_buffer(Bytes(size, 0x40)));
  EXPECT_EQ(gst_pad_push_list(pay->srcpad, answers), GST_FLOW_OK);
  EXPECT_EQ(lists, std::vector<guint>{4});
}

TEST_F(Payloaders, ALargeFrameIsPacedByAnotherThreadAndNothingOvertakesIt) {
  constexpr size_t kPackets = 100;
  std::atomic<size_t> own_packets = 0;
  std::pair seen{std::this_thread::get_id(), &own_packets};
  gst_pad_add_probe(
      pay->sinkpad, GST_PAD_PROBE_TYPE_BUFFER,
      [](GstPad*, GstPadProbeInfo*, gpointer data) {
        const auto [thread, count] = *static_cast<decltype(seen)*>(data);
        if (thread == std::this_thread::get_id()) ++*count;
        return GST_PAD_PROBE_OK;
      },
      &seen, nullptr);
  const auto push = [&](size_t packets, GstClockTime pts) {
    GstBuffer* buffer = gst::new_buffer(Bytes(packets * 1179, 0x20));
    GST_BUFFER_PTS(buffer) = pts;
    EXPECT_EQ(gst_harness_push(pay.get(), buffer), GST_FLOW_OK);
  };
  push(kPackets, 0);
  EXPECT_LE(own_packets, 32U);
  EXPECT_TRUE(
      Pipeline::wait_until([&] { return gst_harness_buffers_received(pay.get()) == kPackets; }));

  // Parity and the end of the stream have left, behind the frames, by the time they are pushed.
  push(kPackets, 1);
  push(1, 2);
  push(1, GST_CLOCK_TIME_NONE);
  EXPECT_EQ(gst_harness_buffers_received(pay.get()), 2 * kPackets + 2);
  push(kPackets, 3);
  gst_harness_push_event(pay.get(), gst_event_new_eos());
  ASSERT_EQ(gst_harness_buffers_received(pay.get()), 3 * kPackets + 2);
  std::optional<uint16_t> last;
  while (const auto packet = adopt(gst_harness_try_pull(pay.get()))) {
    const Bytes bytes = gst::bytes_of(packet.get());
    const uint16_t sequence = GST_READ_UINT16_BE(&bytes[2]);
    ASSERT_EQ(sequence, last ? static_cast<uint16_t>(*last + 1) : sequence);
    last = sequence;
  }
}

TEST_F(Payloaders, EverythingInAnRtcpPacketSurvivesIt) {
  using namespace std::chrono_literals;
  const gst::RtcpFeedback sent{9,
                               {{1, 2, 3, 4}},
                               true,
                               {65'530, 65'535, 10, 11, 500},
                               ReceiverReport{1, 2ms, 3, 4, true},
                               Reception{1, -2, 3, 4, 5, 6}};
  EXPECT_TRUE(gst_rtcp_buffer_validate(adopt(gst::new_rtcp(sent, 5)).get()));
  const gst::RtcpFeedback found = gst::parse_rtcp(adopt(gst::new_rtcp(sent, 5)).get(), 5);
  EXPECT_EQ(std::tie(found.sender_ssrc, found.messages, found.picture_loss, found.lost,
                     found.report, found.reception),
            std::tie(sent.sender_ssrc, sent.messages, sent.picture_loss, sent.lost, sent.report,
                     sent.reception));
}

TEST(PaceDetector, TakesAStreamForLiveOnlyIfItKeepsItsReceiverWaiting) {
  using namespace std::chrono_literals;
  const auto is_live = [](const std::function<Duration(int)>& wait_before) {
    gst::PaceDetector pace;
    for (int i = 0; i < 100; ++i)
      pace.note_packet(3000 * (i / 4 * 4 + std::array{4, 2, 1, 3}[i % 4]), wait_before(i));
    return pace.live();
  };
  EXPECT_TRUE(is_live([](int i) { return i % 4 == 0 ? 130ms : 0ms; }));
  EXPECT_TRUE(is_live([](int) { return 32ms; }));
  EXPECT_FALSE(is_live([](int) { return 5ms; }));
  EXPECT_FALSE(is_live([](int i) { return i == 40 ? 3000ms : 0ms; }));
}

TEST_F(Payloaders, FeedbackCrossesAsRtcp) {
  const Ref<GstEvent> event = carry_back(gst::new_feedback_event(Bytes{1, 2, 3, 4, 5}));
  ASSERT_TRUE(event);
  EXPECT_EQ(gst::parse_feedback_event(event.get()), (Bytes{1, 2, 3, 4, 5, 0, 0, 0}));
}

TEST_F(Payloaders, TheFirstFeedbackIsCompoundAndASenderReportAnswersIt) {
  g_object_set(pay->element, "sender-reports", TRUE, nullptr);
  carry_back(gst::new_feedback_event(Bytes{1}));
  const auto answer = adopt(gst_harness_try_pull(pay.get()));
  ASSERT_TRUE(answer);
  EXPECT_TRUE(gst_rtcp_buffer_validate(answer.get()));
  const gst::SenderReport report =
      gst::parse_sender_report(gst::bytes_of(answer.get())).value_or(gst::SenderReport());
  EXPECT_EQ(std::pair(report.packets, report.payload_bytes), std::pair(1U, 2U));

  gst_harness_push(depay.get(), gst_buffer_ref(answer.get()));
  EXPECT_EQ(gst_harness_buffers_received(depay.get()), 1U);
  gst_harness_push_upstream_event(depay.get(), gst::new_feedback_event(Bytes{1}));
  const auto next = adopt(gst_harness_pull(depay_feedback.get()));
  EXPECT_FALSE(gst_rtcp_buffer_validate(next.get()));
  EXPECT_TRUE(gst_rtcp_buffer_validate_reduced(next.get()));
}

TEST_F(Payloaders, PacketsOfAnotherPayloadTypeAreRefused) {
  const auto passes = [&](uint8_t type) {
    Bytes packet = gst::bytes_of(packets_of({0x20}).at(0).get());
    packet[1] = type;
    gst_harness_push(depay.get(), gst::new_buffer(packet));
    return adopt(gst_harness_try_pull(depay.get())) != nullptr;
  };
  EXPECT_FALSE(passes(33));
  EXPECT_TRUE(passes(100));
  gst_harness_set_src_caps_str(depay.get(), (std::string(gst::kRtpCaps) + ", payload=101").c_str());
  EXPECT_FALSE(passes(100));
}

TEST_F(Payloaders, ForceKeyUnitCrossesAsPictureLoss) {
  const Ref<GstEvent> event =
      carry_back(gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, TRUE, 0));
  ASSERT_TRUE(event);
  EXPECT_TRUE(gst_video_event_is_force_key_unit(event.get()));
}

TEST_F(Payloaders, FeedbackAboutAnotherStreamOrDamagedIsIgnored) {
  const uint32_t ssrc = ssrc_of_a_packet();
  const guint before = gst_harness_upstream_events_received(pay.get());
  gst_harness_push(pay_feedback.get(), gst::new_rtcp({.messages = {{1, 2}}}, ssrc + 1));
  const Bytes good = gst::bytes_of(adopt(gst::new_rtcp({.messages = {Bytes(20, 1)}}, ssrc)).get());
  for (size_t size = 1; size < good.size(); ++size) {
    EXPECT_EQ(gst_harness_push(pay_feedback.get(), gst::new_buffer(ByteSpan(good).first(size))),
              GST_FLOW_OK);
  }
  EXPECT_EQ(gst_harness_upstream_events_received(pay.get()), before);
  gst_harness_push(pay_feedback.get(), gst::new_buffer(good));
  EXPECT_EQ(gst_harness_upstream_events_received(pay.get()), before + 1);
}

}  // namespace
}  // namespace wz::test

#include "camera/rtpwzpay.h"

#include <gst/rtp/gstrtcpbuffer.h>
#include <gst/rtp/gstrtpbuffer.h>

#include <algorithm>
#include <array>
#include <iterator>

#include "common/pads.h"
#include "common/stream.h"
#include "wz/protocol/fragments.h"

#define GST_CAT_DEFAULT RtpWzPay::debug_category

namespace wz::gst {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

// However many are asked for, IDRs come no closer than this.
constexpr Duration kLeastBetweenPictureLosses = 250ms;
constexpr Duration kLeastBetweenSenderReports = 900ms;
// A timestamp that is older by more than a group belongs to a new timeline.
constexpr int32_t kTicksOfLongestGroup = 2 * kRtpClockRate;

constexpr std::array<uint8_t, kRtpHeaderSize> kBlankHeader = {GST_RTP_VERSION << 6};
constexpr uint8_t kMarker = 0x80;

}  // namespace

void RtpWzPay::class_init(GstRTPBasePayloadClass* klass, Properties<RtpWzPay>& properties) {
  add_pad_template(klass, "sink", GST_PAD_SINK, kWzCaps);
  add_pad_template(klass, "feedback", GST_PAD_SINK, kRtcpCaps);
  add_pad_template(klass, "src", GST_PAD_SRC,
                   (std::string(kRtpCaps) + ", payload=(int)[96, 127]").c_str());
  GST_ELEMENT_CLASS(klass)->change_state = vfunc<&RtpWzPay::change_state>;
  klass->set_caps = vfunc<&RtpWzPay::set_caps>;
  klass->query = vfunc<&RtpWzPay::query>;
  klass->sink_event = vfunc<&RtpWzPay::sink_event>;
  klass->handle_buffer = vfunc<&RtpWzPay::handle_buffer>;
  properties.add(
      {"packet-overhead", "Packet overhead",
       "The bytes that the link adds to each RTP packet, which count toward the encoder's bitrate"},
      &Settings::packet_overhead, 0, 1000, Mutable::kInReady);
  properties.add(
      {"answer-at-once", "Answer at once",
       "Let the encoder answer on the thread that brings feedback, which saves it a wake-up. "
       "Only if nothing downstream waits for that thread"},
      &Settings::answer_at_once, Mutable::kInPlaying);
  properties.add({"sender-reports", "Sender reports",
                  "Answer a decoder's regular RTCP reports with sender reports, among the RTP "
                  "packets (RFC 5761)"},
                 &Settings::sender_reports, Mutable::kInPlaying);
  properties.add_stats("Totals of packets sent and of feedback received", "traffic");
}

RtpWzPay::RtpWzPay(GstRTPBasePayload* payloader)
    : Element(payloader), pacer_(payloader->srcpad, [this](GstBufferList* burst) {
        note_sent(burst);
        return gst_pad_push_list(parent()->srcpad, burst);
      }) {
  payloader->mtu = kDefaultMtu;
  gst_pad_set_chain_list_function(payloader->sinkpad, (pad_function<&RtpWzPay::chain_list>));
  GstPad* feedback = add_pad("feedback");
  gst_pad_set_chain_function(feedback, (pad_function<&RtpWzPay::feedback_chain>));
  forward_only_to(feedback, nullptr);
  forward_only_to(payloader->srcpad, payloader->sinkpad);
  gst_pad_add_probe(
      payloader->srcpad, GST_PAD_PROBE_TYPE_BUFFER_LIST,
      [](GstPad* pad, GstPadProbeInfo* info, gpointer /*data*/) {
        GstElement* element = GST_PAD_PARENT(pad);
        return guarded(element, [&] { return of(element).take_stamped(info); });
      },
      nullptr, nullptr);
}

GstStructure* RtpWzPay::stats() const {
  const std::lock_guard lock(mutex_);
  return new_stats("application/x-wz-sender-stats",
                   {{"packets", counters_.packets},
                    {"bytes", counters_.bytes},
                    {"resent-packets", counters_.resent_packets},
                    {"repair-packets", counters_.repair_packets},
                    {"feedback-packets", counters_.feedback_packets},
                    {"ignored-packets", counters_.ignored_packets},
                    {"round-trip-time", sender_.round_trip().count()},
                    {"bitrate-limit", sender_.state().most_kbps.value_or(0)}});
}

GstStateChangeReturn RtpWzPay::change_state(GstStateChange transition) {
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) {
    const std::lock_guard lock(mutex_);
    sender_ = Sender(kRtpHeaderSize + settings.get().packet_overhead);
    counters_ = {};
    newest_timestamp_.reset();
  }
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) pacer_.start();
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) pacer_.interrupt();
  const GstStateChangeReturn result = parent_change_state(transition);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
    pacer_.stop();
    packets_.clear();
    const std::lock_guard lock(mutex_);
    kept_.clear();
  }
  return result;
}

bool RtpWzPay::set_caps(GstCaps* /*caps*/) {
  gst_rtp_base_payload_set_options(parent(), "video", TRUE, kEncodingName, kRtpClockRate);
  return gst_rtp_base_payload_set_outcaps(parent(), nullptr);
}

bool RtpWzPay::query(GstPad* pad, GstQuery* query) {
  if (!answer_link_query(query, Link::kNetwork)) return parent_class()->query(parent(), pad, query);
  const std::lock_guard lock(mutex_);
  add_link_state(query, sender_.state());
  return true;
}

bool RtpWzPay::sink_event(GstEvent* event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) {
    pacer_.discard();
  } else if (GST_EVENT_IS_SERIALIZED(event)) {
    pacer_.drain();
  }
  return parent_class()->sink_event(parent(), event);
}

// Answers that come in a list leave in one. Frames do not, as each has a timestamp of its own.
GstFlowReturn RtpWzPay::chain_list(GstPad* pad, GstBufferList* messages) {
  const guint count = gst_buffer_list_length(messages);
  GstFlowReturn flow = GST_FLOW_OK;
  for (guint i = 0; i < count && flow == GST_FLOW_OK; ++i) {
    more_parity_follows_ =
        i + 1 < count && !GST_BUFFER_PTS_IS_VALID(gst_buffer_list_get(messages, i + 1));
    flow = GST_PAD_CHAINFUNC(pad)(pad, GST_OBJECT(element()),
                                  gst_buffer_ref(gst_buffer_list_get(messages, i)));
  }
  more_parity_follows_ = false;
  packets_.clear();
  gst_buffer_list_unref(messages);
  return flow;
}

GstFlowReturn RtpWzPay::handle_buffer(GstBuffer* buffer) {
  const auto message = adopt(buffer);
  ssrc_ = parent()->current_ssrc;
  add_packets(buffer);
  const bool is_parity = !GST_BUFFER_PTS_IS_VALID(buffer);
  return is_parity && more_parity_follows_ ? GST_FLOW_OK : send_packets(is_parity);
}

// This is the only copy of the payload. Sharing its memory would take two more allocations a
// packet.
void RtpWzPay::add_packets(GstBuffer* message) {
  const MappedBytes bytes(message);
  const size_t most = gst_rtp_buffer_calc_payload_len(parent()->mtu, 0, 0);
  std::unique_lock lock(mutex_);
  const int repairs = sender_.repairs_for(bytes.span().size(), most);
  lock.unlock();
  Messages fragments;  // Only if they are to be coded.
  for (Fragmenter cutter(bytes.span(), most - (repairs > 0 ? kRepairOverhead : 0));
       !cutter.done();) {
    const size_t size = cutter.next_size();
    const MappedBytes room = add_packet(message, size);
    cutter.write_next(room.span().last(size));
    if (cutter.done()) room.span()[1] |= kMarker;
    if (repairs > 0) fragments.push_back(copy_of(room.span().last(size)));
  }
  if (repairs == 0) return;
  for (const Bytes& repair :
       repair_fragments(PooledVector<ByteSpan>(fragments.begin(), fragments.end()), repairs)) {
    std::ranges::copy(repair,
                      add_packet(message, repair.size()).span().last(repair.size()).begin());
    const std::lock_guard counting(mutex_);
    sender_.note_repairs(repair.size());
    ++counters_.repair_packets;
  }
}

MappedBytes RtpWzPay::add_packet(GstBuffer* message, size_t payload_size) {
  // The base class knows which sources to name, but gives header and payload a memory each.
  const bool names_sources = gst_rtp_base_payload_is_source_info_enabled(parent()) != FALSE;
  GstBuffer* packet =
      names_sources ? gst_rtp_base_payload_allocate_output_buffer(parent(), payload_size, 0, 0)
                    : gst_buffer_new_allocate(nullptr, kRtpHeaderSize + payload_size, nullptr);
  packets_.emplace_back(packet);
  GST_BUFFER_PTS(packet) = GST_BUFFER_PTS(message);
  GST_BUFFER_DTS(packet) = GST_BUFFER_DTS(message);
  MappedBytes room(packet, GST_MAP_READWRITE);
  if (!names_sources) std::ranges::copy(kBlankHeader, room.span().begin());
  return room;
}

GstFlowReturn RtpWzPay::send_packets(bool is_parity) {
  if (packets_.empty()) return GST_FLOW_OK;
  // A decoder is waiting for parity, so that is never paced, and takes along what is ahead of it.
  if (is_parity) pacer_.drain();
  to_be_paced_ = !is_parity && !pacer_.lets_pass(packets_.size());
  GstBufferList* list = gst_buffer_list_new_sized(packets_.size());
  for (Ref<GstBuffer>& packet : packets_) gst_buffer_list_add(list, packet.release());
  packets_.clear();
  being_stamped_ = list;
  const GstFlowReturn flow = gst_rtp_base_payload_push_list(parent(), list);
  being_stamped_ = nullptr;
  return flow;
}

// The base class finishes the headers as it pushes, so packets are met on their way out.
GstPadProbeReturn RtpWzPay::take_stamped(GstPadProbeInfo* info) {
  GstBufferList* list = gst_pad_probe_info_get_buffer_list(info);
  if (list != being_stamped_) return GST_PAD_PROBE_OK;
  being_stamped_ = nullptr;
  if (!to_be_paced_) {
    note_sent(list);
    return GST_PAD_PROBE_OK;
  }
  GST_PAD_PROBE_INFO_FLOW_RETURN(info) = pacer_.add(list);
  return GST_PAD_PROBE_HANDLED;
}

void RtpWzPay::note_sent(GstBufferList* burst) {
  const Time now = Clock::now();
  std::array<uint8_t, 6> first{};  // Its sequence number and timestamp.
  gst_buffer_extract(gst_buffer_list_get(burst, 0), 2, first.data(), first.size());
  const uint32_t timestamp = GST_READ_UINT32_BE(&first[2]);
  const std::lock_guard lock(mutex_);
  const auto advance =
      newest_timestamp_ ? static_cast<int32_t>(timestamp - newest_timestamp_->first) : 1;
  if (advance > 0 || advance < -kTicksOfLongestGroup) newest_timestamp_ = {timestamp, now};
  for (guint i = 0; i < gst_buffer_list_length(burst); ++i) {
    GstBuffer* packet = gst_buffer_list_get(burst, i);
    const size_t size = gst_buffer_get_size(packet);
    ++counters_.packets;
    counters_.bytes += size;
    last_kept_ = GST_READ_UINT16_BE(first.data()) + i;
    sender_.sent(last_kept_, size - kRtpHeaderSize, now);
    kept_.emplace_back(gst_buffer_ref(packet));
  }
  while (kept_.size() > sender_.packets_kept()) kept_.pop_front();
}

std::optional<SenderReport> RtpWzPay::take_sender_report(Time now) {
  if (!newest_timestamp_ || !settings.get().sender_reports ||
      now - last_sender_report_ < kLeastBetweenSenderReports)
    return std::nullopt;
  last_sender_report_ = now;
  const auto [timestamp, sent] = *newest_timestamp_;
  const uint64_t packets = counters_.packets + counters_.resent_packets;
  return SenderReport{
      ssrc_, gst_rtcp_unix_to_ntp(g_get_real_time() * GST_USECOND),
      static_cast<uint32_t>(timestamp +
                            gst_util_uint64_scale((now - sent).count(), kRtpClockRate, GST_SECOND)),
      static_cast<uint32_t>(packets),
      static_cast<uint32_t>(counters_.bytes - packets * kRtpHeaderSize)};
}

GstFlowReturn RtpWzPay::feedback_chain(GstPad* /*pad*/, GstBuffer* buffer) {
  const RtcpFeedback feedback = parse_rtcp(adopt(buffer).get(), ssrc_);
  const Time now = Clock::now();
  std::unique_lock lock(mutex_);
  ++(feedback.empty() ? counters_.ignored_packets : counters_.feedback_packets);
  if (feedback.report) sender_.hear(*feedback.report, feedback.sender_ssrc, now);
  const PooledVector<uint16_t> wanted = sender_.resend(feedback.lost, now);
  GstBufferList* again = wanted.empty() ? nullptr : gst_buffer_list_new_sized(wanted.size());
  for (const uint16_t sequence : wanted) {
    GstBuffer* packet = kept_.rbegin()[static_cast<uint16_t>(last_kept_ - sequence)].get();
    ++counters_.resent_packets;
    counters_.bytes += gst_buffer_get_size(packet);
    gst_buffer_list_add(again, gst_buffer_ref(packet));
  }
  const bool wants_idr =
      feedback.picture_loss && now - last_picture_loss_ >= kLeastBetweenPictureLosses;
  if (wants_idr) last_picture_loss_ = now;
  // Only a decoder that sends regular reports is known to take them on its RTP port.
  const std::optional<SenderReport> report =
      feedback.reception ? take_sender_report(now) : std::nullopt;
  Messages for_encoder;
  for (const Bytes& message : feedback.messages)
    std::ranges::move(decoders_.rename(message, feedback.sender_ssrc),
                      std::back_inserter(for_encoder));
  lock.unlock();

  if (feedback.empty()) GST_DEBUG_OBJECT(element(), "a packet held no feedback about this stream");
  if (!feedback.lost.empty()) {
    GST_LOG_OBJECT(element(), "%zu packets are lost from %d on, and %zu go again",
                   feedback.lost.size(), feedback.lost.front(), wanted.size());
  }
  // Exactly as they were, as there is only one receiver to confuse. A failure downstream meets the
  // streaming thread too, which reports it.
  if (again != nullptr) gst_pad_push_list(parent()->srcpad, again);
  if (report) gst_pad_push(parent()->srcpad, new_buffer(compound_of(*report)));
  if (wants_idr) {
    gst_pad_push_event(parent()->sinkpad,
                       gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, TRUE, 0));
  }
  for (const Bytes& message : for_encoder) {
    gst_pad_push_event(parent()->sinkpad,
                       new_feedback_event(message, settings.get().answer_at_once));
  }
  return GST_FLOW_OK;
}

}  // namespace wz::gst

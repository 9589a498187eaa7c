// rtpwzpay: puts a Wyner-Ziv stream into RTP packets, and turns RTCP into feedback for the encoder.
//
//   gst-launch-1.0 videotestsrc is-live=true ! wzenc ! rtpwzpay name=pay
//       ! udpsink host=127.0.0.1 port=5000 sync=false async=false
//       udpsrc address=127.0.0.1 port=5001 caps=application/x-rtcp ! pay.feedback
#pragma once

#include <gst/rtp/gstrtpbasepayload.h>

#include <atomic>
#include <deque>
#include <mutex>

#include "camera/pacer.h"
#include "common/element.h"
#include "common/locked.h"
#include "common/mapped_bytes.h"
#include "common/rtp.h"
#include "wz/transport/decoder_ids.h"
#include "wz/transport/sender.h"

namespace wz::gst {

class RtpWzPay : public Element<RtpWzPay, GstRTPBasePayload, GstRTPBasePayloadClass,
                                gst_rtp_base_payload_get_type> {
 public:
  static constexpr ElementText kText = {"rtpwzpay", "GstRtpWzPay", "RTP Wyner-Ziv payloader",
                                        "Codec/Payloader/Network/RTP",
                                        "Puts Wyner-Ziv video into RTP packets, and passes RTCP "
                                        "from its feedback pad to the encoder"};

  struct Settings {
    int packet_overhead = 28;
    bool answer_at_once = false;
    bool sender_reports = false;
  };
  Locked<Settings> settings;

  static void class_init(GstRTPBasePayloadClass* klass, Properties<RtpWzPay>& properties);
  explicit RtpWzPay(GstRTPBasePayload* payloader);
  [[nodiscard]] GstStructure* stats() const;

 private:
  struct Counters {
    uint64_t packets = 0;
    uint64_t bytes = 0;
    uint64_t resent_packets = 0;
    uint64_t repair_packets = 0;
    uint64_t feedback_packets = 0;
    uint64_t ignored_packets = 0;
  };

  GstStateChangeReturn change_state(GstStateChange transition);
  bool set_caps(GstCaps* caps);
  bool query(GstPad* pad, GstQuery* query);
  bool sink_event(GstEvent* event);
  GstFlowReturn chain_list(GstPad* pad, GstBufferList* messages);
  GstFlowReturn handle_buffer(GstBuffer* buffer);
  GstFlowReturn feedback_chain(GstPad* pad, GstBuffer* buffer);

  void add_packets(GstBuffer* message);
  MappedBytes add_packet(GstBuffer* message, size_t payload_size);
  GstFlowReturn send_packets(bool is_parity);
  GstPadProbeReturn take_stamped(GstPadProbeInfo* info);
  void note_sent(GstBufferList* burst);
  [[nodiscard]] std::optional<SenderReport> take_sender_report(Time now);

  // Under the sink pad's stream lock.
  PooledVector<Ref<GstBuffer>> packets_;  // Not yet stamped.
  bool more_parity_follows_ = false;
  bool to_be_paced_ = false;

  std::atomic<GstBufferList*> being_stamped_ = nullptr;
  Pacer pacer_;
  std::atomic<uint32_t> ssrc_ = 0;

  mutable std::mutex mutex_;
  Sender sender_{0};
  RemoteDecoders decoders_;
  std::deque<Ref<GstBuffer>> kept_;  // Those that the sender may want again.
  uint16_t last_kept_ = 0;           // The sequence number of the last.
  Counters counters_;
  Time last_picture_loss_;
  Time last_sender_report_;
  std::optional<std::pair<uint32_t, Time>> newest_timestamp_;  // And when it was first sent.
};

}  // namespace wz::gst

// wzdec: the Wyner-Ziv decoder.
//
//   gst-launch-1.0 videotestsrc pattern=ball ! wzenc ! wzdec ! videoconvert ! autovideosink
#pragma once

#include <gst/video/gstvideodecoder.h>

#include <atomic>
#include <memory>
#include <optional>

#include "common/element.h"
#include "common/field_flags.h"
#include "common/locked.h"
#include "common/pads.h"
#include "common/report.h"
#include "decoder/wzdec/decode_worker.h"
#include "decoder/wzdec/held_events.h"
#include "decoder/wzdec/latency_plan.h"
#include "decoder/wzdec/output_buffers.h"
#include "wz/transport/decoder_ids.h"

namespace wz::gst {

class WzDec
    : public Element<WzDec, GstVideoDecoder, GstVideoDecoderClass, gst_video_decoder_get_type> {
 public:
  static constexpr ElementText kText = {"wzdec", "GstWzDec", "Wyner-Ziv video decoder",
                                        "Codec/Decoder/Video",
                                        "Predicts the frames between key frames, and asks the "
                                        "encoder for parity until the prediction is corrected"};
  static constexpr const char* kSourceCaps = GST_VIDEO_CAPS_MAKE("{ I420, GRAY8 }");

  struct Settings : DecoderSettings {
    int latency_ms = 0;
    int stats_interval_ms = kDefaultStatsIntervalMs;
  };
  Locked<Settings> settings;

  /// For any element whose `settings` and stats() are a decoder's.
  template <class Self>
  static void add_properties(Properties<Self>& properties) {
    properties.add({"latency", "Latency",
                    "Milliseconds that a live frame may take from capture to output, not counting "
                    "its way over the network. At that time the best picture so far is shown (0 = "
                    "from the GOP and the round trip)"},
                   &Settings::latency_ms, 0, 2000, Mutable::kInPlaying);
    properties.add(
        {"noise-model", "Noise model", "How the error of the side information is estimated"},
        &Settings::noise_model, noise_model_type(), Mutable::kInPlaying);
    properties.add({"refine", "Refine",
                    "Improve the side information from the bands already decoded, and filter out "
                    "coding noise"},
                   &Settings::refine, Mutable::kInPlaying);
    properties.add({"key-frames-only", "Key frames only",
                    "Show only key frames, and anchors without parity, and send no feedback, to "
                    "serve as another camera's side view"},
                   &Settings::key_frames_only, Mutable::kInReady);
    properties.add({"max-round-trips", "Most round trips",
                    "How often parity may be asked for in one frame. With 0 the camera sends it "
                    "with the frame, steered by reports, or zero-motion blocks in its place (-1 = "
                    "as often as the latency allows)"},
                   &Settings::max_round_trips, -1, 100, Mutable::kInPlaying);
    properties.add({"show", "Show", "The decoded pictures, or how they were predicted"},
                   &Settings::show, show_type(), Mutable::kInPlaying);
    properties.add(
        {"stats-interval", "Statistics interval",
         "Milliseconds between bus messages with the statistics and their rates (0 = none)"},
        &Settings::stats_interval_ms, 0, kLongestStatsIntervalMs, Mutable::kInPlaying);
    properties.add_stats("Totals of frames, bytes and round trips, with the present latency");
  }

  static void class_init(GstVideoDecoderClass* klass, Properties<WzDec>& properties);
  explicit WzDec(GstVideoDecoder* decoder);
  /// Makes it one camera of a rig. Call it before the element starts.
  void set_rig(DecodeWorker::JoinRig join) { join_rig_ = std::move(join); }
  /// Takes effect with settings_changed().
  void set_rig_size(int cameras) { rig_size_ = cameras; }
  void settings_changed();
  [[nodiscard]] GstStructure* stats() const;

 private:
  static GType noise_model_type();
  static GType show_type();

  GstStateChangeReturn change_state(GstStateChange transition);
  bool start();
  bool stop();
  bool flush();
  bool set_format(GstVideoCodecState* state);
  bool decide_allocation(GstQuery* query);
  GstFlowReturn chain(GstPad* pad, GstBuffer* buffer);
  GstFlowReturn handle_frame(GstVideoCodecFrame* frame);
  GstFlowReturn drain();
  bool sink_event(GstEvent* event);
  bool src_event(GstEvent* event);
  bool sink_query(GstQuery* query);
  bool src_query(GstQuery* query);

  void interrupt(GstFlowReturn reason);
  void replace_worker();
  void retire_worker();
  void update_latency(DecodeWorker& worker);
  void explain_silence(const DecoderStats& stats);
  [[nodiscard]] std::optional<Time> deadline_of(Duration running, Time now) const;
  [[nodiscard]] bool would_overtake(GstEvent* event) const;
  bool hold(Ref<GstEvent> event);
  bool output_next();
  GstFlowReturn output(const DecodedFrame& decoded);
  GstFlowReturn fill_output_buffer(const DecodedFrame& decoded, GstVideoCodecFrame& frame);
  void report(Duration timestamp);
  void set_output_format(const StreamFormat& format);

  DecoderId id_{DecoderId::Kind::kLocal};
  DecodeWorker::JoinRig join_rig_;
  std::atomic<int> rig_size_ = 1;
  Locked<std::shared_ptr<DecodeWorker>> worker_;
  Locked<DecoderStats> earlier_stats_;  // Of the workers before the last flush.
  PadTask output_task_;
  GstPadChainFunction base_chain_;
  HeldEvents held_events_;
  Locked<FieldFlagTable> field_flags_;
  std::atomic<GstFlowReturn> flow_ = GST_FLOW_OK;  // Why the worker was interrupted.
  // Of the last picture, until upstream has been told. As with any decoder, a failure downstream
  // ends the stream only if upstream then stops it.
  std::atomic<GstFlowReturn> downstream_flow_ = GST_FLOW_OK;

  // The streaming thread's.
  LatencyPlan plan_;
  int64_t frames_received_ = 0;
  bool streaming_ = false;  // There has been a frame since the last flush or EOS.
  bool warned_of_version_ = false;
  std::optional<Duration> upstream_latency_;  // Absent for a file.
  std::atomic<bool> latency_stale_ = true;
  std::atomic<Duration> total_latency_{};
  std::atomic<Duration> pipeline_latency_{};

  // The output task's.
  std::optional<StreamFormat> output_format_;
  GstVideoInfo output_info_{};
  std::atomic<bool> downstream_allocates_ = true;
  OutputBuffers output_buffers_;
  Reporter reporter_;
};

}  // namespace wz::gst

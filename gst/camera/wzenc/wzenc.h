// wzenc: the Wyner-Ziv encoder.
//
//   gst-launch-1.0 videotestsrc pattern=ball ! wzenc qp=27 ! wzdec ! videoconvert ! autovideosink
#pragma once

#include <gst/video/gstvideoencoder.h>

#include <atomic>
#include <memory>
#include <optional>
#include <vector>

#include "camera/feedback_server.h"
#include "camera/wzenc/burst.h"
#include "camera/wzenc/counters.h"
#include "camera/wzenc/event_order.h"
#include "camera/wzenc/held_frames.h"
#include "camera/wzenc/input_timing.h"
#include "camera/wzenc/jpeg_input.h"
#include "camera/wzenc/motion_messages.h"
#include "common/element.h"
#include "common/locked.h"
#include "common/report.h"
#include "wz/encoder/encoder.h"

namespace wz::gst {

class WzEnc
    : public Element<WzEnc, GstVideoEncoder, GstVideoEncoderClass, gst_video_encoder_get_type> {
 public:
  static constexpr ElementText kText = {"wzenc", "GstWzEnc", "Wyner-Ziv video encoder",
                                        "Codec/Encoder/Video",
                                        "Sends H.264 key frames and, for the frames between, only "
                                        "the parity that the decoder asks for"};

  struct Settings : EncoderSettings {
    int gop = 4;
    int key_phase = -1;
    int stats_interval_ms = kDefaultStatsIntervalMs;
  };
  Locked<Settings> settings;

  static void class_init(GstVideoEncoderClass* klass, Properties<WzEnc>& properties);
  explicit WzEnc(GstVideoEncoder* encoder);
  [[nodiscard]] GstStructure* stats() const;

 private:
  // All that a flush forgets.
  struct Stream {
    explicit Stream(uint16_t epoch) : encoder(epoch) {}

    Encoder encoder;
    std::optional<StreamFormat> format;
    std::unique_ptr<JpegInput> jpeg;  // From the first JPEG on.
    HeldFrames held;
    // The base class takes no frame back until there are output caps, which need a sound JPEG.
    std::vector<Ref<GstVideoCodecFrame>> dropped_early;
    InputTiming timing;
    Link link = Link::kNone;
    bool after_break = false;  // The next frame does not follow on from the last.
    bool owes_idr = false;     // One was forced at a frame that had to be dropped.
    Reporter reporter;
    MotionMessages motion;
  };

  static void add_properties(Properties<WzEnc>& properties);

  GstStateChangeReturn change_state(GstStateChange transition);
  bool stop();
  bool flush();
  bool set_format(GstVideoCodecState* state);
  bool propose_allocation(GstQuery* query);
  GstFlowReturn handle_frame(GstVideoCodecFrame* frame);
  GstFlowReturn finish();
  bool sink_event(GstEvent* event);
  bool src_event(GstEvent* event);
  bool src_query(GstQuery* query);

  [[nodiscard]] bool takes_jpeg() const;
  bool open_jpeg(Stream& stream, GstBuffer* buffer);
  GstFlowReturn drop(Stream& stream, Ref<GstVideoCodecFrame> frame);
  EncodedFrames encode(Stream& stream, GstBuffer* buffer, CaptureTime captured,
                       const Settings& current, KeyWish wish);
  GstFlowReturn configure(Stream& stream, const GstVideoInfo& info, const StreamFormat& format);
  void report_latency(const StreamFormat& format);
  void find_neighbours(Stream& stream);
  bool wait_for_turn(Stream& stream, Duration running, Fraction frame_rate);
  GstFlowReturn close_group();
  GstFlowReturn send(Stream& stream, EncodedFrames frames);
  GstFlowReturn finish_frame(Stream& stream, const EncodedFrame& encoded);

  Ref<GstVideoCodecState> input_;
  std::optional<Stream> stream_;
  FeedbackServer server_;
  Burst burst_;
  std::atomic<bool> neighbours_changed_ = false;
  std::atomic<bool> resumed_ = false;
  EventOrder event_order_;
  uint16_t next_epoch_;
  Locked<EncoderCounters> counters_;
};

}  // namespace wz::gst

#include "server/view/encoder.h"

#include <atomic>

#include "common/mapped_bytes.h"

namespace wz::server {
namespace {

// The cameras' default QP is 27. One step finer adds no loss that can be seen: docs/server.md has
// the measurement.
constexpr int kUsualQuality = 26;
constexpr int kUsualBitrateLimit = 20'000;
// One thread keeps up with this at 30 frames a second. More threads cut a frame into slices, which
// cost bits.
constexpr int kMostSamplesForOneThread = 1920 * 1088;
constexpr int kTrialFrames = 8;

std::string encoder_line(const EncoderSettings& settings, const GstCaps* caps) {
  GstVideoInfo info;
  if (!gst_video_info_from_caps(&info, caps)) throw Error("the view is not raw video");
  const bool one_thread =
      settings.element.empty() && info.width * info.height <= kMostSamplesForOneThread;
  return "appsrc name=input max-bytes=0 max-buffers=8 leaky-type=downstream "
         "! videoconvert ! videoscale "
         "! video/x-raw,format={I420,NV12},width=[2,65536,2],height=[2,65536,2] ! " +
         settings.line() + (one_thread ? " threads=1" : "") +
         " ! appsink name=output sync=false async=false enable-last-sample=false "
         "caps=video/x-h264,stream-format=byte-stream,alignment=au";
}

}  // namespace

// Key frames are asked for by the clock, so x264's own interval is only a backstop.
std::string EncoderSettings::line() const {
  if (!element.empty()) return element;
  return text(
      "x264enc speed-preset=veryfast tune=zerolatency key-int-max=3600 pass=%s quantizer=%d "
      "bitrate=%d",
      bitrate && !quality ? "cbr" : "qual", quality.value_or(kUsualQuality),
      bitrate.value_or(kUsualBitrateLimit));
}

H264Encoder::H264Encoder(const EncoderSettings& settings, GstCaps* caps, Output output)
    : caps_(gst_caps_ref(caps)), output_(std::move(output)), chain_(encoder_line(settings, caps)) {
  GstAppSinkCallbacks callbacks{};
  callbacks.new_sample = [](GstAppSink* sink, gpointer data) {
    auto& self = *static_cast<H264Encoder*>(data);
    try {
      if (const auto coded = adopt(gst_app_sink_pull_sample(sink))) self.take(coded.get());
    } catch (const std::exception& error) {
      self.fault_.set(error.what());
    }
    return GST_FLOW_OK;
  };
  gst_app_sink_set_callbacks(GST_APP_SINK(chain_.element("output").get()), &callbacks, this,
                             nullptr);
  chain_.start(caps);
}

void H264Encoder::try_out(const EncoderSettings& settings) {
  GstVideoInfo info;
  gst_video_info_set_format(&info, GST_VIDEO_FORMAT_I420, 640, 480);
  info.fps_n = 30;
  const auto grey = adopt(gst_buffer_new_allocate(nullptr, info.size, nullptr));
  gst_buffer_memset(grey.get(), 0, 128, info.size);
  std::atomic<bool> gave_key_frame = false;
  H264Encoder encoder(
      settings, adopt(gst_video_info_to_caps(&info)).get(),
      [&](const CodedFrame& frame) { gave_key_frame = gave_key_frame || frame.key; });
  for (int frame = 1; frame <= kTrialFrames; ++frame)
    encoder.encode(grey.get(), Time(frame * 33ms), false);
  encoder.chain_.drain(30s);
  encoder.throw_any_fault();
  if (!gave_key_frame) throw Error("it gives no H.264 key frame");
}

void H264Encoder::throw_any_fault() const {
  if (const std::string fault = fault_.get(); !fault.empty()) throw Error(fault);
}

void H264Encoder::encode(GstBuffer* picture, Time time, bool as_key_frame) {
  throw_any_fault();
  // The request names no time. GstVideoEncoder misreads one that comes before its first output, and
  // then ignores all such requests for the next 1000 hours.
  if (as_key_frame) {
    gst_element_send_event(
        chain_.element("output").get(),
        gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, TRUE, 0));
  }
  auto stamped = adopt(gst_buffer_copy(picture));  // The samples are shared, not copied.
  GST_BUFFER_PTS(stamped.get()) = time.time_since_epoch().count();
  GST_BUFFER_DTS(stamped.get()) = GST_CLOCK_TIME_NONE;
  chain_.push(std::move(stamped));
}

void H264Encoder::take(GstSample* coded) {
  GstBuffer* buffer = gst_sample_get_buffer(coded);
  // Encoders shift their timestamps, but not their running time.
  const Time time{Duration(gst_segment_to_running_time(gst_sample_get_segment(coded),
                                                       GST_FORMAT_TIME, GST_BUFFER_PTS(buffer)))};
  gst_structure_get(gst_caps_get_structure(gst_sample_get_caps(coded), 0), "width", G_TYPE_INT,
                    &format_.width, "height", G_TYPE_INT, &format_.height, "framerate",
                    GST_TYPE_FRACTION, &format_.rate_numerator, &format_.rate_denominator, nullptr);
  const gst::MappedBytes mapped(buffer);
  const CodedFrame frame = CodedFrame::parse(
      {reinterpret_cast<const char*>(mapped.span().data()), mapped.span().size()}, time, format_);
  format_ = frame.format;
  if (frame.units.empty()) return;
  if (format_.sps.size() < 4 || format_.pps.empty()) throw Error("it gives no parameter sets");
  if (time < last_time_) throw Error("it reorders frames: turn its B-frames off");
  last_time_ = time;
  output_(frame);
}

}  // namespace wz::server
